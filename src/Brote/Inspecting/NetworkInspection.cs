using Brote.Networks;

namespace Brote.Inspecting;

internal static class NetworkInspection
{
    public static Inspection Of(Graph graph)
    {
        var components = graph.ComponentSizes();
        var degrees = Enumerable.Range(0, graph.Nodes).CountBy(graph.Degree).OrderBy(same => same.Key).ToList();
        var excess = degrees.Sum(same => (double)same.Value * same.Key * (same.Key - 1)) / (2.0 * graph.Edges);
        var isolated = components.Count(size => size == 1);
        var document = new NetworkJson(
            graph.Nodes,
            graph.Edges,
            graph.MeanDegree,
            MaxDegree: degrees[^1].Key,
            MeanExcessDegree: excess,
            graph.SpectralRadius,
            Weighted: graph.Weights is not null,
            Components: components.Length,
            LargestComponent: components[0],
            isolated,
            DegreeDistribution: [.. degrees.Select(same => new DegreeJson(same.Key, same.Value))]
        );
        // A wide range of degrees is shown in bins that double.
        var bins = degrees
            .GroupBy(same => degrees.Count <= 25 ? same.Key : Math.ILogB(same.Key))
            .Select(bin => (Low: bin.First().Key, High: bin.Last().Key, Nodes: bin.Sum(same => same.Value)))
            .ToList();
        return new Inspection(FileKind.Network, document, [], graph.Warnings)
        {
            Content = graph,
            Facts =
            [
                ("Kind", graph.Weights is null ? "network" : "weighted network"),
                ("Nodes", Text.Count(graph.Nodes)),
                ("Edges", Text.Count(graph.Edges)),
                ("Mean degree", Text.Number(graph.MeanDegree, 6)),
                ("Mean excess degree", Inspection.Figure(excess, 6)),
                ("Spectral radius", Text.Number(graph.SpectralRadius, 6)),
                (
                    "Components",
                    $"{Text.Count(components.Length)}, the largest with {Text.Count(components[0], "node")}; {Text.Count(isolated)} isolated"
                ),
            ],
            Table =
            [
                ["degree", "nodes", ""],
                .. bins.Select(bin =>
                    new[]
                    {
                        bin.Low == bin.High ? Text.Exact(bin.Low) : $"{bin.Low}–{bin.High}",
                        Text.Count(bin.Nodes),
                        new string('█', (int)Math.Ceiling(30.0 * bin.Nodes / bins.Max(other => other.Nodes))).PadRight(30),
                    }
                ),
            ],
        };
    }
}
