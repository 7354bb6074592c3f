namespace Brote.Inference.Forecasting;

/// <summary>One forecast of a backtest.</summary>
/// <param name="Round">Its place among the rounds.</param>
/// <param name="Reference">The place of a hub's horizon 0.</param>
/// <param name="Row">The forecast.</param>
/// <param name="Observed">The value as it stands now, or NaN if it is not scored.</param>
/// <param name="FlatScore">The flat forecast's score on it.</param>
internal sealed record PastForecast(int Round, double Reference, PredictedRow Row, double Observed, double FlatScore)
{
    public bool IsScored => !double.IsNaN(Observed);
}

/// <summary>How a set of past forecasts did.</summary>
public sealed class BacktestScore
{
    internal BacktestScore(IReadOnlyList<PastForecast> scored)
    {
        var score = new ForecastScore("", [.. scored.Select(one => (one.Row.Quantiles, one.Observed))]);
        Forecasts = scored.Count;
        WeightedIntervalScore = score.WeightedIntervalScore;
        RelativeScore = score.WeightedIntervalScore / scored.Average(one => one.FlatScore);
        Coverage50 = score.Coverage50;
        Coverage95 = score.Coverage95;
        MeanAbsoluteError = score.MeanAbsoluteError;
    }

    /// <summary>The number of values scored.</summary>
    public int Forecasts { get; }

    /// <summary>The mean weighted interval score, in the observations' unit. Lower is better.</summary>
    public double WeightedIntervalScore { get; }

    /// <summary>That score over a flat forecast's. Below 1 the model did better.</summary>
    public double RelativeScore { get; }

    /// <summary>The share of the values inside their 50% intervals.</summary>
    public double Coverage50 { get; }

    /// <summary>The share inside their 95% intervals.</summary>
    public double Coverage95 { get; }

    /// <summary>Of the median.</summary>
    public double MeanAbsoluteError { get; }
}

/// <summary>The record of one model, or of the pool of all.</summary>
public sealed class BacktestEntry
{
    // A horizon with fewer forecasts borrows its neighbours' for its widening.
    private const int EnoughForecasts = 40;

    internal BacktestEntry(string name, PastForecast[] forecasts, double interval)
    {
        const int Decimals = 6;
        var scored = Array.FindAll(forecasts, one => one.IsScored);
        Name = name;
        Forecasts = forecasts;
        Overall = scored.Length == 0 ? null : new BacktestScore(scored);
        var bySteps = scored.GroupBy(one => one.Row.Step).OrderBy(same => same.Key).ToList();
        // A forecast counts its rows from its own data, however late those are.
        var byLead = scored.GroupBy(one => one.Row.Lead).ToList();
        Horizons =
        [
            .. bySteps.Select(same => new HorizonScore(
                same.Key,
                Math.Round(same.Key * interval, Decimals),
                new([.. same]),
                WideningAt(same.Key, byLead)
            )),
        ];
    }

    /// <summary>The model's file, or "pool".</summary>
    public string Name { get; }

    /// <summary>Over all rounds, observations and horizons. Null if no later data score it.</summary>
    public BacktestScore? Overall { get; }

    /// <summary>By the time ahead, in the model's unit.</summary>
    public IReadOnlyDictionary<double, BacktestScore> ByHorizon => Horizons.ToDictionary(horizon => horizon.Time, horizon => horizon.Score);

    internal HorizonScore[] Horizons { get; }

    internal PastForecast[] Forecasts { get; }

    internal IEnumerable<(TKey Key, BacktestScore Score)> By<TKey>(Func<PastForecast, TKey> key) =>
        Forecasts.Where(one => one.IsScored).GroupBy(key).Select(same => (same.Key, new BacktestScore([.. same])));

    private static Widening WideningAt(int step, List<IGrouping<int, PastForecast>> bySteps)
    {
        var near = new List<(Quantiles, double)>();
        foreach (
            var equallyFar in bySteps
                .GroupBy(same => Math.Abs(same.Key - step))
                .OrderBy(far => far.Key)
                .TakeWhile(_ => near.Count < EnoughForecasts)
        )
            near.AddRange(equallyFar.SelectMany(same => same).Select(one => (one.Row.Quantiles, one.Observed)));
        return Widening.Of(near);
    }
}

internal sealed record HorizonScore(int Step, double Time, BacktestScore Score, Widening Widening);
