using Brote.Numerics;

namespace Brote.Networks;

/// <summary>
/// Molloy and Reed's (1995) pairing of stubs. The stubs of loops and double edges are paired again,
/// if need be by breaking a random edge and taking one of its ends each, so that the graph is simple and keeps its degrees.
/// </summary>
internal sealed class Pairing
{
    private const int Rounds = 60;

    private readonly Rng rng;
    private readonly int[] offsets;
    private readonly int[] neighbours;
    private readonly int[] filled;
    private List<int> free = [];

    private Pairing(int[] degrees, Rng rng)
    {
        this.rng = rng;
        var total = degrees.Sum(degree => (long)degree);
        if (total / 2 > Limits.Edges)
            throw new InputException($"These degrees ask for {Text.Count(total / 2.0)} edges; the limit is {Text.Count(Limits.Edges)}.");
        var stubs = GC.AllocateUninitializedArray<int>((int)total);
        for (int node = 0, at = 0; node < degrees.Length; at += degrees[node++])
            stubs.AsSpan(at, degrees[node]).Fill(node);
        rng.Shuffle<int>(stubs);
        (offsets, neighbours) = GraphBuilder.Compress(degrees.Length, stubs.AsSpan(0, stubs.Length & ~1));
        filled = new int[degrees.Length];
        Unpaired = stubs.Length % 2;
    }

    private int Unpaired { get; }

    public static Graph FromGivenDegrees(int[] degrees, Rng rng)
    {
        if (degrees.Length == 0 || degrees.Any(degree => degree < 0))
            throw new InputException("Degrees must be whole numbers from 0, one for each node.");
        if (degrees.Sum(degree => (long)degree) % 2 == 1)
            throw new InputException("No graph has these degrees: their sum is odd, and every edge has two ends.");
        if (!ArePossible(degrees))
            throw new InputException(
                "No simple graph has these degrees (they fail the Havel-Hakimi test): the largest ask for more neighbours than the others can supply."
            );
        return Pair(degrees, rng);
    }

    public static Graph Pair(int[] degrees, Rng rng)
    {
        var pairing = new Pairing(degrees, rng);
        pairing.FreeDefects();
        // Small dense graphs need many rounds, and can afford them.
        var rounds = Math.Max(Rounds, 2_000_000 / Math.Max(1, pairing.neighbours.Length));
        for (var round = 0; round < rounds && pairing.free.Count > 1; round++)
            pairing.PairAgain();
        return pairing.ToGraph();
    }

    /// <summary>Erdős and Gallai's inequalities, which accept exactly what the Havel-Hakimi procedure does, in linear time after a sort.</summary>
    public static bool ArePossible(int[] degrees)
    {
        var sorted = degrees.OrderDescending().ToArray();
        var sums = new long[sorted.Length + 1];
        for (var i = 0; i < sorted.Length; i++)
            sums[i + 1] = sums[i] + sorted[i];
        for (int k = 1, atLeastK = sorted.Length; k <= sorted.Length; k++)
        {
            while (atLeastK > 0 && sorted[atLeastK - 1] < k)
                atLeastK--;
            var split = Math.Max(k, atLeastK);
            if (sums[k] > (long)k * (k - 1) + (long)k * (split - k) + sums[^1] - sums[split])
                return false;
        }
        return sums[^1] % 2 == 0;
    }

    private Span<int> Row(int node) => neighbours.AsSpan(offsets[node], filled[node]);

    private bool CanJoin(int a, int b) => a != b && !(filled[a] < filled[b] ? Row(a).Contains(b) : Row(b).Contains(a));

    private void Attach(int node, int other) => neighbours[offsets[node] + filled[node]++] = other;

    private void FreeDefects()
    {
        for (var node = 0; node < filled.Length; node++)
        {
            var row = neighbours.AsSpan(offsets[node]..offsets[node + 1]);
            var large = row.Length > 64;
            if (large)
                row.Sort();
            var kept = 0;
            foreach (var other in row)
            {
                if (other == node || (large ? kept > 0 && row[kept - 1] == other : row[..kept].Contains(other)))
                    free.Add(node);
                else
                    row[kept++] = other;
            }
            filled[node] = kept;
        }
    }

    private void PairAgain()
    {
        var stubs = free.ToArray();
        rng.Shuffle<int>(stubs);
        free = stubs.Length % 2 == 1 ? [stubs[^1]] : [];
        for (var i = 0; i + 1 < stubs.Length; i += 2)
        {
            var a = stubs[i];
            var b = stubs[i + 1];
            if (CanJoin(a, b))
            {
                Attach(a, b);
                Attach(b, a);
                continue;
            }
            var slot = rng.Below(neighbours.Length);
            var c = Owner(slot);
            var d = neighbours[slot];
            if (slot - offsets[c] >= filled[c] || !CanJoin(a, c))
            {
                free.AddRange(a, b);
                continue;
            }
            // If only one of the two can take an end, the other end is freed instead: that keeps a dense graph moving.
            var both = CanJoin(b, d) && b != c && a != d;
            if (!both && filled.Length > 2000)
            {
                free.AddRange(a, b);
                continue;
            }
            neighbours[slot] = a;
            Attach(a, c);
            var row = Row(d);
            row[row.IndexOf(c)] = both ? b : row[^1];
            if (both)
                Attach(b, d);
            else
                filled[d]--;
            if (!both)
                free.AddRange(b, d);
        }
    }

    private int Owner(int slot)
    {
        var low = 0;
        var high = filled.Length - 1;
        while (low < high)
        {
            var middle = (low + high + 1) / 2;
            if (offsets[middle] <= slot)
                low = middle;
            else
                high = middle - 1;
        }
        return low;
    }

    private Graph ToGraph()
    {
        var kept = 0;
        for (var node = 0; node < filled.Length; node++)
        {
            Row(node).CopyTo(neighbours.AsSpan(kept));
            offsets[node] = kept;
            kept += filled[node];
        }
        offsets[^1] = kept;
        var unpaired = free.Count + Unpaired;
        return new Graph(filled.Length, offsets, neighbours)
        {
            Warnings =
                unpaired == 0
                    ? []
                    :
                    [
                        $"{Text.Count(unpaired, "stub")} of {Text.Count(kept + unpaired)} could not be paired without a loop or a double edge, so some degrees fall short.",
                    ],
        };
    }
}
