using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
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
        Vector512<double> first = default;
        Vector512<double> second = default;
        Vector512<double> third = default;
        Vector512<double> fourth = default;
        nuint at = 0;
        foreach (var line in lines)
        {
            first = Vector512.MultiplyAddEstimate(line, Vector512.LoadUnsafe(ref a, at), first);
            second = Vector512.MultiplyAddEstimate(line, Vector512.LoadUnsafe(ref b, at), second);
            third = Vector512.MultiplyAddEstimate(line, Vector512.LoadUnsafe(ref c, at), third);
            fourth = Vector512.MultiplyAddEstimate(line, Vector512.LoadUnsafe(ref d, at), fourth);
            at += Line;
        }
        sums[0] = Vector512.Sum(first);
        sums[1] = Vector512.Sum(second);
        sums[2] = Vector512.Sum(third);
        sums[3] = Vector512.Sum(fourth);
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
        var first = Vector512.Create(ofSums[0]);
        var second = Vector512.Create(ofSums[1]);
        var third = Vector512.Create(ofSums[2]);
        var fourth = Vector512.Create(ofSums[3]);
        nuint at = 0;
        foreach (ref var line in lines)
        {
            var sum = Vector512.MultiplyAddEstimate(first, Vector512.LoadUnsafe(ref a, at), line);
            sum = Vector512.MultiplyAddEstimate(second, Vector512.LoadUnsafe(ref b, at), sum);
            sum = Vector512.MultiplyAddEstimate(third, Vector512.LoadUnsafe(ref c, at), sum);
            line = Vector512.MultiplyAddEstimate(fourth, Vector512.LoadUnsafe(ref d, at), sum);
            at += Line;
        }
    }

    // The cells that any of the windows draws on, and where each window's weights for them begin. The margins keep those within the array.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<Vector512<double>> Lines(double[] cells, in Four<int> lasts, out Four<int> offsets)
    {
        var earliest = Math.Max(0, lasts[0] + 1 - length) / Line * Line;
        var count = (lasts[Block - 1] + Line - earliest) / Line * Line;
        offsets = default;
        for (var window = 0; window < Block; window++)
        {
            offsets[window] = Margin + earliest - (lasts[window] + 1 - length);
            _ = padded.AsSpan(offsets[window], count);
        }
        return MemoryMarshal.Cast<double, Vector512<double>>(cells.AsSpan(earliest, count));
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
