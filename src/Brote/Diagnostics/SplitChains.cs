using Brote.Numerics;

namespace Brote.Diagnostics;

/// <summary>Chains of equal length, one after another, with the basic R-hat and effective size of R's posterior package.</summary>
internal sealed record SplitChains(double[] Values, int Count)
{
    private int Length => Values.Length / Count;

    /// <summary>Cuts each chain in half; an odd one loses its middle draw.</summary>
    public static SplitChains Of(double[] values, int chains)
    {
        var length = values.Length / chains;
        return new(length % 2 == 0 ? values : [.. values.Where((_, index) => index % length != length / 2)], 2 * chains);
    }

    public double Rhat()
    {
        var means = new double[Count];
        var variances = new double[Count];
        for (var chain = 0; chain < Count; chain++)
        {
            means[chain] = Statistics.Mean(Chain(chain));
            variances[chain] = Statistics.Variance(Chain(chain));
        }
        return Math.Sqrt((Length - 1.0) / Length + Statistics.Variance(means) / Statistics.Mean(variances));
    }

    /// <summary>By Geyer's (1992) initial monotone sequence.</summary>
    public double EffectiveSize()
    {
        var n = Length;
        if (n < 3)
            return double.NaN;
        var means = new double[Count];
        var covariances = new Autocovariance[Count];
        for (var chain = 0; chain < Count; chain++)
            means[chain] = (covariances[chain] = new Autocovariance(Chain(chain))).Mean;
        double Pooled(int lag)
        {
            var sum = 0.0;
            foreach (var covariance in covariances)
                sum += covariance[lag];
            return sum / Count;
        }

        var within = Pooled(0) * n / (n - 1);
        var total = Pooled(0) + (Count > 1 ? Statistics.Variance(means) : 0);
        if (!(total > 0))
            return double.NaN;
        double Correlation(int lag) => lag == 0 ? 1 : 1 - (within - Pooled(lag)) / total;
        double time = -1;
        double least = double.PositiveInfinity;
        for (var lag = 0; ; lag += 2)
        {
            var even = Correlation(lag);
            var pair = even + Correlation(lag + 1);
            if (pair <= 0 || lag >= n - 5)
                return Values.Length
                    / Math.Max(time + (pair < 0 && even < 0 ? 0 : even) + (lag == 0 ? 2 : 0), 1 / Math.Log10(Values.Length));
            time += 2 * (least = Math.Min(least, pair));
        }
    }

    private ReadOnlySpan<double> Chain(int index) => Values.AsSpan(index * Length, Length);
}
