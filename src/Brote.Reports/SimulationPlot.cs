using Brote.Models;
using Brote.Simulating;

namespace Brote.Reports;

/// <summary>Gathers the picture of a simulation, with a colour for each variable in a panel and for each value of a sweep.</summary>
public sealed class SimulationPlot
{
    // More curves than this get no bands.
    private const int FewCurves = 8;

    private readonly PlotOptions options = new();
    private readonly Dictionary<(int Panel, int Part), (Chart Chart, int Curves)> charts = [];
    private readonly Dictionary<Chart, List<HistogramSeries>> histograms = [];
    private readonly int sweepValues = 1;
    private readonly PlotPlan? plan;
    private FlatModel? model;
    private int summaries;

    /// <summary>The median and the 95% band of each variable, in a panel of its own.</summary>
    public SimulationPlot() { }

    /// <summary>A picture of this simulation, which must be written to what <see cref="Watching"/> gives.</summary>
    /// <exception cref="InputException">The options name what the simulation does not have.</exception>
    public SimulationPlot(Simulation simulation, PlotOptions options)
    {
        this.options = options;
        sweepValues = simulation.SweepValues;
        if (options.Style == PlotStyle.Histogram && simulation.Options.Runs < 2)
            throw new InputException("--style histogram shows how the runs differ. Give --runs, such as 1000.");
        // The usual panels can wait for the first summary, which saves compiling the model for them.
        if (options is not { Show.Count: 0, At.Count: 0, Style: PlotStyle.Bands })
            plan = new PlotPlan(simulation.Readout, simulation.Times, options);
    }

    /// <summary>The picture of all that has been added.</summary>
    public string ToSvg()
    {
        if (model is not null)
            Words.Keep(model);
        foreach (var (chart, series) in histograms)
            Histograms.Draw(chart, series);
        histograms.Clear();
        foreach (
            var sweep in charts
                .GroupBy(entry => entry.Key.Panel, entry => entry.Value.Chart)
                .Where(same => options.Style != PlotStyle.Histogram && same.Count() > 1)
        )
            Chart.ShareHeights([.. sweep]);
        return Chart.Document(charts.Values.Select(panel => panel.Chart));
    }

    /// <summary>The same output, which also gives this picture all that it needs.</summary>
    public SimulationOutput Watching(SimulationOutput output) =>
        new()
        {
            Csv = output.Csv,
            Summarise = output.Summarise,
            LineList = output.LineList,
            OnSummary = output.OnSummary + Add,
            Sample = plan?.Sample,
        };

    /// <summary>Give this to <see cref="SimulationOutput.OnSummary"/>, or use <see cref="Watching"/>.</summary>
    public void Add(RunSummary summary)
    {
        model = summary.Model;
        var own = plan ?? new PlotPlan(summary.Readout, summary.Times, options);
        if (own.Sample is not null && summary.Sample is null)
            throw new InvalidOperationException($"This style needs single runs. Write the simulation to what {nameof(Watching)} gives.");
        foreach (var (index, panel) in own.Panels.Index())
        {
            if (options.Style == PlotStyle.Phase)
                AddPhase(summary, own, index, panel);
            else if (options.Style == PlotStyle.Histogram)
                AddHistograms(summary, own, index, panel);
            else
                AddCurves(summary, own, index, panel);
        }
        summaries++;
    }

    private static int Curves(int wanted) => Math.Min(wanted, PlotPlan.MaxCurves);

    private static string? Label(params string[] parts) =>
        string.Join(", ", parts.Where(part => part.Length > 0)) is { Length: > 0 } label ? label : null;

    private static IEnumerable<double> Run(RunSample sample, int variable, int run)
    {
        var kept = Array.IndexOf(sample.Request.Variables, variable);
        return sample.Request.Rows.Select((_, row) => sample[kept, row][run]);
    }

    // The first of many runs stands out, so that one can be followed.
    private static void DrawRuns(
        Chart chart,
        RunSummary summary,
        OxyPlot.OxyColor colour,
        string? label,
        Func<int, IEnumerable<(double, double)>> points
    )
    {
        const double Opacity = 0.3;
        var runs =
            summary.Model.Engine.IsDeterministic && !summary.Model.HasWalks && summary.Model.Observations.Length == 0
                ? 1
                : summary.Sample![0, 0].Count;
        for (var run = 1; run < runs; run++)
            chart.Line(points(run), Chart.Faint(colour, Opacity), thickness: 0.8);
        chart.Line(points(0), colour, label, runs > 1 ? 1.3 : 1.8);
    }

    // The chart, with the number of the next curve in it. Null if there is no room.
    private (Chart Chart, int Curve)? Next(int panel, int part, Func<Chart> make)
    {
        if (!charts.TryGetValue((panel, part), out var entry) && charts.Count == FitCharts.MaxPanels || entry.Curves == PlotPlan.MaxCurves)
            return null;
        var chart = entry.Chart ?? make().Logarithmic(options.Log);
        charts[(panel, part)] = (chart, entry.Curves + 1);
        return (chart, entry.Curves);
    }

    private void AddCurves(RunSummary summary, PlotPlan own, int index, Panel panel)
    {
        // Chosen variables keep their colours, so each value of a sweep then has a panel.
        var isApart = sweepValues > 1 && options.Show.Count > 0 && panel.Variables.Length > 1;
        var isAlone = own.Panels.Length == 1 && !isApart;
        var title = isApart ? summary.Label : panel.Title;
        var count = Curves(panel.Variables.Length * (isApart ? 1 : sweepValues));
        foreach (var variable in panel.Variables)
        {
            if (
                Next(
                    index,
                    isApart ? summaries : 0,
                    () => new Chart(title, isAlone ? Chart.TwoThirds : Chart.Half, isAlone ? 400 : 260, summary.Model.Clock)
                )
                is not var (chart, curve)
            )
                return;
            var colour = Chart.Colour(curve, count);
            var name = own.IsFlow(variable) && options.Show.Count > 0 ? $"{summary.Names[variable]}, in each row" : summary.Names[variable];
            var label = Chart.IsInKey(curve, count) ? Label(panel.Variables.Length > 1 ? name : "", isApart ? "" : summary.Label) : null;
            var skipped = own.IsFlow(variable) && own.Rows.Length > 1 ? 1 : 0;
            var rows = own.Rows[skipped..];
            if (summary.Sample is { } sample)
            {
                DrawRuns(
                    chart,
                    summary,
                    colour,
                    label,
                    run => own.Rows.Select(row => summary.Times[row]).Zip(Run(sample, variable, run)).Skip(skipped)
                );
                continue;
            }
            double Quantile(int row, double level) => summary[row, variable].Quantile(level);
            if (count <= FewCurves)
                chart.Band(rows.Select(row => (summary.Times[row], Quantile(row, 0.025), Quantile(row, 0.975))), colour, 0.18);
            chart.Line(rows.Select(row => (summary.Times[row], Quantile(row, 0.5))), colour, label);
        }
    }

    private void AddPhase(RunSummary summary, PlotPlan own, int index, Panel panel)
    {
        var across = panel.Variables[0];
        var up = panel.Variables[1];
        Chart Make() =>
            new Chart("", own.Panels.Length == 1 ? Chart.TwoThirds : Chart.Half, 440).Titled(summary.Names[across], summary.Names[up]);
        if (Next(index, 0, Make) is not var (chart, curve))
            return;
        var skipped = own.IsFlow(across) || own.IsFlow(up) ? 1 : 0;
        IEnumerable<(double, double)> Path(int run) => Run(summary.Sample!, across, run).Zip(Run(summary.Sample!, up, run)).Skip(skipped);
        DrawRuns(
            chart,
            summary,
            Chart.Colour(curve, Curves(sweepValues)),
            Chart.IsInKey(curve, Curves(sweepValues)) ? Label(summary.Label) : null,
            Path
        );
        chart.Points(Path(0).Take(1), Chart.Ink, size: 3.5);
    }

    private void AddHistograms(RunSummary summary, PlotPlan own, int index, Panel panel)
    {
        var sample = summary.Sample!;
        var isAlone = own.Panels.Length * own.Rows.Length == 1;
        foreach (var (place, row) in own.Rows.Index())
        {
            var title = $"{panel.Title} at {summary.Model.Clock.Label(summary.Times[row])}";
            foreach (var variable in panel.Variables)
            {
                if (
                    Next(index, place, () => new Chart(title, isAlone ? Chart.TwoThirds : Chart.Half, isAlone ? 400 : 280))
                    is not var (chart, _)
                )
                    break;
                histograms.TryAdd(chart, []);
                var label = Label(panel.Variables.Length > 1 ? summary.Names[variable] : "", summary.Label);
                histograms[chart]
                    .Add(new(label, [.. sample[Array.IndexOf(sample.Request.Variables, variable), place].Where(double.IsFinite)]));
            }
        }
    }
}
