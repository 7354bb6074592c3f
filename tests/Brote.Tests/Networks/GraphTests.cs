using Brote.Data;
using Brote.Models;
using Brote.Networks;
using CsCheck;
using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace Brote.Tests.Networks;

public class GraphTests
{
    // Each is a triangle with a tail; the formats that can say so add an isolated node.
    [Theory]
    [InlineData("ana ben\nben cai\nana cai\ncai dov\n", 4)]
    [InlineData("# a comment\nSource;Target;Weight\n1;2;1\n2;1;1\n2;3;1\n1;3;1\n3;3;1\n3;4;2,5\n", 4)]
    [InlineData("% konect\n1 2 1\n2 3 1\n1 3 1\n3 4 2.5\n", 4)]
    [InlineData("first\tsecond\n10\t20\n20\t30\n10\t30\n30\t40\n", 4)]
    [InlineData("100 1 2\n120 2 3\n120 1 3\n140 2 1\n160 3 4\n", 4)]
    [InlineData("t,i,j\n1,1,2\n1,2,3\n2,1,3\n3,3,4\n", 4)]
    [InlineData("0 1 1 0 0\n1 0 1 0 0\n1 1 0 2.5 0\n0 0 2.5 0 0\n0 0 0 0 0\n", 5)]
    [InlineData(",a,b,c,d\na,0,1,1,0\nb,1,0,1,0\nc,1,1,0,1\nd,0,0,1,0\n", 4)]
    [InlineData("%%MatrixMarket matrix coordinate real symmetric\n% note\n5 5 4\n2 1 1\n3 2 1\n3 1 1\n4 3 2.5\n", 5)]
    [InlineData("%%MatrixMarket matrix array integer symmetric\n4 4\n0\n1\n1\n0\n0\n1\n0\n0\n1\n0\n", 4)]
    [InlineData("*Vertices 5\n1 \"ana b\"\n2 \"ben\"\n*Edges\n1 2\n3 4 2.5\n*Arcslist\n3 1 2\n", 5)]
    [InlineData(
        "Creator \"x\"\ngraph\n[\n node [ id 0 label \"a ]\" graphics [ id 9 ] ] node [ id 7 ]\n edge [ source 0 target 1 ] edge [ source 1 target 2 ] edge [ source 0 target 2 ] edge [ source 2 target 3 weight 2.5 ] ]",
        5
    )]
    [InlineData(
        "<?xml version=\"1.0\"?><graphml xmlns=\"http://graphml.graphdrawing.org/xmlns\"><key id=\"w\" for=\"edge\" attr.name=\"weight\"><default>1</default></key><graph><node id=\"x\"/>"
            + "<edge source=\"a\" target=\"b\"/><edge source=\"b\" target=\"c\"/><edge source=\"a\" target=\"c\"/><edge source=\"c\" target=\"d\"><data key=\"w\">2.5</data></edge></graph></graphml>",
        5
    )]
    public void Every_format_gives_the_same_graph(string text, int nodes)
    {
        var graph = GraphFile.Read(InputFile.FromText("graph", text), new());
        Assert.Equal((nodes, 4), (graph.Nodes, graph.Edges));
        Close(2.17008649, graph.SpectralRadius, 1e-8);
        if (text.Contains("2.5") || text.Contains("2,5"))
            Assert.Equal(
                [1, 1, 1, 2.5],
                GraphFile.Read(InputFile.FromText("graph", text), new() { Weighted = true }).EdgeList().Select(edge => edge.Weight).Order()
            );
    }

    [Theory]
    [InlineData("%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 2\n", "declares 2 entries")]
    [InlineData("*Vertices 2\n*Edges\n1 3\n", "line 3")]
    [InlineData("graph [ edge [ source 1 ] ]", "no 'target'")]
    [InlineData("<graphml><graph><node id=\"a\"></graphml>", "not valid GraphML")]
    [InlineData("one\ntwo\n", "two nodes")]
    public void A_broken_file_names_its_fault(string text, string fault) =>
        Refused(() => GraphFile.Read(InputFile.FromText("graph", text), new()), fault);

    [Theory]
    [InlineData("regular(3)")]
    [InlineData("poisson(4)")]
    [InlineData("erdos_renyi(4)")]
    [InlineData("geometric(4)")]
    [InlineData("truncated_poisson(1.5)")]
    [InlineData("truncated_geometric(4)")]
    [InlineData("negbinomial(size = 2, mean = 6)")]
    [InlineData("logarithmic(0.9)")]
    [InlineData("powerlaw(2.5, 2)")]
    [InlineData("polylog(0.1, 2)")]
    public void Generated_graphs_are_simple_and_have_their_degree_distribution(string law)
    {
        const int Nodes = 30_000;
        double Weight(int k) =>
            law.Split('(')[0] switch
            {
                "regular" => k == 3 ? 1 : 0,
                "poisson" or "erdos_renyi" => Math.Exp(k * Math.Log(4) - SpecialFunctions.FactorialLn(k)),
                "geometric" => Math.Pow(0.8, k),
                "negbinomial" => (k + 1) * Math.Pow(0.75, k),
                _ when k == 0 => 0,
                "truncated_poisson" => Math.Exp(k * Math.Log(1.5) - SpecialFunctions.FactorialLn(k)),
                "truncated_geometric" => Math.Pow(0.8, k),
                "logarithmic" => Math.Pow(0.9, k) / k,
                "powerlaw" => k < 2 ? 0 : Math.Pow(k, -2.5),
                _ => Math.Pow(k, -0.1) * Math.Exp(-k / 2.0),
            };
        var graph = Graph.Generate(law, Nodes, 1);
        var total = Enumerable.Range(0, Nodes).Sum(Weight);
        Distributed(
            Enumerable.Range(0, Nodes).Select(node => (double)graph.Degree(node)),
            [.. Enumerable.Range(0, Nodes).Select(k => Weight(k) / total)]
        );
        IsSimple(graph);
    }

    [Fact]
    public void Given_degrees_are_met_exactly_when_Havel_and_Hakimi_say_they_can_be() =>
        Gen.Int[2, 9]
            .SelectMany(n => Gen.Int[0, n - 1].Array[n])
            .ForAll(
                degrees =>
                {
                    var left = degrees.OrderDescending().ToList();
                    while (left is [> 0 and var top, ..] && top < left.Count && left[^1] >= 0)
                        left = [.. left.Skip(1).Select((degree, rank) => rank < top ? degree - 1 : degree).OrderDescending()];
                    if (left.Any(degree => degree != 0))
                    {
                        Refused(() => Graph.Generate(degrees, 1), "graph has these degrees");
                        return;
                    }
                    var graph = Graph.Generate(degrees, 1);
                    Assert.Equal(degrees, degrees.Select((_, node) => graph.Degree(node)));
                    IsSimple(graph);
                },
                1000
            );

    [Fact]
    public void A_stub_that_cannot_be_paired_is_reported() => Warns(Graph.Generate("regular(3)", 5, 1).Warnings, "1 stub of 15");

    [Fact]
    public void The_spectral_radius_matches_a_dense_solver_and_a_saved_graph_keeps_its_isolated_nodes()
    {
        using var scratch = new Scratch();
        var graph = Graph.Generate("geometric(1.5)", 200, 1);
        var matrix = Matrix<double>.Build.Dense(200, 200);
        foreach (var (from, to, _) in graph.EdgeList())
            matrix[from, to] = matrix[to, from] = 1;
        graph.Save(scratch["g.csv"]);
        var again = Graph.Load(scratch["g.csv"]);
        Assert.Equal(graph.ComponentSizes(), again.ComponentSizes());
        Close(matrix.Evd().EigenValues.Max(value => value.Real), again.SpectralRadius, 1e-8);
    }

    [Fact]
    public void Samples_hold_what_their_schemes_see()
    {
        var complete = Graph.Generate("complete", 30, 1);
        var ring = GraphFile.Read(
            InputFile.FromText("ring", string.Concat(Enumerable.Range(0, 50).Select(i => $"{i} {(i + 1) % 50}\n"))),
            new()
        );
        Assert.Equal(45, GraphSampling.Induced(complete, 10, 1).Edges);
        Assert.Equal(7, GraphSampling.Incident(ring, 7, 1).Edges);
        Assert.Equal((7, 6), (GraphSampling.Snowball(ring, 1, 3, 1).Nodes, GraphSampling.Snowball(ring, 1, 3, 1).Edges));
    }

    [SkippableTheory]
    [InlineData("network-workplace-tij.dat")]
    [InlineData("network-snap-grqc.txt")]
    [InlineData("network-gallery.gml")]
    public void A_published_network_runs_an_epidemic(string file)
    {
        var graph = Graph.Load(Files.Shared($"wild/{file}"));
        Assert.InRange(
            Model.Parse(Quick.Sir).With("N", graph.Nodes).WithNetwork(graph).Run(300, 300)["R"][1],
            0.4 * graph.Nodes,
            graph.Nodes
        );
    }

    private static void IsSimple(Graph graph)
    {
        var arcs = Enumerable
            .Range(0, graph.Nodes)
            .SelectMany(node => graph.NeighboursOf(node).ToArray().Select(other => (node, other)))
            .ToHashSet();
        Assert.Equal(2 * graph.Edges, arcs.Count);
        Assert.DoesNotContain(arcs, arc => arc.node == arc.other || !arcs.Contains((arc.other, arc.node)));
    }
}
