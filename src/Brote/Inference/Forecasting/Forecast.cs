using Brote.Data;
using Brote.Inference.Maximising;
using Brote.Inference.Observing;
using Brote.Models;
using Brote.Numerics;
using Brote.Simulating;
using Brote.Symbolic;

namespace Brote.Inference.Forecasting;

/// <summary>Predictive quantiles past the data, under the fitted model and under scenarios.</summary>
public sealed class Forecast
{
    private const double MaxValues = 1e8;

    private readonly List<string> warnings = [];
    private readonly List<string> slowerNotes = [];
    private readonly string[] names;
    private readonly Spread[][] bands;

    /// <summary>Makes the forecast.</summary>
    public Forecast(Fit fit, ForecastOptions options, CancellationToken cancellation = default)
    {
        var data = fit.Problem.Data;
        Require.InRange(options.Ahead, 0, ForecastWindow.MaxRows * data.Interval, "--ahead");
        Require.InRange(options.Paths, 10, 1_000_000, "--paths");
        Fit = fit;
        Options = options;
        From = options.From is null ? data.End : data.Clock.Parse(options.From, "--from");
        Require.InRange(From, 0, data.End + options.Ahead, "--from, as a time of the model,");
        var scenarios = options.Scenarios.Select(Scenario.Parse).ToList();
        Scenarios = [Scenario.Baseline, .. scenarios.Select(scenario => scenario.Name)];
        if (Scenarios.Distinct().Count() < Scenarios.Count)
            throw new InputException("Two scenarios have the same name.");

        var window = ForecastWindow.Of(data, From, options.Ahead);
        Times = window.Times;
        var scored = fit.Problem.HeldBack.Where(row =>
            window.Holds(row) && (!window.StartsInPast || fit.Problem.Flat.Engine.IsDeterministic)
        );
        var runs = Prepare(scenarios, window, scored, cancellation);
        var slower = RoundTargets.OfSlowerSeries(fit.Problem.Flat, data, Times[^1]);
        ScenarioPaths[] extra = slower.Count == 0 || window.StartsInPast ? [] : [runs[0].For(slower, cancellation)];
        PathRunner.Simulate(fit, [.. runs, .. extra], Math.Min(window.Start, data.End), options, warnings, cancellation);

        var readout = runs[0].Readout;
        names = readout.Names;
        Variables = [.. names[readout.FirstObservation..], .. names[..readout.FirstObservation]];
        var summed = SummedColumns(readout);
        Differences =
        [
            .. Enumerable.Range(1, runs.Length - 1).SelectMany(scenario => summed.Select(column => Difference(runs, scenario, column))),
        ];
        Scores = Score(scored, runs[0]);
        if (runs.Any(run => run.Values.Any(values => values.Count(double.IsNaN) > run.Totals[0].Count(double.IsNaN))))
            warnings.Add(
                "In some paths an observation's distribution has arguments out of range, such as a negative mean. Those values are left out of its quantiles."
            );
        Observed = [.. ObservedRows(runs[0], window.Start), .. extra.SelectMany(own => SlowerRows(own, slower))];
        bands = [.. runs.Select(run => run.Values.Select(values => Spread.Of(values)).ToArray())];
        Caution(runs, summed, window.Start, window.StartsInPast);
    }

    /// <summary>"baseline", then the scenarios.</summary>
    public IReadOnlyList<string> Scenarios { get; }

    /// <summary>The observations, compartments and flows.</summary>
    public IReadOnlyList<string> Variables { get; }

    /// <summary>The times of the rows.</summary>
    public IReadOnlyList<double> Times { get; }

    /// <summary>Each scenario against the baseline.</summary>
    public IReadOnlyList<ScenarioDifference> Differences { get; }

    /// <summary>The baseline against any data that the fit held back.</summary>
    public IReadOnlyList<ForecastScore> Scores { get; }

    /// <summary>Reasons to doubt the forecast.</summary>
    public IReadOnlyList<string> Warnings => [.. Cautions, .. slowerNotes, .. ForecastScore.Warnings(Scores)];

    /// <summary>The warnings that do not rest on the scores.</summary>
    internal IEnumerable<string> Cautions => warnings.Distinct();

    internal Fit Fit { get; }

    internal ForecastOptions Options { get; }

    internal double From { get; }

    /// <summary>The baseline's observations, each at its own reporting interval.</summary>
    internal PredictedRow[] Observed { get; }

    internal Clock Clock => Fit.Problem.Data.Clock;

    internal IEnumerable<ForecastRow> Rows =>
        Scenarios.SelectMany(
            (scenario, index) =>
            {
                var columns = Variables.Select(variable => Array.IndexOf(names, variable)).ToArray();
                return Times.SelectMany(
                    (time, row) =>
                        columns.Select(column => new ForecastRow(scenario, time, names[column], bands[index][row * names.Length + column]))
                );
            }
        );

    /// <summary>One variable in one scenario, at each time.</summary>
    public IReadOnlyList<Spread> this[string variable, string scenario = Scenario.Baseline] =>
        Array.IndexOf(names, variable) is >= 0 and var column && Scenarios.ToList().IndexOf(scenario) is >= 0 and var index
            ? [.. Times.Select((_, row) => bands[index][row * names.Length + column])]
            : throw new InputException($"The forecast has no variable {Text.Quote(variable)} in a scenario {Text.Quote(scenario)}.");

    /// <summary>Writes the quantiles as <c>brote forecast</c> does.</summary>
    public void WriteCsv(Stream output) => ForecastRow.Write(output, Clock, Rows);

    /// <summary>What <c>brote forecast --json</c> prints.</summary>
    public string ToJson() => Json.Write(new ForecastJson(Differences, Scores, Rows, Clock, Warnings), ForecastJsonContext.Default);

    // The baseline's paths, then each scenario's.
    private ScenarioPaths[] Prepare(List<Scenario> scenarios, ForecastWindow window, ObservedData scored, CancellationToken cancellation)
    {
        var problem = Fit.Problem;
        var baseline = problem.Flat;
        var columns = baseline.Compartments.Length + baseline.Flows.Length + baseline.Observations.Length;
        var values = (double)window.Times.Length * columns * Scenarios.Count * Options.Paths;
        if (values > MaxValues)
            throw new InputException(
                $"This forecast would hold {Text.Count(values)} values; the limit is {Text.Count(MaxValues)}. Give fewer --paths or a shorter --ahead."
            );
        var horizon = window.Times[^1];
        List<FlatModel> models = [.. scenarios.Prepend(null).Select(scenario => problem.Onward(horizon, scenario, From))];
        foreach (var model in models)
            SeriesSpan.Check(model, horizon, warnings);

        ScenarioPaths[] runs =
        [
            .. models.Select(model => new ScenarioPaths(model, window.Start, window.Times, scored, Options.Paths, cancellation)),
        ];
        PathRunner.Refine(Fit, runs, window.Times, extraDigits: 1, warnings, cancellation);
        return runs;
    }

    private IEnumerable<PredictedRow> ObservedRows(ScenarioPaths baseline, double start)
    {
        var model = Fit.Problem.Flat;
        var data = Fit.Problem.Data;
        var own = data.Series.Where(series => !RoundTargets.IsSlower(model, data, series)).ToList();
        foreach (var series in data.Series.Except(own))
            slowerNotes.Add(
                $"The rows of {Text.Quote(model.Observations[series.Observation].Name)} in the CSV and JSON are counts for {Text.Count(data.Interval, data.Clock.Unit)} each, although its reports cover longer. The report and --hub keep to its own intervals."
            );
        var rows =
            from row in Times.Index()
            from series in own
            let paths = baseline.Values[row.Index * names.Length + baseline.Readout.FirstObservation + series.Observation]
            let interval = new Reading(row.Index == 0 ? start : Times[row.Index - 1], row.Item, 0, 0)
            select PredictedRow.Of(model.Observations[series.Observation], data, data.End, interval, Quantiles.Of(paths));
        return rows;
    }

    private IEnumerable<PredictedRow> SlowerRows(ScenarioPaths paths, ObservedData rows) =>
        rows.Readings.Zip(
            paths.HeldBack,
            (reading, values) =>
                PredictedRow.Of(
                    Fit.Problem.Flat.Observations[reading.Series.Observation],
                    Fit.Problem.Data,
                    Fit.Problem.Data.End,
                    reading.Row,
                    Quantiles.Of(values)
                )
        );

    // Flows and counts of new cases, whose totals over the forecast mean something.
    private List<int> SummedColumns(ReadoutPlan readout)
    {
        var model = Fit.Problem.Flat;
        var counts = Enumerable.Range(0, model.Observations.Length).Where(index => model.Observations[index].Has(Uses.New));
        return
        [
            .. Enumerable.Range(model.Compartments.Length, model.Flows.Length),
            .. counts.Select(index => readout.FirstObservation + index),
        ];
    }

    private ScenarioDifference Difference(ScenarioPaths[] runs, int scenario, int column)
    {
        var differences = runs[scenario].Totals[column].Zip(runs[0].Totals[column], (changed, baseline) => changed - baseline);
        return new ScenarioDifference(Scenarios[scenario], names[column], Spread.Of([.. differences]));
    }

    private ForecastScore[] Score(ObservedData scored, ScenarioPaths baseline)
    {
        double[] Predicted(int reading) => Statistics.Sorted(baseline.HeldBack[reading].Where(value => !double.IsNaN(value)));
        return
        [
            .. scored
                .Readings.Index()
                .GroupBy(reading => reading.Item.Series.Observation)
                .Select(same => new ForecastScore(
                    Fit.Problem.Flat.Observations[same.Key].Name,
                    [.. same.Select(reading => (reading.Item.Row.Value, Predicted(reading.Index)))]
                )),
        ];
    }

    private void Caution(ScenarioPaths[] runs, List<int> summed, double start, bool startsInPast)
    {
        var model = Fit.Problem.Flat;
        var data = Fit.Problem.Data;
        if (runs.Any(run => run.WaitsVary) && !runs[0].WaitsVary)
            warnings.Add(
                $"A changed waiting time applies to those who begin to wait after {data.Clock.Label(From)}. To act on everybody at once, add a flow with a rate."
            );
        if (
            runs.Length > 1
            && model.Engine is { FollowsIndividuals: true, IsWellMixed: true }
            && model.Transitions.Any(transition => transition.Wait is not null)
        )
            warnings.Add(
                "With these waiting times a scenario's paths drift apart from the baseline's, so the intervals of the differences include chance. Their means hold."
            );
        if (
            model.Engine.HasMemory
            && bands.Any(band => band.Where((_, at) => summed.Contains(at % names.Length)).Any(value => value.Median < 0))
        )
            warnings.Add(
                "Some counts are negative. Below order 1 a flow's running total fades with the system's memory; that is the model, not the solver."
            );
        if (
            !Times.Append(start).Any(time => Math.Abs(time - From) < 1e-6 * data.Interval)
            && runs.Skip(1).Any(run => run.ObservationsVary && !runs[0].ObservationsVary)
        )
            warnings.Add(
                $"A report is made at the end of its row, so a change to an observation applies to the whole row in which {data.Clock.Label(From)} falls."
            );
        if (From > 0 && runs.Any(run => run.Engine.Model.Moves.Length > model.Moves.Length))
            warnings.Add(
                $"A changed move applies {(From > data.End ? "from" : "after")} {data.Clock.Label(From)}. The moves before that stay as they were fitted, so one that is put off from then happens twice, and one that is brought forward to then does not happen."
            );
        foreach (
            var series in Fit.Problem.AllData.Series.Where(series =>
                series.Rows is [.., var last] && last.Beside is not null && last.End < Times[^1]
            )
        )
            warnings.Add($"Past the last row of {Text.Quote(series.Header)}, column(…) keeps that row's value.");
        if (Fit.Problem.Model.ChangeOfMeaning is { } outdated)
            warnings.Add(outdated);
        if (!Fit.Converged)
            warnings.Add("The fit did not converge, so this forecast cannot be trusted.");
        else if (Fit.Problem.IgnoresPriors && Fit.Warnings.Contains(Uncertainty.RoughIntervals))
            warnings.Add(
                "The fit's draws are a poor approximation of its likelihood, so these bands may be much too narrow or too wide. Forecast from a fit by the default method instead."
            );
        if (startsInPast && !model.Engine.IsDeterministic)
            warnings.Add(
                $"Every scenario, the baseline too, goes on from the state at {data.Clock.Label(start)}, without regard to the reports after it."
            );
    }
}
