using System.Text.RegularExpressions;
using Brote.Numerics;
using Brote.Simulating;

namespace Brote.Reports;

/// <summary>The variables that share an axis.</summary>
internal sealed record Panel(string Title, int[] Variables);

/// <summary>The panels of a simulation's picture, and the values of single runs that they need.</summary>
internal sealed partial class PlotPlan
{
    public const int MaxCurves = 40;

    private const int MaxRows = 600;
    private const int RunsDrawn = 40;
    private const double ValuesKept = 2e7;

    private readonly ReadoutPlan readout;

    /// <exception cref="InputException">The options name what the simulation does not have.</exception>
    public PlotPlan(ReadoutPlan readout, IReadOnlyList<double> times, PlotOptions options)
    {
        this.readout = readout;
        if (options.At.Count > 0 && options.Style != PlotStyle.Histogram)
            throw new InputException("--at belongs to --style histogram.");
        Panels = [.. (options.Show.Count > 0 ? options.Show.Select(Chosen) : Usual(options.Style)).Take(FitCharts.MaxPanels)];
        if (options.Style == PlotStyle.Phase && (Panels.Length == 0 || Panels.Any(panel => panel.Variables.Length != 2)))
            throw new InputException(
                "--style phase draws one variable against another. Name two, as in --show S,I, each with its index if it has one."
            );
        Rows =
            options.Style == PlotStyle.Histogram
                ? RowsAt(times, options.At)
                : [.. Statistics.Spread(times.Count, MaxRows).Append(times.Count - 1).Distinct()];
        int[] variables = [.. Panels.SelectMany(panel => panel.Variables).Distinct()];
        var runs = options.Style == PlotStyle.Histogram ? (int)(ValuesKept / variables.Length / Rows.Length) : RunsDrawn;
        Sample = options.Style == PlotStyle.Bands ? null : new SampleRequest(variables, Rows, runs);
    }

    public Panel[] Panels { get; }

    public int[] Rows { get; }

    public SampleRequest? Sample { get; }

    public bool IsFlow(int variable) =>
        variable >= readout.Model.Compartments.Length && variable < readout.Model.Compartments.Length + readout.Model.Flows.Length;

    [GeneratedRegex(@",(?![^\[]*\])")]
    private static partial Regex CommaBetweenNames();

    private IEnumerable<Panel> Usual(PlotStyle style)
    {
        var variables = Enumerable.Range(
            0,
            style is PlotStyle.Bands or PlotStyle.Runs ? readout.Names.Length : readout.Model.Compartments.Length
        );
        var byName = variables.GroupBy(variable => FitCharts.BaseName(readout.Names[variable]));
        return style == PlotStyle.Phase
            ? [new Panel("", [.. byName.Take(2).Select(same => same.First())])]
            : byName.Select(same => new Panel(IsFlow(same.First()) ? $"{same.Key}, in each row" : same.Key, [.. same.Take(MaxCurves)]));
    }

    private Panel Chosen(string text)
    {
        var names = readout.Names;
        IEnumerable<int> Find(string name) =>
            Enumerable
                .Range(0, names.Length)
                .Where(variable => names[variable] == name || FitCharts.BaseName(names[variable]) == name)
                .ToList()
                is [_, ..] found
                ? found
                : throw new InputException(
                    $"--show: the model has no variable {Text.Quote(name)}.{Text.Suggestion(name, names)} It has {Text.List(names.Select(FitCharts.BaseName).Distinct(), 20)}."
                );
        var wanted = CommaBetweenNames().Split(text.Replace(" ", ""));
        int[] variables = [.. wanted.SelectMany(Find).Distinct()];
        return variables.Length <= MaxCurves
            ? new(wanted is [var only] && IsFlow(variables[0]) ? $"{only}, in each row" : string.Join(", ", wanted), variables)
            : throw new InputException(
                $"--show {Text.Quote(text)} has {Text.Count(variables.Length)} variables, and a panel takes {MaxCurves}. Name some of them, as in {Text.Quote(names[variables[0]])}."
            );
    }

    private int[] RowsAt(IReadOnlyList<double> times, IReadOnlyList<string> at)
    {
        const double Rounding = 1e-6;
        int Row(string text)
        {
            var time = readout.Model.Clock.Parse(text, "--at");
            var nearest = Enumerable.Range(0, times.Count).MinBy(row => Math.Abs(times[row] - time));
            return Math.Abs(times[nearest] - time) <= Rounding * Math.Max(1, time)
                ? nearest
                : throw new InputException(
                    $"--at {text} is not the time of a row; the nearest is {readout.Model.Clock.Label(times[nearest])}. Change it, --every or --until."
                );
        }
        return at.Count == 0 ? [times.Count - 1] : [.. at.Select(Row).Distinct().Order()];
    }
}
