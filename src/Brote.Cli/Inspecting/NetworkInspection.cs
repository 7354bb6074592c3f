using System.Text.Json.Nodes;
using Brote.Data;
using Brote.Networks;
using Brote.Reports;

namespace Brote.Cli.Inspecting;

internal static class NetworkInspection
{
    public static Inspection Of(Graph graph)
    {
        var components = graph.ComponentSizes();
        var degrees = Enumerable.Range(0, graph.Nodes).CountBy(graph.Degree).OrderBy(same => same.Key).ToList();
        var excess = degrees.Sum(same => (double)same.Value * same.Key * (same.Key - 1)) / (2.0 * graph.Edges);
        var fields = new JsonObject()
            .Put("kind", "network")
            .Put("nodes", (double)graph.Nodes)
            .Put("edges", (double)graph.Edges)
            .Put("mean_degree", graph.MeanDegree)
            .Put("max_degree", (double)degrees[^1].Key)
            .Put("mean_excess_degree", excess)
            .Put("spectral_radius", graph.SpectralRadius)
            .Put("weighted", graph.Weights is not null)
            .Put("components", (double)components.Length)
            .Put("largest_component", (double)components[0])
            .Put("isolated", (double)components.Count(size => size == 1))
            .Put(
                "degree_distribution",
                Json.List(degrees, same => new JsonObject().Put("degree", (double)same.Key).Put("nodes", (double)same.Value))
            );
        // A wide range of degrees is shown in bins that double.
        var bins = degrees
            .GroupBy(same => degrees.Count <= 25 ? same.Key : Math.ILogB(same.Key))
            .Select(bin => (Low: bin.First().Key, High: bin.Last().Key, Nodes: bin.Sum(same => same.Value)))
            .ToList();
        return new Inspection(
            fields,
            [
                ("Kind", graph.Weights is null ? "network" : "weighted network"),
                ("Nodes", Text.Count(graph.Nodes)),
                ("Edges", Text.Count(graph.Edges)),
                ("Mean degree", Text.Number(graph.MeanDegree, 6)),
                ("Mean excess degree", TextTable.Cell(excess, 6)),
                ("Spectral radius", Text.Number(graph.SpectralRadius, 6)),
                (
                    "Components",
                    $"{Text.Count(components.Length)}, the largest with {Text.Count(components[0], "node")}; {Text.Count(components.Count(size => size == 1))} isolated"
                ),
            ],
            graph.Warnings,
            new TextTable(
                ["degree", "nodes", ""],
                bins.Select(bin =>
                    new[]
                    {
                        bin.Low == bin.High ? Text.Exact(bin.Low) : $"{bin.Low}–{bin.High}",
                        Text.Count(bin.Nodes),
                        new string('█', (int)Math.Ceiling(30.0 * bin.Nodes / bins.Max(other => other.Nodes))).PadRight(30),
                    }
                )
            )
        );
    }
}
