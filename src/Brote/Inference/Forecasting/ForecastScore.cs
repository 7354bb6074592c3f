using Brote.Numerics;

namespace Brote.Inference.Forecasting;

/// <summary>How a forecast of one observation did against the data that were held back.</summary>
public sealed class ForecastScore
{
    private const int FewestRows = 5;
    private const double PoorCoverage = 0.7;

    // The levels of the COVID-19 forecast hubs.
    private static readonly double[] Alphas = [0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9];

    internal ForecastScore(string variable, IReadOnlyList<(double Observed, double[] Sorted)> rows)
    {
        double Covered(double alpha) =>
            rows.Average(row =>
                row.Observed >= Statistics.Quantile(row.Sorted, alpha / 2) && row.Observed <= Statistics.Quantile(row.Sorted, 1 - alpha / 2)
                    ? 1.0
                    : 0
            );
        Variable = variable;
        Observations = rows.Count;
        Coverage50 = Covered(0.5);
        Coverage95 = Covered(0.05);
        WeightedIntervalScore = rows.Average(row => Score(row.Observed, row.Sorted));
        MeanAbsoluteError = rows.Average(row => Math.Abs(row.Observed - Statistics.Quantile(row.Sorted, 0.5)));
    }

    internal ForecastScore(string variable, IReadOnlyList<(Quantiles Forecast, double Observed)> rows)
    {
        Variable = variable;
        Observations = rows.Count;
        Coverage50 = rows.Average(row => row.Forecast.Holds(row.Observed, 0.5) ? 1.0 : 0);
        Coverage95 = rows.Average(row => row.Forecast.Holds(row.Observed, 0.95) ? 1.0 : 0);
        WeightedIntervalScore = rows.Average(row => row.Forecast.Score(row.Observed));
        MeanAbsoluteError = rows.Average(row => Math.Abs(row.Observed - row.Forecast.Median));
    }

    /// <summary>The observation.</summary>
    public string Variable { get; }

    /// <summary>The number of rows scored.</summary>
    public int Observations { get; }

    /// <summary>The share of them inside their 50% intervals.</summary>
    public double Coverage50 { get; }

    /// <summary>The share inside their 95% intervals.</summary>
    public double Coverage95 { get; }

    /// <summary>The mean weighted interval score (Bracher and others 2021), in the observation's unit. Lower is better.</summary>
    public double WeightedIntervalScore { get; }

    /// <summary>Of the median.</summary>
    public double MeanAbsoluteError { get; }

    internal static IEnumerable<string> Warnings(IEnumerable<ForecastScore> scores) =>
        scores
            .Where(score => score.Observations >= FewestRows && score.Coverage95 < PoorCoverage)
            .Select(score =>
                $"The 95% band held only {Text.Percent(score.Coverage95)} of the later values of {Text.Quote(score.Variable)}. Something changed that the model does not have."
            );

    internal static double Score(double observed, double[] sorted) =>
        (
            0.5 * Math.Abs(observed - Statistics.Quantile(sorted, 0.5))
            + Alphas.Sum(alpha =>
            {
                double low = Statistics.Quantile(sorted, alpha / 2);
                double high = Statistics.Quantile(sorted, 1 - alpha / 2);
                return alpha / 2 * (high - low) + Math.Max(0, low - observed) + Math.Max(0, observed - high);
            })
        ) / (Alphas.Length + 0.5);
}
