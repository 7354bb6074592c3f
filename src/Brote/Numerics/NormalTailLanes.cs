using System.Numerics;
using System.Runtime.CompilerServices;
using static Brote.Numerics.LaneMath;

namespace Brote.Numerics;

/// <summary>The standard normal's upper tail for a vector, by a Chebyshev series that is fitted to the plain function.</summary>
internal static class NormalTailLanes
{
    private const int Terms = 26;

    // With t = 1 / (1 + z / Bend), the tail is t exp(−z² / 2 + f(t)), and f is smooth from t = 0 to 1.
    private const double Bend = 3;

    private static readonly double[] Coefficients = Fit();

    /// <summary>ln P(Z > z).</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Vector<double> Log(Vector<double> z)
    {
        var t = All(Bend) / (All(Bend) + Vector.Abs(z));
        // Clenshaw's recurrence, at 2t − 1.
        var twice = Fma(All(4), t, All(-2));
        var last = Zero;
        var beforeLast = Zero;
        ReadOnlySpan<double> coefficients = Coefficients;
        for (var k = coefficients.Length - 1; k > 0; k--)
            (last, beforeLast) = (Fma(twice, last, All(coefficients[k]) - beforeLast), last);
        var log = LaneMath.Log(t) - 0.5 * z * z + Fma(0.5 * twice, last, All(coefficients[0] / 2) - beforeLast);
        var isNegative = Simd.LessThan(z, Zero);
        return isNegative.Bits() == 0
            ? log
            : Vector.ConditionalSelect(isNegative, Log1P(-Exp(Vector.MaxNative(log, All(-MaxExponent / 2)))), log);
    }

    private static double[] Fit()
    {
        double[] angles = [.. Enumerable.Range(0, Terms).Select(node => Math.PI * (node + 0.5) / Terms)];
        var values = Array.ConvertAll(angles, angle => Remainder((1 + Math.Cos(angle)) / 2));
        return [.. Enumerable.Range(0, Terms).Select(k => 2 * angles.Zip(values, (angle, value) => value * Math.Cos(k * angle)).Average())];
    }

    private static double Remainder(double t)
    {
        const double Far = 4;
        const int Depth = 200;
        var z = Bend * (1 / t - 1);
        if (z < Far)
            return Math.Log(Special.NormalCdf(-z) / t) + z * z / 2;
        // Laplace's continued fraction for the density over the tail.
        var ratio = z;
        for (var level = Depth; level > 0; level--)
            ratio = z + level / ratio;
        return -Math.Log(ratio * t) - Special.HalfLogTwoPi;
    }
}
