using System.Runtime.CompilerServices;
using MathNet.Numerics;

namespace Brote.Numerics;

/// <summary>Special functions that sit on hot paths; the rest come from MathNet.</summary>
internal static class Special
{
    public const double HalfLogTwoPi = 0.91893853320467274178;
    public const int TabulatedFactorials = 4096;

    private static readonly double[] LogFactorials = BuildLogFactorials();

    // double.LogP1 and double.ExpM1 round 1 + x first and lose small arguments. These are Kahan's corrections.
    public static double Log1P(double x)
    {
        var sum = 1 + x;
        return sum == 1 || double.IsPositiveInfinity(x) ? x : Math.Log(sum) * (x / (sum - 1));
    }

    public static double ExpM1(double x)
    {
        var power = Math.Exp(x);
        if (Math.Abs(x) > 0.01)
            return power - 1;
        return power == 1 ? x : (power - 1) * x / Math.Log(power);
    }

    /// <summary>ln Γ(x) for x > 0.</summary>
    public static double LogGamma(double x)
    {
        if (!(x > 0))
            return double.NaN;
        var product = 1.0;
        for (; x < 10; x++)
            product *= x;
        var stirling = (x - 0.5) * Math.Log(x) - x + HalfLogTwoPi + StirlingRemainder(x);
        return product == 1 ? stirling : stirling - Math.Log(product);
    }

    /// <summary>ln Γ(x) less Stirling's formula, for x ≥ 10.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double StirlingRemainder(double x)
    {
        double r = 1 / x;
        double s = r * r;
        return r * (1 / 12.0 - s * (1 / 360.0 - s * (1 / 1260.0 - s * (1 / 1680.0 - s * (1 / 1188.0 - s * (691 / 360360.0))))));
    }

    /// <summary>ln x less ψ(x), for x ≥ 10.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double DigammaRemainder(double x)
    {
        double r = 1 / x;
        double s = r * r;
        return 0.5 * r + s * (1 / 12.0 - s * (1 / 120.0 - s * (1 / 252.0 - s * (1 / 240.0 - s * (1 / 132.0 - s * (691 / 32760.0))))));
    }

    /// <summary>ψ(x) for x > 0.</summary>
    public static double Digamma(double x)
    {
        if (!(x > 0))
            return double.NaN;
        var shift = 0.0;
        for (; x < 10; x++)
            shift += 1 / x;
        return Math.Log(x) - DigammaRemainder(x) - shift;
    }

    /// <summary>ln n! for a whole n ≥ 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double LogFactorial(double n) =>
        n < TabulatedFactorials ? LogFactorials[double.ConvertToIntegerNative<int>(n)] : LogGamma(n + 1);

    public static double LogSumExp(double a, double b)
    {
        var larger = Math.Max(a, b);
        return double.IsInfinity(larger) ? larger : larger + Math.Log(1 + Math.Exp(-Math.Abs(a - b)));
    }

    public static double LogMeanExp(ReadOnlySpan<double> values)
    {
        double largest = double.NegativeInfinity;
        double sum = 0;
        foreach (var value in values)
            largest = Math.Max(largest, value);
        if (double.IsInfinity(largest))
            return largest;
        foreach (var value in values)
            sum += Math.Exp(value - largest);
        return largest + Math.Log(sum / values.Length);
    }

    public static double NormalCdf(double z) => 0.5 * SpecialFunctions.Erfc(-z / Constants.Sqrt2);

    /// <summary>The log of the standard normal's probability between two points, accurate however far out they are.</summary>
    public static double NormalLogMass(double low, double high)
    {
        if (low > 0)
            (low, high) = (-high, -low);
        var upper = NormalLogCdf(high);
        return upper + Math.Log(-ExpM1(NormalLogCdf(low) - upper));
    }

    // Beyond the range of erfc, by the asymptotic series of Mills's ratio.
    private static double NormalLogCdf(double z)
    {
        const double FarTail = -30;
        if (z > FarTail)
            return z > 0 ? Log1P(-NormalCdf(-z)) : Math.Log(NormalCdf(z));
        var small = 1 / (z * z);
        return -0.5 * z * z - Math.Log(-z) - HalfLogTwoPi + Log1P(-small * (1 - 3 * small * (1 - 5 * small * (1 - 7 * small))));
    }

    public static double NormalQuantile(double p) => -Constants.Sqrt2 * SpecialFunctions.ErfcInv(2 * p);

    public static double ChiSquareTail(double statistic, double degrees) =>
        statistic <= 0 ? 1 : SpecialFunctions.GammaUpperRegularized(degrees / 2, statistic / 2);

    private static double[] BuildLogFactorials()
    {
        var table = new double[TabulatedFactorials];
        for (var n = 2; n < table.Length; n++)
            table[n] = n < 20 ? table[n - 1] + Math.Log(n) : LogGamma(n + 1.0);
        return table;
    }

    /// <summary>The log of the Poisson probability of a count.</summary>
    public static double PoissonLogMass(double count, double mean)
    {
        if (count == 0)
            return -mean;
        if (count < TabulatedFactorials)
            return count * Math.Log(mean) - mean - LogFactorial(count);
        var logRatio = mean > 0.5 * count ? Log1P((mean - count) / count) : Math.Log(mean / count);
        return count * logRatio + (count - mean) - 0.5 * Math.Log(count) - HalfLogTwoPi - StirlingRemainder(count);
    }

    /// <summary>ln Γ(size + count) − ln Γ(size) and its derivative by size, accurate as size grows without bound.</summary>
    public static (double Log, double Derivative) LogRisingFactorial(double size, double count)
    {
        var sum = size + count;
        if (size < 10)
            return (LogGamma(sum) - LogGamma(size), Digamma(sum) - Digamma(size));
        var logRatio = Log1P(count / size);
        return (
            (size - 0.5) * logRatio + count * (Math.Log(sum) - 1) + StirlingRemainder(sum) - StirlingRemainder(size),
            logRatio - DigammaRemainder(sum) + DigammaRemainder(size)
        );
    }

    /// <summary>The Weibull shape whose standard deviation is <paramref name="variation"/> times its mean.</summary>
    public static double WeibullShape(double variation) =>
        variation is > 0 and < double.PositiveInfinity
            ? Math.Exp(Roots.Find(log => WeibullLogMomentRatio(Math.Exp(log)) - Log1P(variation * variation), -6, 14))
            : double.NaN;

    /// <summary>The derivative of <see cref="WeibullShape"/>, by the implicit function theorem.</summary>
    public static double WeibullShapeSlope(double variation)
    {
        var shape = WeibullShape(variation);
        return variation / (1 + variation * variation) * shape * shape / (Digamma(1 + 1 / shape) - Digamma(1 + 2 / shape));
    }

    private static double WeibullLogMomentRatio(double shape) => LogGamma(1 + 2 / shape) - 2 * LogGamma(1 + 1 / shape);
}
