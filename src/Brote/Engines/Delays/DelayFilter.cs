using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Brote.Numerics;

namespace Brote.Engines;

/// <summary>How many cells a stretch of time touches, and how much of the first and the last.</summary>
internal readonly record struct CellWindow(int Cells, double First, double Last)
{
    public bool IsWhole => First == 1 && Last == 1;
}

/// <summary>Four numbers, one for each of the windows that are summed together.</summary>
[InlineArray(DelayFilter.Block)]
internal struct Four<T>
{
    private T first;
}

/// <summary>
/// The weights of one delay for one shape of window, earliest cell first. Four windows that end near each other are summed in one pass
/// over the cells, which is limited by how fast memory can be read.
/// </summary>
internal sealed class DelayFilter(DelayWeights weights, int variant)
{
    public const int Block = 4;

    /// <summary>The most cells between the ends of windows that are summed together.</summary>
    public const int MaxSpread = 128;

    /// <summary>The room that an array of cells needs after its last.</summary>
    public const int Line = 8;

    private const int Margin = MaxSpread + Line;

    private double[] padded = [];
    private int length;
    private (CellWindow Window, long Version) loaded;

    /// <summary>In a window of whole cells, those who arrive in the cell in which they set out are included.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Load(in CellWindow window)
    {
        if (loaded.Version != weights.Version || loaded.Window != window)
            Reload(window);
    }

    /// <param name="cells">The history.</param>
    /// <param name="lasts">Each window's last cell, ascending.</param>
    /// <param name="sums">Receives each window's arrivals.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Sum(double[] cells, in Four<int> lasts, ref Four<double> sums)
    {
        var lines = Lines(cells, lasts, out var offsets);
        ref var filter = ref MemoryMarshal.GetArrayDataReference(padded);
        ref var a = ref Unsafe.Add(ref filter, offsets[0]);
        ref var b = ref Unsafe.Add(ref filter, offsets[1]);
        ref var c = ref Unsafe.Add(ref filter, offsets[2]);
        ref var d = ref Unsafe.Add(ref filter, offsets[3]);
        Vector<double> first = default;
        Vector<double> second = default;
        Vector<double> third = default;
        Vector<double> fourth = default;
        nuint at = 0;
        foreach (var line in lines)
        {
            first = Vector.MultiplyAddEstimate(line, Vector.LoadUnsafe(ref a, at), first);
            second = Vector.MultiplyAddEstimate(line, Vector.LoadUnsafe(ref b, at), second);
            third = Vector.MultiplyAddEstimate(line, Vector.LoadUnsafe(ref c, at), third);
            fourth = Vector.MultiplyAddEstimate(line, Vector.LoadUnsafe(ref d, at), fourth);
            at += (nuint)Simd.Width;
        }
        sums[0] = Vector.Sum(first);
        sums[1] = Vector.Sum(second);
        sums[2] = Vector.Sum(third);
        sums[3] = Vector.Sum(fourth);
    }

    /// <summary>The transpose of <see cref="Sum"/>, added to the cells' adjoints.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Spread(double[] ofCells, in Four<int> lasts, in Four<double> ofSums)
    {
        var lines = Lines(ofCells, lasts, out var offsets);
        ref var filter = ref MemoryMarshal.GetArrayDataReference(padded);
        ref var a = ref Unsafe.Add(ref filter, offsets[0]);
        ref var b = ref Unsafe.Add(ref filter, offsets[1]);
        ref var c = ref Unsafe.Add(ref filter, offsets[2]);
        ref var d = ref Unsafe.Add(ref filter, offsets[3]);
        var first = Vector.Create(ofSums[0]);
        var second = Vector.Create(ofSums[1]);
        var third = Vector.Create(ofSums[2]);
        var fourth = Vector.Create(ofSums[3]);
        nuint at = 0;
        foreach (ref var line in lines)
        {
            var sum = Vector.MultiplyAddEstimate(first, Vector.LoadUnsafe(ref a, at), line);
            sum = Vector.MultiplyAddEstimate(second, Vector.LoadUnsafe(ref b, at), sum);
            sum = Vector.MultiplyAddEstimate(third, Vector.LoadUnsafe(ref c, at), sum);
            line = Vector.MultiplyAddEstimate(fourth, Vector.LoadUnsafe(ref d, at), sum);
            at += (nuint)Simd.Width;
        }
    }

    // The cells that any of the windows draws on, and where each window's weights for them begin. The margins keep those within the array.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<Vector<double>> Lines(double[] cells, in Four<int> lasts, out Four<int> offsets)
    {
        var earliest = Math.Max(0, lasts[0] + 1 - length) / Simd.Width * Simd.Width;
        var count = (lasts[Block - 1] + Simd.Width - earliest) / Simd.Width * Simd.Width;
        offsets = default;
        for (var window = 0; window < Block; window++)
        {
            offsets[window] = Margin + earliest - (lasts[window] + 1 - length);
            _ = padded.AsSpan(offsets[window], count);
        }
        return MemoryMarshal.Cast<double, Vector<double>>(cells.AsSpan(earliest, count));
    }

    private void Reload(CellWindow window)
    {
        var byLag = weights.Over(variant, window.Cells, window.First, window.Last);
        length = byLag.Length;
        if (padded.Length < length + 2 * Margin)
            padded = new double[2 * (length + Margin)];
        var own = padded.AsSpan(Margin, length);
        byLag.CopyTo(own);
        for (var lag = 0; lag < window.Cells && window.IsWhole; lag++)
            own[lag] += weights.SameCell(variant);
        own.Reverse();
        Lanes.Clear(padded.AsSpan(Margin + length, Margin));
        loaded = (window, weights.Version);
    }
}
