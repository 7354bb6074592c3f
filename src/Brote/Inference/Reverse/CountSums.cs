using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Brote.Compilation;
using Brote.Engines;
using Brote.Engines.Ode;
using Brote.Numerics;

namespace Brote.Inference;

/// <summary>The counts that readings ask for, as sums over the intervals of a solution's grid.</summary>
/// <param name="builder">The likelihood's.</param>
/// <param name="grid">The solution's.</param>
/// <param name="delays">Null if no count is delayed.</param>
/// <param name="flows">The number of the model's flows. Counters beyond it are delays.</param>
internal sealed class CountSums(KernelBuilder builder, SolutionGrid grid, ReverseDelayPlan? delays, int flows)
{
    private readonly List<Sum> sums = [];
    private readonly Dictionary<(int Counter, int First, int End), int> known = [];
    private readonly Dictionary<int, (int End, int Address)> lastTotals = [];

    /// <summary>The address of a count over the intervals from the first up to the end.</summary>
    public int Between(int counter, int first, int end)
    {
        if (first == end)
            return builder.Literal(0);
        if (counter < flows && end == first + 1)
            return grid.CountsOf(counter) + first;
        if (!known.TryGetValue((counter, first, end), out var address))
        {
            address =
                counter >= flows
                    ? delays!.Read(counter, first, end - first)
                    : Add(builder.Literal(0), grid.CountsOf(counter) + first, end - first);
            known[(counter, first, end)] = address;
        }
        return address;
    }

    /// <summary>The address of a running total. It is cheapest to ask in order of time.</summary>
    public int Total(int counter, int end)
    {
        var goesOn = lastTotals.TryGetValue(counter, out var last) && last.End <= end;
        var address = goesOn ? Add(last.Address, Between(counter, last.End, end), 1) : Between(counter, 0, end);
        lastTotals[counter] = (end, address);
        return address;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Compute(Workspace workspace)
    {
        foreach (var sum in CollectionsMarshal.AsSpan(sums))
            workspace[sum.Target] = workspace[sum.Earlier] + Lanes.Sum(workspace.At(sum.First, sum.Length));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Sweep(double[] adjoints)
    {
        for (var index = sums.Count - 1; index >= 0; index--)
        {
            var sum = sums[index];
            var weight = adjoints[sum.Target];
            adjoints[sum.Earlier] += weight;
            foreach (ref var adjoint in adjoints.AsSpan(sum.First, sum.Length))
                adjoint += weight;
        }
    }

    private int Add(int earlier, int first, int length)
    {
        sums.Add(new Sum(builder.ReserveScalars(1), earlier, first, length));
        return sums[^1].Target;
    }

    /// <summary>One number and a run of others, by their addresses.</summary>
    private readonly record struct Sum(int Target, int Earlier, int First, int Length);
}
