using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Brote.Numerics;

/// <summary>Eight negative-binomial log-densities at once. What depends on the size alone is kept from one call to the next.</summary>
internal struct NegBinomialLanes
{
    // Beyond these, the careful scalar formula is needed.
    public const double MinMean = 1e-200;
    public const double MaxMean = 1e15;
    public const double MinSize = 1e-6;
    public const double MaxSize = 1e5;
    public const double MaxCount = 1e7;

    private const int Shift = 8;

    private Vector512<double> lastSize;
    private (Vector512<double> Log, Vector512<double> Digamma) atSize;

    /// <summary>A mask of the lanes whose arguments are within the limits.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<double> IsPlain(Vector512<double> count, Vector512<double> mean, Vector512<double> size) =>
        Vector512.GreaterThan(mean, Vector512.Create(MinMean))
        & Vector512.LessThan(mean, Vector512.Create(MaxMean))
        & Vector512.GreaterThan(size, Vector512.Create(MinSize))
        & Vector512.LessThan(size, Vector512.Create(MaxSize))
        & Vector512.LessThan(count, Vector512.Create(MaxCount));

    /// <summary>The log-densities without the counts' factorials, and their derivatives.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (Vector512<double> Value, Vector512<double> ByMean, Vector512<double> BySize) Terms(
        Vector512<double> count,
        Vector512<double> mean,
        Vector512<double> size
    )
    {
        // A logarithm of zero takes a slow path, and such a lane is not used.
        mean = Vector512.MaxNative(mean, Vector512.Create(MinMean));
        size = Vector512.MaxNative(size, Vector512.Create(MinSize));
        var inverse = Vector512<double>.One / (size + mean);
        if (size != lastSize)
        {
            lastSize = size;
            atSize = Gamma(size);
        }
        var atSum = Gamma(size + count);
        var logShare = Vector512.Log(size * inverse);
        return (
            atSum.Log - atSize.Log + size * logShare + count * Vector512.Log(mean * inverse),
            count / mean - (count + size) * inverse,
            atSum.Digamma - atSize.Digamma + logShare + (mean - count) * inverse
        );
    }

    // ln Γ less a constant, and ψ: Stirling's series at x + 8, brought back by the product x (x + 1) … (x + 7) and its derivative.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (Vector512<double> Log, Vector512<double> Digamma) Gamma(Vector512<double> x)
    {
        static Vector512<double> Of(double value) => Vector512.Create(value);
        var product = Vector512<double>.One;
        var slope = Vector512<double>.Zero;
        for (var step = 0; step < Shift; step++, x += Vector512<double>.One)
        {
            slope = slope * x + product;
            product *= x;
        }
        var log = Vector512.Log(x);
        var r = Vector512<double>.One / x;
        var s = r * r;
        return (
            (x - Of(0.5)) * log
                - x
                + r * (Of(1 / 12.0) - s * (Of(1 / 360.0) - s * (Of(1 / 1260.0) - s * (1 / 1680.0))))
                - Vector512.Log(product),
            log - 0.5 * r - s * (Of(1 / 12.0) - s * (Of(1 / 120.0) - s * (Of(1 / 252.0) - s * (1 / 240.0)))) - slope / product
        );
    }
}
