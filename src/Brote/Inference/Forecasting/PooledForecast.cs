using Brote.Data;
using Brote.Distributions;
using Brote.Inference.Observing;
using Brote.Models;
using Brote.Numerics;

namespace Brote.Inference.Forecasting;

/// <summary>The observations of one or more forecasts, mixed with equal weights, and perhaps widened by the errors of a backtest.</summary>
public sealed class PooledForecast
{
    private readonly List<string> warnings = [];

    /// <summary>Pools the forecasts' baselines.</summary>
    /// <param name="forecasts">Of fits that end at the same row.</param>
    /// <param name="widen">What <see cref="Backtest.ToJson"/> gave for the same models.</param>
    /// <exception cref="InputException">The forecasts do not suit each other, or the backtest.</exception>
    public PooledForecast(IReadOnlyList<Forecast> forecasts, string? widen = null)
    {
        if (forecasts.Count == 0)
            throw new InputException("Give at least one forecast to pool.");
        if (forecasts.Any(forecast => forecast.Scenarios.Count > 1 || forecast.Options.From is not null))
            throw new InputException(
                "--scenario and --from are for the forecast of one fit, as it is. Leave them out to pool fits, to widen, or to write a hub's layout."
            );
        Members = forecasts;
        RefuseUnlike();
        WarnOfOtherData();
        Rows = PredictedRow.Pool([.. forecasts.Select(forecast => forecast.Observed)]);
        Variables = [.. Rows.Select(row => row.Observation.Name).Distinct()];
        if (Rows.Length == 0)
            throw new InputException(
                "The fits have no observation in common, so there is nothing to pool. Give the observations the same names."
            );
        if (
            forecasts.SelectMany(forecast => forecast.Observed).Select(row => row.Observation.Name).Except(Variables).ToList()
            is [_, ..] lacking
        )
            warnings.Add($"Left out {Text.List(lacking.Select(Text.Quote))}, which not all of the models observe.");
        if (widen is not null)
        {
            var record = PastErrors.Read(widen, [.. forecasts.Select(NameOf)], Data, Rows.Max(row => row.Step), warnings);
            Rows = Array.ConvertAll(Rows, row => row with { Quantiles = record.At(row.Step).Apply(row.Quantiles, Ceiling(row)) });
            IsWidened = true;
        }
        Scores = Score();
        foreach (var forecast in forecasts)
            warnings.AddRange(forecast.Cautions.Select(warning => forecasts.Count == 1 ? warning : $"{NameOf(forecast)}: {warning}"));
        warnings.AddRange(ForecastScore.Warnings(Scores));
    }

    /// <summary>The observations.</summary>
    public IReadOnlyList<string> Variables { get; }

    /// <summary>The times of the rows, in the first model.</summary>
    public IReadOnlyList<double> Times => Members[0].Times;

    /// <summary>Against any data that the first fit held back.</summary>
    public IReadOnlyList<ForecastScore> Scores { get; }

    /// <summary>Reasons to doubt the forecast.</summary>
    public IReadOnlyList<string> Warnings => [.. warnings.Distinct()];

    internal IReadOnlyList<Forecast> Members { get; }

    internal PredictedRow[] Rows { get; }

    internal bool IsWidened { get; }

    internal ObservedData Data => Members[0].Fit.Problem.Data;

    internal IEnumerable<ForecastRow> Bands =>
        Rows.Select(row => new ForecastRow(Scenario.Baseline, TimeOf(row), row.Observation.Name, row.Quantiles.Spread));

    /// <summary>One observation, at each time, or at the ends of its own intervals if those are longer.</summary>
    public IReadOnlyList<Spread> this[string variable] =>
        Variables.Contains(variable)
            ? [.. Rows.Where(row => row.Observation.Name == variable).Select(row => row.Quantiles.Spread)]
            : throw new InputException($"The forecast has no observation {Text.Quote(variable)}.");

    /// <summary>Writes the quantiles as <c>brote forecast</c> does.</summary>
    public void WriteCsv(Stream output) => ForecastRow.Write(output, Data.Clock, Bands);

    /// <summary>Writes the hubverse's quantile layout.</summary>
    /// <param name="output">Where to write.</param>
    /// <param name="hub">The names.</param>
    /// <param name="referenceDate">The ISO date of horizon 0. By default it is that of the first row after the data.</param>
    public void WriteHub(Stream output, HubLayout hub, string? referenceDate = null)
    {
        hub.Check(Rows.Select(row => row.Observation), Data);
        var reference = referenceDate is null
            ? PredictedRow.PlaceOf(Data, Times[0])
            : PredictedRow.PlaceOf(Data, Data.Clock.Parse(referenceDate, "--reference-date")) + (Data.EndsNextDay ? 1 : 0);
        hub.Write(output, Data, [.. Rows.Select(row => (reference, row))]);
    }

    /// <summary>What <c>brote forecast --json</c> prints.</summary>
    public string ToJson() => Json.Write(new ForecastJson([], Scores, Bands, Data.Clock, Warnings), ForecastJsonContext.Default);

    internal static string NameOf(Forecast forecast) => Path.GetFileName(forecast.Fit.Problem.Model.Source.Name);

    private double TimeOf(PredictedRow row) => Times[row.Step - 1];

    // A share, or a count out of so many, cannot be stretched past its end. Where that end varies, the forecast's own top stands for it.
    private static double Ceiling(PredictedRow row)
    {
        var law = row.Observation.Law;
        return law.Family switch
        {
            BinomialFamily or BetaBinomialFamily when law.Args[0].IsConstant => law.Args[0].Value,
            BinomialFamily or BetaBinomialFamily or UniformFamily => row.Quantiles.Values[^1],
            BetaFamily => 1,
            TruncatedFamily truncated => truncated.UpperBound,
            _ => double.PositiveInfinity,
        };
    }

    private void WarnOfOtherData()
    {
        static IEnumerable<((string, double) Key, double Value)> Values(Forecast forecast) =>
            from reading in forecast.Fit.Problem.Data.Readings
            let name = forecast.Fit.Problem.Flat.Observations[reading.Series.Observation].Name
            select ((name, PredictedRow.PlaceOf(forecast.Fit.Problem.Data, reading.Row.End)), reading.Row.Value);
        var differing = Members.SelectMany(Values).GroupBy(row => row.Key, row => row.Value).Count(same => same.Distinct().Skip(1).Any());
        if (differing > 0)
            warnings.Add(
                $"The fits have different values in {Text.Count(differing, "row")} of their data. Check that they are of the same series."
            );
    }

    private void RefuseUnlike()
    {
        static IEnumerable<double> Places(Forecast forecast) =>
            forecast.Times.Select(time => PredictedRow.PlaceOf(forecast.Fit.Problem.Data, time));
        static string Rows(Forecast forecast) =>
            $"{NameOf(forecast)} has {Text.Count(forecast.Times.Count, "row")} from {forecast.Clock.Label(forecast.Times[0])}";
        if (Members.FirstOrDefault(other => !Places(other).SequenceEqual(Places(Members[0]))) is { } unlike)
            throw new InputException(
                $"The forecasts have different rows: {Rows(Members[0])}, and {Rows(unlike)}. Pool fits of the same data, whose models have the same unit of time."
            );
    }

    private ForecastScore[] Score()
    {
        var problem = Members[0].Fit.Problem;
        var forecasts = Rows.ToDictionary(row => row.Key);
        return
        [
            .. from series in problem.HeldBack.Series
            let observation = problem.Flat.Observations[series.Observation]
            let scored = (
                from row in series.Rows
                let forecast = forecasts.GetValueOrDefault((observation.Name, PredictedRow.PlaceOf(Data, row.End)))
                where forecast is { Quantiles.IsKnown: true }
                where !observation.Has(Symbolic.Uses.New) || Math.Round((row.End - row.Start) / Data.Interval) == forecast.Span
                select (forecast.Quantiles, row.Value)
            ).ToList()
            where scored.Count > 0
            select new ForecastScore(observation.Name, scored),
        ];
    }
}
