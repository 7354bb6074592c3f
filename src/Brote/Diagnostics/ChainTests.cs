using Brote.Numerics;
using MathNet.Numerics;

namespace Brote.Diagnostics;

/// <summary>The single-chain tests of R's coda package.</summary>
public sealed class ChainTests
{
    internal ChainTests(double[] chain)
    {
        var n = chain.Length;
        if (n < 12 || !Lanes.AllFinite(chain))
            return;
        double[] early = chain[..(int)Math.Ceiling(1 + 0.1 * (n - 1))];
        double[] late = chain[((int)Math.Floor(n - 0.5 * (n - 1)) - 1)..];
        var whole = SpectralDensity(chain);
        var lateDensity = SpectralDensity(late);
        GewekeZ =
            (Statistics.Mean(early) - Statistics.Mean(late)) / Math.Sqrt(SpectralDensity(early) / early.Length + lateDensity / late.Length);
        EffectiveSize = whole > 0 ? n * Statistics.Variance(chain) / whole : 0;

        for (var tenth = 0; 1 + tenth * n / 10.0 <= n / 2.0 && lateDensity > 0 && StationaryFrom is null; tenth++)
        {
            var kept = chain[(int)Math.Ceiling(tenth * n / 10.0)..];
            double mean = Statistics.Mean(kept);
            double bridge = 0;
            double area = 0;
            foreach (var value in kept)
                area += (bridge += value - mean) * bridge;
            StationarityP = CramerVonMisesTail(area / kept.Length / kept.Length / lateDensity);
            if (StationarityP > 0.05)
            {
                StationaryFrom = n - kept.Length + 1;
                Mean = mean;
                Halfwidth = 1.96 * Math.Sqrt((tenth == 0 ? whole : SpectralDensity(kept)) / kept.Length);
            }
        }
    }

    /// <summary>Geweke's z: the mean of the first tenth against that of the last half.</summary>
    public double GewekeZ { get; } = double.NaN;

    /// <summary>The draw from which the chain passes Heidelberger and Welch's test of stationarity; null if it never does.</summary>
    public int? StationaryFrom { get; }

    /// <summary>The p-value of that test, at the last start tried.</summary>
    public double StationarityP { get; } = double.NaN;

    /// <summary>The mean of the stationary part.</summary>
    public double? Mean { get; }

    /// <summary>Half the width of a 95% interval for that mean.</summary>
    public double? Halfwidth { get; }

    /// <summary>Whether the half-width is at most a tenth of the mean.</summary>
    public bool? HalfwidthPassed => Mean is { } mean ? Math.Abs(Halfwidth!.Value / mean) <= 0.1 : null;

    /// <summary>The effective number of draws, from the spectral density at zero.</summary>
    public double EffectiveSize { get; } = double.NaN;

    // From the Yule-Walker autoregression that AIC chooses, by the Levinson-Durbin recursion.
    private static double SpectralDensity(double[] values)
    {
        var n = values.Length;
        var autocovariance = new Autocovariance(values);
        var most = Math.Min(n - 2, (int)(10 * Math.Log10(n)));
        var covariances = new double[most + 1];
        var coefficients = new double[most + 1];
        var previous = new double[most + 1];
        for (var lag = 0; lag <= most; lag++)
            covariances[lag] = autocovariance[lag];
        double variance = covariances[0];
        double best = double.PositiveInfinity;
        double density = 0;
        for (var order = 0; order <= most && variance > 0; order++)
        {
            if (order > 0)
            {
                var reflection = covariances[order];
                for (var j = 1; j < order; j++)
                    reflection -= previous[j] * covariances[order - j];
                coefficients[order] = reflection /= variance;
                for (var j = 1; j < order; j++)
                    coefficients[j] = previous[j] - reflection * previous[order - j];
                coefficients.CopyTo(previous, 0);
                variance *= 1 - reflection * reflection;
            }
            if (n * Math.Log(variance) + 2 * order is var criterion && criterion < best)
            {
                best = criterion;
                density = variance * n / (n - order - 1) / Math.Pow(1 - Lanes.Sum(coefficients), 2);
            }
        }
        return density;
    }

    // Anderson and Darling's (1952) series in full. coda stops at four terms, which lets a grossly drifting chain pass.
    private static double CramerVonMisesTail(double statistic)
    {
        if (statistic > 7)
            return 0;
        var sum = 0.0;
        for (var k = 0; (4.0 * k + 1) * (4 * k + 1) / (16 * statistic) is < 20 and var u; k++)
            sum +=
                Math.Exp(Special.LogGamma(k + 0.5) - Special.LogFactorial(k) - u)
                * Math.Sqrt((4 * k + 1) / statistic)
                * SpecialFunctions.BesselK(0.25, u);
        return Math.Clamp(1 - sum / Math.Pow(Math.PI, 1.5), 0, 1);
    }
}
