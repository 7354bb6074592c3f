using System.Runtime.InteropServices;

namespace Brote.Networks;

/// <summary>Collects contacts as a file lists them, and makes a simple graph of them, saying what was merged or dropped.</summary>
internal sealed class GraphBuilder(string source, bool weighted)
{
    private readonly Dictionary<string, int>.AlternateLookup<ReadOnlySpan<char>> numbers = new Dictionary<string, int>().GetAlternateLookup<
        ReadOnlySpan<char>
    >();
    private readonly List<int> ends = [];
    private readonly List<double> weights = [];
    private long loops;

    public List<string> Names { get; } = [];

    public List<string> Warnings { get; } = [];

    /// <summary>Rows are events, so the weights of a pair add up whichever way round it is written.</summary>
    public bool Timed { get; set; }

    public bool Directed { get; set; }

    /// <summary>Makes compressed rows from the ends of edges, two by two.</summary>
    public static (int[] Offsets, int[] Neighbours) Compress(int nodes, ReadOnlySpan<int> ends, int[]? slotOfEnd = null)
    {
        var offsets = new int[nodes + 2];
        foreach (var node in ends)
            offsets[node + 2]++;
        for (var node = 2; node < offsets.Length; node++)
            offsets[node] += offsets[node - 1];
        var neighbours = GC.AllocateUninitializedArray<int>(ends.Length);
        for (var end = 0; end < ends.Length; end++)
        {
            var slot = offsets[ends[end] + 1]++;
            neighbours[slot] = ends[end ^ 1];
            slotOfEnd?[slot] = end;
        }
        Array.Resize(ref offsets, nodes + 1);
        return (offsets, neighbours);
    }

    public bool Has(ReadOnlySpan<char> id) => numbers.ContainsKey(id);

    public int Node(ReadOnlySpan<char> id)
    {
        if (numbers.TryGetValue(id, out var node))
            return node;
        if (Names.Count == Limits.Nodes)
            throw new InputException($"{source} has more than {Text.Count(Limits.Nodes)} nodes, the limit.");
        Names.Add(id.ToString());
        return numbers.Dictionary[Names[^1]] = Names.Count - 1;
    }

    /// <summary>Declares nodes 1 to <paramref name="count"/>.</summary>
    public void NumberNodes(double count)
    {
        if (count > Limits.Nodes)
            throw new InputException($"{source} declares {Text.Count(count)} nodes; the limit is {Text.Count(Limits.Nodes)}.");
        for (var number = 1; number <= count; number++)
            Node(Text.Exact(number));
    }

    /// <summary>Shows nodes by their labels, if those tell them apart.</summary>
    public void Relabel(Dictionary<int, string> labels)
    {
        var renamed = Names.Select((name, node) => labels.GetValueOrDefault(node, name)).ToList();
        if (renamed.Distinct().Count() == Names.Count && !renamed.Contains(""))
            renamed.CopyTo(CollectionsMarshal.AsSpan(Names));
    }

    public void Add(int from, int to, double weight, int line)
    {
        if (weighted && !(weight >= 0))
            throw new InputException(
                $"{source}, line {line}: the edge {Text.Quote(Names[from])} – {Text.Quote(Names[to])} has no weight, or a negative one."
            );
        if (from == to)
            loops++;
        if (from == to || (weighted && weight == 0))
            return;
        if (ends.Count / 2 == Limits.Edges)
            throw new InputException($"{source} has more than {Text.Count(Limits.Edges)} edges, the limit.");
        ends.Add(from);
        ends.Add(to);
        if (weighted)
            weights.Add(weight);
    }

    public Graph Build()
    {
        if (Names.Count == 0)
            throw new InputException($"{source} has no nodes.");
        if (ends.Count == 0)
            Warnings.Add($"{source} has no edges, so nobody can be infected. Check the columns that name the nodes.");
        if (Names.Count <= 200_000 && Names.GroupBy(name => Text.Fold(name)).FirstOrDefault(alike => alike.Count() > 1) is { } twins)
            Warnings.Add(
                $"{source}: {Text.List(twins.Select(Text.Quote))} differ only in case, accents or spacing, and are taken as different nodes."
            );
        var endAt = new int[ends.Count];
        var (offsets, neighbours) = Compress(Names.Count, CollectionsMarshal.AsSpan(ends), endAt);
        var merged = weighted ? new double[ends.Count] : null;
        long bothWays = 0;
        long repeats = 0;
        var kept = 0;
        for (int node = 0, start = 0; node < Names.Count; node++)
        {
            var stop = offsets[node + 1];
            neighbours.AsSpan(start..stop).Sort(endAt.AsSpan(start..stop));
            while (start < stop)
            {
                var other = neighbours[start];
                var outward = 0;
                var inward = 0;
                var total = 0.0;
                for (; start < stop && neighbours[start] == other; start++)
                {
                    if (endAt[start] % 2 == 0)
                        outward++;
                    else
                        inward++;
                    if (weighted)
                        total += weights[endAt[start] / 2];
                }
                var listings = outward > 0 && inward > 0 && !Timed ? 2 : 1;
                if (other > node)
                {
                    bothWays = bothWays + listings - 1;
                    repeats = repeats + outward + inward - listings;
                }
                merged?[kept] = total / listings;
                neighbours[kept++] = other;
            }
            offsets[node + 1] = kept;
        }
        if (loops > 0)
            Warnings.Add($"{source}: dropped {Text.Count(loops, "loop")} from a node to itself.");
        if (bothWays > 0)
            Warnings.Add(
                $"{source}: merged {Text.Count(bothWays, "pair")} listed in both directions{(weighted ? ", averaging the two weights" : "")}."
            );
        if (repeats > 0)
            Warnings.Add(
                $"{source}: merged {Text.Count(repeats, "repeated contact")}{(weighted ? ", adding up their weights" : "")}{(Timed ? "; their times are not used" : "")}."
            );
        if (Directed && bothWays < kept / 2)
            Warnings.Add($"{source}: the file gives edges a direction; here every edge works both ways.");
        return new Graph(Names.Count, offsets, neighbours[..kept], merged?[..kept], [.. Names]) { Warnings = Warnings };
    }
}
