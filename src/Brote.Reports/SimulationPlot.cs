using Brote.Numerics;
using Brote.Simulating;

namespace Brote.Reports;

/// <summary>Gathers a panel for each compartment, flow and observation, with a curve for each value of a sweep or each member of a group.</summary>
public sealed class SimulationPlot
{
    private const int MaxCurves = 40;

    private readonly Dictionary<string, (Chart Chart, int Curves)> panels = [];

    /// <summary>The picture of all that has been added.</summary>
    public string ToSvg() => Chart.Document(panels.Values.Select(panel => panel.Chart));

    /// <summary>Give this to <see cref="SimulationOutput.OnSummary"/>.</summary>
    public void Add(RunSummary summary)
    {
        var rows = Statistics.Spread(summary.Times.Count, 600).Append(summary.Times.Count - 1).Distinct().ToList();
        var model = summary.Model;
        var sizes = summary.Names.CountBy(FitCharts.BaseName).ToDictionary();
        foreach (var (variable, name) in summary.Names.Index())
        {
            var title = FitCharts.BaseName(name);
            var isFlow = variable >= model.Compartments.Length && variable < model.Compartments.Length + model.Flows.Length;
            if (!panels.ContainsKey(title) && panels.Count < FitCharts.MaxPanels)
                panels[title] = (new Chart(isFlow ? $"{title}, in each row" : title, Chart.Half, 260, model.Clock), 0);
            if (!panels.TryGetValue(title, out var panel) || panel.Curves == MaxCurves)
                continue;
            panels[title] = (panel.Chart, panel.Curves + 1);
            var shown = rows.Skip(isFlow && rows.Count > 1 ? 1 : 0).ToList();
            var colour = Chart.Colour(panel.Curves);
            var label = string.Join(", ", new[] { sizes[title] > 1 ? name : "", summary.Label }.Where(part => part.Length > 0));
            var few = sizes[title] <= 6 && panel.Curves < Chart.Colours.Length;
            if (few)
                panel.Chart.Band(
                    shown.Select(row =>
                        (summary.Times[row], summary[row, variable].Quantile(0.025), summary[row, variable].Quantile(0.975))
                    ),
                    colour,
                    0.18
                );
            panel.Chart.Line(
                shown.Select(row => (summary.Times[row], summary[row, variable].Quantile(0.5))),
                colour,
                few && label.Length > 0 ? label : null
            );
        }
    }
}
