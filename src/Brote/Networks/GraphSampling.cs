using Brote.Numerics;

namespace Brote.Networks;

/// <summary>The part of a network that a survey would see (Kolaczyk 2009, chapter 5).</summary>
public static class GraphSampling
{
    /// <summary>Random nodes, with every edge between them.</summary>
    public static Graph Induced(Graph graph, int nodes, long seed)
    {
        var chosen = Choose(graph.Nodes, nodes, "nodes", seed);
        return Subgraph(graph, chosen, graph.EdgeList().Where(edge => chosen[edge.From] && chosen[edge.To]));
    }

    /// <summary>Random edges, with the nodes at their ends.</summary>
    public static Graph Incident(Graph graph, int edges, long seed)
    {
        var chosen = Choose((int)Math.Min(graph.Edges, Limits.Edges), edges, "edges", seed);
        return Subgraph(graph, new bool[graph.Nodes], graph.EdgeList().Take(chosen.Length).Where((_, index) => chosen[index]));
    }

    /// <summary>Random first nodes name all their contacts, who name theirs, for a number of waves. The last wave is not asked.</summary>
    public static Graph Snowball(Graph graph, int firstNodes, int waves, long seed)
    {
        if (waves < 1)
            throw new InputException("A snowball sample needs at least one wave.");
        var first = Choose(graph.Nodes, firstNodes, "nodes", seed);
        var asked = (bool[])first.Clone();
        var wave = Enumerable.Range(0, graph.Nodes).Where(node => first[node]).ToList();
        for (var number = 1; number < waves && wave.Count > 0; number++)
        {
            wave =
            [
                .. wave.SelectMany(node => Enumerable.Range(0, graph.Degree(node)).Select(slot => graph.Neighbour(node, slot)))
                    .Distinct()
                    .Where(node => !asked[node]),
            ];
            wave.ForEach(node => asked[node] = true);
        }
        return Subgraph(graph, first, graph.EdgeList().Where(edge => asked[edge.From] || asked[edge.To]));
    }

    private static bool[] Choose(int total, int wanted, string what, long seed)
    {
        if (wanted < 1 || wanted > total)
            throw new InputException($"Cannot sample {Text.Count(wanted)} {what} from a network that has {Text.Count(total)}.");
        var chosen = new bool[total];
        Array.Fill(chosen, true, 0, wanted);
        new Rng(seed, Purpose.Graph, 1).Shuffle<bool>(chosen);
        return chosen;
    }

    private static Graph Subgraph(Graph graph, bool[] nodes, IEnumerable<(int From, int To, double Weight)> edges)
    {
        var builder = new GraphBuilder("the sample", graph.Weights is not null);
        foreach (var node in Enumerable.Range(0, graph.Nodes).Where(node => nodes[node]))
            builder.Node(graph.Name(node));
        foreach (var (from, to, weight) in edges)
            builder.Add(builder.Node(graph.Name(from)), builder.Node(graph.Name(to)), weight, 0);
        return builder.Build();
    }
}
