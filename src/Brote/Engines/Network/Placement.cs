using Brote.Numerics;

namespace Brote.Engines.Network;

internal static class Placement
{
    /// <summary>Gives every node a state, at random but for the first cases that were named. False if those do not match the sizes.</summary>
    /// <param name="nodes">Receives the states.</param>
    /// <param name="sizes">Whole numbers that add up to the number of nodes.</param>
    /// <param name="firstCases">Nodes that take the infected states, in order.</param>
    /// <param name="isCase">Which states those are; empty if no nodes are named.</param>
    /// <param name="rng">The run's stream.</param>
    public static bool Place(Span<uint> nodes, ReadOnlySpan<double> sizes, int[] firstCases, bool[] isCase, Rng rng)
    {
        bool IsNamed(int state) => isCase.Length > 0 && isCase[state];
        var largest = -1;
        for (var state = 0; state < sizes.Length; state++)
            largest = !IsNamed(state) && (largest < 0 || sizes[state] > sizes[largest]) ? state : largest;
        nodes.Fill((uint)largest);
        var named = 0;
        for (var state = 0; state < sizes.Length; state++)
        {
            for (var person = 0; IsNamed(state) && person < sizes[state]; person++)
            {
                if (named == firstCases.Length)
                    return false;
                nodes[firstCases[named++]] = (uint)state;
            }
        }
        // The others take random nodes away from the largest compartment, which in the usual case is nearly no work.
        for (var state = 0; state < sizes.Length; state++)
        {
            var person = 0;
            while (state != largest && !IsNamed(state) && person < sizes[state])
            {
                ref var node = ref nodes[rng.Below(nodes.Length)];
                if (node == largest)
                {
                    node = (uint)state;
                    person++;
                }
            }
        }
        return named == firstCases.Length;
    }

    /// <summary>Named first cases take their states in order, but which of them has which fate is a matter of chance.</summary>
    public static void ShuffleFates(Span<uint> nodes, int[] firstCases, int[][] branchings, Rng rng)
    {
        foreach (var set in branchings)
        {
            var members = new List<int>();
            foreach (var node in firstCases)
            {
                if (!set.Contains((int)nodes[node]))
                    continue;
                members.Add(node);
                var other = members[rng.Below(members.Count)];
                (nodes[node], nodes[other]) = (nodes[other], nodes[node]);
            }
        }
    }
}
