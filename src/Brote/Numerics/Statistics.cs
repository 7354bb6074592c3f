namespace Brote.Numerics;

internal static class Statistics
{
    /// <summary>Summed about the first value, so that the mean of equal numbers is that number exactly.</summary>
    public static double Mean(ReadOnlySpan<double> values)
    {
        if (values.IsEmpty)
            return double.NaN;
        double origin = double.IsFinite(values[0]) ? values[0] : 0;
        double sum = 0;
        foreach (var value in values)
            sum += value - origin;
        return origin + sum / values.Length;
    }

    /// <summary>Divides by the count less one.</summary>
    public static double Variance(ReadOnlySpan<double> values) => Covariance(values, values);

    public static double Sd(ReadOnlySpan<double> values) => Math.Sqrt(Variance(values));

    public static double Covariance(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        double meanA = Mean(a);
        double meanB = Mean(b);
        double sum = 0;
        for (var i = 0; i < a.Length; i++)
            sum += (a[i] - meanA) * (b[i] - meanB);
        return a.Length < 2 ? double.NaN : sum / (a.Length - 1);
    }

    /// <summary>Hyndman and Fan's type 7, R's default.</summary>
    public static double Quantile(ReadOnlySpan<double> sorted, double p)
    {
        if (sorted.IsEmpty)
            return double.NaN;
        var position = p * (sorted.Length - 1);
        var below = (int)position;
        var above = Math.Min(below + 1, sorted.Length - 1);
        return sorted[below] == sorted[above] ? sorted[below] : sorted[below] + (position - below) * (sorted[above] - sorted[below]);
    }

    public static double[] Sorted(IEnumerable<double> values)
    {
        double[] sorted = [.. values];
        Array.Sort(sorted);
        return sorted;
    }

    public static double Median(IEnumerable<double> values) => Quantile(Sorted(values), 0.5);

    /// <summary>Kish's effective size of a weighted sample.</summary>
    public static double EffectiveSize(ReadOnlySpan<double> weights) => Math.Pow(Lanes.Sum(weights), 2) / Lanes.Dot(weights, weights);

    /// <summary>Up to <paramref name="wanted"/> indices spread evenly over <paramref name="count"/>.</summary>
    public static int[] Spread(int count, int wanted) =>
        [.. Enumerable.Range(0, Math.Min(count, wanted)).Select(i => (int)((long)i * count / Math.Min(count, wanted)))];
}
