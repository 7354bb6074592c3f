using System.Runtime.CompilerServices;
using Brote.Numerics;

namespace Brote.Engines.Gillespie;

/// <summary>Partial sums of weights, sixteen to a branch. Touched branches are summed afresh, so nothing drifts.</summary>
internal sealed class SumTree
{
    private const int Shift = 4;
    private const int Fan = 1 << Shift;

    private readonly double[][] sums;
    private readonly bool[][] touched;
    private readonly int[][] queue;
    private readonly int[] queued;

    public SumTree(int weights)
    {
        var sizes = new List<int>();
        for (var size = weights; size > Fan; sizes.Add(size))
            size = (size + Fan - 1) >> Shift;
        sums = [.. sizes.Select(size => new double[size])];
        touched = [.. sizes.Select(size => new bool[size])];
        queue = [.. sizes.Select(size => new int[size])];
        queued = new int[sizes.Count];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Touch(int index, int level = 0)
    {
        if (level == sums.Length || touched[level][index >> Shift])
            return;
        touched[level][index >> Shift] = true;
        queue[level][queued[level]++] = index >> Shift;
    }

    public double Rebuild(ReadOnlySpan<double> weights)
    {
        for (var index = 0; index < weights.Length; index += Fan)
            Touch(index);
        return Settle(weights);
    }

    /// <summary>Returns the total.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Settle(ReadOnlySpan<double> weights)
    {
        for (var level = 0; level < sums.Length; level++)
        {
            foreach (var branch in queue[level].AsSpan(0, queued[level]))
            {
                sums[level][branch] = Lanes.Sum(Children(weights, branch));
                touched[level][branch] = false;
                Touch(branch, level + 1);
            }
            queued[level] = 0;
            weights = sums[level];
        }
        return Lanes.Sum(weights);
    }

    /// <summary>The index at which the running sum passes the point. Never one whose weight is zero.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Find(ReadOnlySpan<double> weights, double point)
    {
        var branch = 0;
        for (var level = sums.Length - 1; level >= -1; level--)
        {
            var children = Children(level < 0 ? weights : sums[level], branch);
            var chosen = 0;
            for (var child = 0; child < children.Length; child++)
            {
                if (children[child] > 0)
                    chosen = child;
                if (point < children[child])
                    break;
                point -= children[child];
            }
            branch = (branch << Shift) + chosen;
        }
        return branch;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ReadOnlySpan<double> Children(ReadOnlySpan<double> level, int branch) =>
        level.Slice(branch << Shift, Math.Min(Fan, level.Length - (branch << Shift)));
}
