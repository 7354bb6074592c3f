using System.Runtime.CompilerServices;
using Brote.Data;
using Brote.Numerics;

namespace Brote.Networks;

/// <summary>How to read a network file.</summary>
public sealed record GraphOptions
{
    /// <summary>Use the file's edge weights, or the number of contacts in a timed list. Otherwise every edge weighs 1.</summary>
    public bool Weighted { get; init; }

    /// <summary>The two columns of an edge list that name nodes, then optionally that of weights: headers or positions from 1, joined by commas.</summary>
    public string? EdgeColumns { get; init; }

    /// <summary>The sheet of a workbook.</summary>
    public string? Sheet { get; init; }
}

/// <summary>A simple undirected contact network. It never changes, so any number of runs can share it.</summary>
public sealed class Graph
{
    private readonly Lazy<double> spectralRadius;

    // Compressed rows: node v's neighbours are Neighbours[Offsets[v]..Offsets[v + 1]]. A complete graph stores none.
    internal Graph(int nodes, int[] offsets, int[] neighbours, double[]? weights = null, string[]? names = null)
    {
        Nodes = nodes;
        Offsets = offsets;
        Neighbours = neighbours;
        Weights = weights;
        Names = names;
        spectralRadius = new(() => IsComplete ? Nodes - 1 : Spectrum.Radius(this));
    }

    /// <summary>The number of nodes, isolated ones included.</summary>
    public int Nodes { get; }

    /// <summary>The number of edges.</summary>
    public long Edges => IsComplete ? (long)Nodes * (Nodes - 1) / 2 : Offsets[Nodes] / 2;

    /// <summary>The mean number of neighbours.</summary>
    public double MeanDegree => 2.0 * Edges / Nodes;

    /// <summary>The largest eigenvalue of the adjacency matrix.</summary>
    public double SpectralRadius => spectralRadius.Value;

    /// <summary>What was merged, dropped or inferred in making the graph.</summary>
    public IReadOnlyList<string> Warnings { get; internal set; } = [];

    internal int[] Offsets { get; }

    internal int[] Neighbours { get; }

    /// <summary>Beside <see cref="Neighbours"/>; null when every edge weighs 1.</summary>
    internal double[]? Weights { get; }

    /// <summary>Null when nodes are simply numbered from 1.</summary>
    internal string[]? Names { get; }

    internal bool IsComplete => Offsets.Length == 0;

    /// <summary>Reads an edge list, a timed contact list, an adjacency matrix, GraphML, GML, Pajek or Matrix Market.</summary>
    public static Graph Load(string path, GraphOptions? options = null) =>
        GraphFile.Read(InputFile.Open(path, sheet: options?.Sheet), options ?? new());

    /// <summary>Draws a random graph, such as <c>poisson(20)</c>, <c>powerlaw(2.5, 2)</c> or <c>erdos_renyi(8)</c>.</summary>
    public static Graph Generate(string degrees, int nodes, long seed) => DegreeLaw.Parse(degrees).Generate(nodes, seed);

    /// <summary>Draws a random graph with the given degrees.</summary>
    public static Graph Generate(IReadOnlyList<int> degrees, long seed) =>
        Pairing.FromGivenDegrees([.. degrees], new Rng(seed, Purpose.Graph));

    /// <summary>The number of neighbours of a node, counted from 0.</summary>
    public int Degree(int node) => IsComplete ? Nodes - 1 : Offsets[node + 1] - Offsets[node];

    /// <summary>The node's name in its file, or its number from 1.</summary>
    public string Name(int node) => Names?[node] ?? Text.Exact(node + 1);

    /// <summary>Every edge once.</summary>
    public IEnumerable<(int From, int To, double Weight)> EdgeList()
    {
        for (var node = 0; node < Nodes; node++)
        {
            for (var slot = 0; slot < Degree(node); slot++)
            {
                if (Neighbour(node, slot) is var other && other > node)
                    yield return (node, other, Weights?[Offsets[node] + slot] ?? 1);
            }
        }
    }

    /// <summary>Writes a CSV edge list.</summary>
    public void Save(string path) => OutputFile.Write(path, WriteCsv);

    /// <summary>Writes a CSV edge list.</summary>
    public void WriteCsv(Stream output) => EdgeListFile.Write(this, output);

    internal static Graph Complete(int nodes) => new(nodes, [], []);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal int Neighbour(int node, int slot) => IsComplete ? slot + (slot >= node ? 1 : 0) : Neighbours[Offsets[node] + slot];

    internal ReadOnlySpan<int> NeighboursOf(int node) => Neighbours.AsSpan(Offsets[node], Degree(node));

    /// <summary>The same edges among more nodes.</summary>
    internal Graph WithIsolated(int nodes)
    {
        var names = Names is null ? null : Names.Concat(FreeNames(Names).Take(nodes - Nodes)).ToArray();
        return new Graph(nodes, [.. Offsets, .. Enumerable.Repeat(Offsets[Nodes], nodes - Nodes)], Neighbours, Weights, names)
        {
            Warnings = Warnings,
        };
    }

    /// <summary>The sizes of the connected components, largest first.</summary>
    internal int[] ComponentSizes()
    {
        if (IsComplete)
            return [Nodes];
        var seen = new bool[Nodes];
        var queue = new int[Nodes];
        var sizes = new List<int>();
        for (var root = 0; root < Nodes; root++)
        {
            if (seen[root])
                continue;
            var size = 0;
            seen[root] = true;
            queue[size++] = root;
            for (var head = 0; head < size; head++)
            {
                foreach (var other in NeighboursOf(queue[head]))
                {
                    if (!seen[other])
                    {
                        seen[other] = true;
                        queue[size++] = other;
                    }
                }
            }
            sizes.Add(size);
        }
        return [.. sizes.OrderDescending()];
    }

    private static IEnumerable<string> FreeNames(string[] names)
    {
        var taken = names.ToHashSet();
        var prefix = names.All(name => name.All(char.IsAsciiDigit)) ? "" : "isolated-";
        return Enumerable.Range(1, int.MaxValue - 1).Select(number => prefix + Text.Exact(number)).Where(name => !taken.Contains(name));
    }
}
