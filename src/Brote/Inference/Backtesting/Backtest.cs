using Brote.Data;
using Brote.Inference.Observing;
using Brote.Models;
using Brote.Symbolic;
using Brote.Work;

namespace Brote.Inference.Forecasting;

/// <summary>Forecasts made as of past rounds from what was known then, and scored on what came after.</summary>
public sealed class Backtest
{
    internal const string PoolName = "pool";

    // A row is not scored while more than this share of it is expected to change.
    private const double Unsettled = 0.05;

    private readonly List<string> warnings;

    /// <summary>Fits and forecasts each model at each round, in memory.</summary>
    /// <exception cref="InputException">The models, the data and the options do not suit each other.</exception>
    /// <exception cref="BroteException">A model cannot be fitted at any round.</exception>
    public Backtest(IReadOnlyList<Model> models, DataFile data, BacktestOptions options, CancellationToken cancellation = default)
        : this(new BacktestPlan(models, data, options, cancellation), options.Fit, cancellation) { }

    private Backtest(BacktestPlan plan, FitOptions fit, CancellationToken cancellation)
        : this(plan, Scheduler.For(fit.Threads, fit.Progress, cancellation)) { }

    internal Backtest(BacktestPlan plan, Scheduler scheduler)
    {
        Plan = plan;
        warnings = [];
        var finished = new Queue<RoundResult>(plan.Work.Run(scheduler));
        var rounds = plan
            .Planned.Select(one => (Plan: one, Result: one.Failure is { } error ? RoundResult.Failed(error) : finished.Dequeue()))
            .ToList();
        var byModel = rounds.GroupBy(one => one.Plan.Model).Select(own => Forecasts([.. own])).ToList();
        if (byModel.Count > 1)
            byModel = WithPool(byModel);
        var entries = byModel
            .Select((own, index) => new BacktestEntry(plan.Names.ElementAtOrDefault(index) ?? PoolName, own, Data.Interval))
            .ToList();
        Final = entries[^1];
        Entries = [.. entries.OrderBy(entry => entry.Overall?.WeightedIntervalScore ?? double.PositiveInfinity)];
        if (Final.Overall is null)
            warnings.Add("No complete rows come after these rounds, so the forecasts are not scored.");
        if (plan.Options.Hub is not null && LatestRounds().Count < Final.Forecasts.DistinctBy(one => one.Round).Count())
            warnings.Add("Some rounds share a reference date, and the hub's file has only the last of those.");
        if (
            plan.Models[0]
                .Observations.Select(observation => observation.Name)
                .Except(Final.Forecasts.Select(one => one.Row.Observation.Name))
                .ToList()
                is [_, ..] unseen
            && byModel.Count == 1
        )
            warnings.Add(
                $"No whole row of {Text.List(unseen.Select(Text.Quote))} falls within --ahead of a round, so that is not forecast."
            );
        warnings.AddRange(plan.Warnings);
    }

    /// <summary>The dates or times as of which the forecasts were made.</summary>
    public IReadOnlyList<string> Rounds => Plan.Rounds;

    /// <summary>The models, and their pool if there are several, with the best first.</summary>
    public IReadOnlyList<BacktestEntry> Entries { get; }

    /// <summary>The rounds that failed or did not converge, and other reasons to doubt the scores.</summary>
    public IReadOnlyList<string> Warnings => [.. warnings.Distinct()];

    internal BacktestPlan Plan { get; }

    /// <summary>The only model, or the pool.</summary>
    internal BacktestEntry Final { get; }

    internal ObservedData Data => Plan.Outcomes[0];

    /// <summary>Writes every forecast with what was observed. In a hub's layout it writes the only model's, or else the pool's.</summary>
    public void WriteCsv(Stream output)
    {
        if (Plan.Options.Hub is { } hub)
        {
            var latest = LatestRounds();
            hub.Write(output, Data, [.. Final.Forecasts.Where(one => latest.Contains(one.Round)).Select(one => (one.Reference, one.Row))]);
            return;
        }
        var clock = PredictedRow.ClockOf(Data);
        var csv = new CsvWriter()
            .Add(
                "model",
                "round",
                "horizon",
                "time",
                "date",
                "variable",
                "mean",
                "sd",
                "q2.5",
                "q25",
                "q50",
                "q75",
                "q97.5",
                "observed",
                "wis",
                "flat_wis"
            )
            .EndRow();
        foreach (var entry in Entries)
        {
            foreach (var (round, _, row, observed, flatScore) in entry.Forecasts)
                csv.Add(entry.Name, Rounds[round])
                    .Add(row.Step * Data.Interval, Data.HasDates ? Data.Clock.TimeOf(row.Place) : row.Place)
                    .Add(clock.IsDated ? clock.DateText(row.Place) : "", row.Observation.Name)
                    .Add(row.Quantiles.Spread)
                    .Add(observed, row.Quantiles.Score(observed), flatScore)
                    .EndRow()
                    .FlushTo(output, CsvWriter.FlushSize);
        }
        csv.FlushTo(output);
    }

    /// <summary>What <c>brote backtest --json</c> prints.</summary>
    public string ToJson() => Json.Write(BacktestJson.Of(this), BacktestJsonContext.Default);

    // A hub takes one forecast for each reference date.
    private HashSet<int> LatestRounds() => [.. Final.Forecasts.GroupBy(one => one.Reference).Select(same => same.Max(one => one.Round))];

    private PastForecast[] Forecasts(List<(PlannedRound Plan, RoundResult Result)> rounds)
    {
        var model = rounds[0].Plan.Model;
        var name = Plan.Names[model];
        string Dates(IEnumerable<(PlannedRound Plan, RoundResult Result)> some) => Text.List(some.Select(one => Rounds[one.Plan.Round]), 5);
        var failed = rounds.FindAll(one => one.Result.Failure is not null);
        if (failed.Count == rounds.Count)
            throw new BroteException($"{name} has no forecast at any round. At that of {Dates(failed[^1..])}: {failed[^1].Result.Failure}")
            {
                IsFinal = true,
            };
        if (failed.Count > 0)
            warnings.Add(
                $"{name} has no forecast at {Dates(failed)}, so the scores{(Plan.Models.Length > 1 ? " leave that out, and the pool there is of the other models" : " leave that out")}. At the first: {failed[0].Result.Failure}"
            );
        if (rounds.FindAll(one => one.Result is { Failure: null, Converged: false }) is [_, ..] unconverged)
            warnings.Add($"The fit of {name} did not converge at {Dates(unconverged)}. Those forecasts are scored as they are.");

        var outcomes = Plan.Outcomes[model];
        var observed = outcomes
            .Readings.Where(reading => reading.Row.Share is not { } share || Math.Abs(1 - share.Mean) < Unsettled)
            .Where(reading => !reading.Series.EndsInPart || reading.Row.End < reading.Series.Rows[^1].End)
            .ToDictionary(reading => (reading.Series.Observation, PredictedRow.PlaceOf(outcomes, reading.Row.End)), reading => reading.Row);
        return [.. rounds.Where(one => one.Result.Failure is null).SelectMany(one => Scored(one.Plan, one.Result, observed))];
    }

    private IEnumerable<PastForecast> Scored(PlannedRound round, RoundResult result, Dictionary<(int, double), Reading> observed)
    {
        var known = round.Known!;
        var targets = round.Targets!;
        var next = 0;
        foreach (var series in targets.Rows.Series)
        {
            var observation = Plan.Models[round.Model].Observations[series.Observation];
            var counts = observation.Has(Uses.New);
            var flat = FlatForecast.Of(known.Series[series.Observation].Rows, series.Rows, counts);
            foreach (var (index, target) in series.Rows.Index())
            {
                var row = PredictedRow.Of(observation, known, targets.Origin, target, result.Forecasts[next++]);
                // A count that covers another span, as after a missed report, is not what was forecast.
                var isScored =
                    observed.TryGetValue((series.Observation, row.Place), out var outcome)
                    && (!counts || Math.Abs((outcome.End - outcome.Start) / (target.End - target.Start) - 1) < Unsettled)
                    && row.Quantiles.IsKnown
                    && flat is not null;
                var value = isScored ? outcome.Value : double.NaN;
                yield return new(
                    round.Round,
                    PredictedRow.PlaceOf(known, targets.Reference),
                    row,
                    value,
                    flat?[index].Score(value) ?? double.NaN
                );
            }
        }
    }

    // All are scored on the same forecasts, against the same flat one. The pool is of the models that have a forecast.
    private List<PastForecast[]> WithPool(List<PastForecast[]> byModel)
    {
        var same = byModel.SelectMany(own => own).ToLookup(one => (one.Round, one.Row.Key));
        PastForecast Comparable(PastForecast one) =>
            same[(one.Round, one.Row.Key)].ToList() is var all && all.Count(other => other.IsScored) == byModel.Count
                ? one with
                {
                    FlatScore = all[0].FlatScore,
                }
                : one with
                {
                    Observed = double.NaN,
                    FlatScore = double.NaN,
                };
        PastForecast Pooled(IEnumerable<PastForecast> all) =>
            all.First() with
            {
                Row = all.First().Row with { Quantiles = Quantiles.Pool(all.Select(one => one.Row.Quantiles)) },
            };

        var shared = same.Where(all => all.Count() == byModel.Count).Select(all => all.Key.Key.Name).ToHashSet();
        if (same.Select(all => all.Key.Key.Name).Except(shared).ToList() is [_, ..] lacking)
            warnings.Add($"The scores leave out {Text.List(lacking.Select(Text.Quote))}, which not all of the models forecast.");
        PastForecast[] pool = [.. same.Where(all => shared.Contains(all.Key.Key.Name)).OrderBy(all => all.Key.Round).Select(Pooled)];
        return [.. byModel.Append(pool).Select(own => Array.ConvertAll(own, Comparable))];
    }
}
