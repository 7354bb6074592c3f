using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Brote.Numerics;

/// <summary>
/// Sums many negative-binomial log-densities in vector lanes. One by one, their logarithms and gamma functions
/// take longer than the differential equations that give their means.
/// </summary>
internal sealed class NegBinomialCounts(int capacity, int width)
{
    private const int Shift = 8;

    private readonly double[] counts = new double[capacity + 8];
    private readonly double[] means = new double[capacity + 8];
    private readonly double[] sizes = new double[capacity + 8];
    private readonly double[] meanSlots = new double[capacity * width];
    private readonly double[] sizeSlots = new double[capacity * width];
    private double logFactorials;
    private int length;

    /// <summary>After <see cref="Sum"/>: the derivative of each term by its mean, in the order in which they were added.</summary>
    public double[] ByMean { get; } = new double[capacity + 8];

    /// <summary>The same by its size.</summary>
    public double[] BySize { get; } = new double[capacity + 8];

    public void Clear()
    {
        length = 0;
        logFactorials = 0;
    }

    /// <summary>Declines arguments so extreme that they need the careful scalar formula.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryAdd(double count, ReadOnlySpan<double> mean, ReadOnlySpan<double> size)
    {
        if (!(mean[0] is > 1e-200 and < 1e15 && size[0] is > 1e-6 and < 1e5 && count < 1e7))
            return false;
        counts[length] = count;
        means[length] = mean[0];
        sizes[length] = size[0];
        Lanes.Copy(meanSlots.AsSpan(length * width, width), mean);
        Lanes.Copy(sizeSlots.AsSpan(length++ * width, width), size);
        logFactorials += Special.LogFactorial(count);
        return true;
    }

    /// <summary>The sum, with its derivatives added to a slot unless that is empty.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Sum(Span<double> gradient)
    {
        var sum = -logFactorials;
        Span<double> values = stackalloc double[8];

        var lastSize = Vector512<double>.Zero;
        var atSize = (Log: Vector512<double>.Zero, Digamma: Vector512<double>.Zero);
        for (var at = 0; at < length; at += 8)
        {
            for (var lane = length; lane < at + 8; lane++)
            {
                counts[lane] = 0;
                means[lane] = 1;
                sizes[lane] = sizes[at];
            }
            Vector512<double> count = Vector512.Create(counts, at);
            Vector512<double> mean = Vector512.Create(means, at);
            Vector512<double> size = Vector512.Create(sizes, at);
            Vector512<double> inverse = Vector512<double>.One / (size + mean);
            if (size != lastSize)
            {
                lastSize = size;
                atSize = Gamma(size);
            }
            var atSum = Gamma(size + count);
            var logShare = Vector512.Log(size * inverse);
            (atSum.Log - atSize.Log + size * logShare + count * Vector512.Log(mean * inverse)).CopyTo(values);
            (count / mean - (count + size) * inverse).CopyTo(ByMean, at);
            (atSum.Digamma - atSize.Digamma + logShare + (mean - count) * inverse).CopyTo(BySize, at);
            for (var lane = 0; lane < 8 && at + lane < length; lane++)
            {
                sum += values[lane];
                if (gradient.IsEmpty)
                    continue;
                Lanes.AddScaled(gradient, ByMean[at + lane], meanSlots.AsSpan((at + lane) * width));
                Lanes.AddScaled(gradient, BySize[at + lane], sizeSlots.AsSpan((at + lane) * width));
            }
        }
        return sum;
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
