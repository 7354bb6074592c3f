using Brote.Numerics;

namespace Brote.Inference.Forecasting;

/// <summary>A predictive distribution, held as its quantiles at every half per cent. Those of counts are whole numbers.</summary>
/// <param name="Values">From 0.5% to 99.5%.</param>
/// <param name="Mean">The mean.</param>
/// <param name="Sd">The standard deviation.</param>
internal sealed record Quantiles(double[] Values, double Mean, double Sd)
{
    /// <summary>The numbers that <see cref="Pack"/> gives.</summary>
    public const int PackedLength = Parts + 1;

    private const int Parts = 200;

    /// <summary>The 23 levels of the forecast hubs.</summary>
    public static IReadOnlyList<double> HubLevels { get; } =
    [0.01, 0.025, .. Enumerable.Range(1, 19).Select(step => step / 20.0), 0.975, 0.99];

    public double Median => this[0.5];

    public bool IsKnown => double.IsFinite(Median);

    public Spread Spread => new(Mean, Sd, level => this[level]);

    public bool IsOfCounts => Values[0] >= 0 && Array.TrueForAll(Values, double.IsInteger);

    private static IEnumerable<double> Levels => Enumerable.Range(1, Parts - 1).Select(part => part / (double)Parts);

    public double this[double level] => Values[(int)Math.Round(level * Parts) - 1];

    /// <summary>Those of a sample, without its NaNs.</summary>
    public static Quantiles Of(IEnumerable<double> sample)
    {
        var sorted = Statistics.Sorted(sample.Where(value => !double.IsNaN(value)));
        double At(double level) => sorted.Length == 0 ? double.NaN : sorted[(int)Math.Round(level * (sorted.Length - 1))];
        return new([.. Levels.Select(At)], Statistics.Mean(sorted), Statistics.Sd(sorted));
    }

    /// <summary>The mixture with equal weights, which is the linear pool.</summary>
    public static Quantiles Pool(IEnumerable<Quantiles> all)
    {
        var members = all.Where(member => member.IsKnown).ToList();
        if (members.Count < 2)
            return members.FirstOrDefault() ?? Of([]);
        var sorted = Statistics.Sorted(members.SelectMany(member => member.Values));
        // Each member has, on average, half a value fewer below a point than its distribution would give it.
        double At(int part) => sorted[part * members.Count - (members.Count - 1) / 2 - 1];
        var mean = members.Average(member => member.Mean);
        var variance = members.Average(member => member.Sd * member.Sd + Math.Pow(member.Mean - mean, 2));
        return new([.. Enumerable.Range(1, Parts - 1).Select(At)], mean, Math.Sqrt(variance));
    }

    public static Quantiles Unpack(double[] numbers) => new(numbers[2..], numbers[0], numbers[1]);

    public double[] Pack() => [Mean, Sd, .. Values];

    /// <summary>The distribution with each quantile moved by a function of its level and its value.</summary>
    public Quantiles Moved(Func<double, double, double> move)
    {
        var moved = Statistics.Sorted(Levels.Zip(Values, move));
        var stretch = Statistics.Sd(Values) is > 0 and var before ? Statistics.Sd(moved) / before : 1;
        return new(moved, Mean + Statistics.Mean(moved) - Statistics.Mean(Values), Sd * stretch);
    }

    /// <summary>Whether the central interval with this probability holds a value.</summary>
    public bool Holds(double value, double probability) => value >= this[(1 - probability) / 2] && value <= this[(1 + probability) / 2];

    /// <summary>The weighted interval score, which is twice the mean pinball loss (Bracher and others 2021).</summary>
    public double Score(double observed) =>
        2 * HubLevels.Average(level => ((observed < this[level] ? 1 : 0) - level) * (this[level] - observed));
}
