using Brote.Data;
using Brote.Diagnostics;
using Brote.Models;
using Brote.Networks;

namespace Brote.Tests.Data;

public class OtherTablesTests
{
    [Theory]
    [InlineData("networkx.edgelist", 34, 78, null)]
    [InlineData("edges-decimal-comma.csv", 3, 3, null)]
    [InlineData("edges-with-total.csv", 6, 8, null)]
    [InlineData("mixed.graphml", 4, 3, 12.697)]
    [InlineData("cdata.graphml", 2, 1, 5.0)]
    [InlineData("desc-default.graphml", 2, 1, 4.0)]
    [InlineData("graph-attribute.graphml", 3, 2, 5.0)]
    public void Published_networks_are_read(string file, int nodes, int edges, double? radius)
    {
        var plain = Graph.Load(Files.Fault(file));
        var weighted = Graph.Load(Files.Fault(file), new() { Weighted = true });
        Assert.Equal((nodes, edges), (plain.Nodes, (int)plain.Edges));
        Assert.Equal((nodes, edges), (weighted.Nodes, (int)weighted.Edges));
        if (radius is not null)
            Close(radius.Value, weighted.SpectralRadius, 1e-4);
    }

    [Theory]
    [InlineData("Ana;Bob;1,5|Bob;Carl;2,5|Carl;Ana;1,25")]
    [InlineData("from\tto\tweight|Ana\tBob\t1,5|Bob\tCarl\t2,5|Carl\tAna\t1,25")]
    [InlineData("from,to,weight|Ana,Bob,1.5|Bob,Carl,2.5|Carl,Ana,1.25|Ukupno,svi,5.25")]
    [InlineData("from,to,weight|(id),(id),(hours)|Ana,Bob,1.5|Bob,Carl,2.5|Carl,Ana,1.25|I alt,,5.25")]
    [InlineData("a b {'weight': np.float64(1.5), 'at': 'home, bar'}|b c {'n': 2, 'weight': 2.5}|c a {'weight': 1.25}")]
    [InlineData("1,2,{'weight': 1.5, 'n': 7}|2,3,{'weight': 2.5, 'n': 8}|3,1,{'weight': 1.25, 'n': 9}")]
    public void A_triangle_keeps_its_weights(string rows)
    {
        var graph = GraphFile.Read(File(rows), new() { Weighted = true });
        Assert.Equal(3, graph.Nodes);
        Assert.Equal([1.25, 1.5, 2.5], graph.EdgeList().Select(edge => edge.Weight).Order());
    }

    [Theory]
    [InlineData("from,to,n|a,a,1|a,b,2|b,a,3|b,b,4")]
    [InlineData(",Var1,Var2,value|1,a,a,1|2,b,a,3|3,a,b,2|4,b,b,4")]
    [InlineData("i;j;n|1;1;1|1;2;2|2;1;3|2;2;4,0")]
    [InlineData("age,a,b|,per day,per day|a,1,2|b,3,4")]
    [InlineData("age,a,b|(years),(1/day),(1/day)|a,1,2|b,3,4")]
    [InlineData("age,a,b,Zbroj|a,1,2,3|b,3,4,7|Zbroj,4,6,10")]
    [InlineData("age,b,a|a,2,1|b,4,3")]
    [InlineData("n,from,to|1,a,a|2,a,b|3,b,a|4,b,b|10,Total,")]
    [InlineData("contact_age,participant_age,n|a,a,1|a,b,3|b,a,2|b,b,4")]
    public void A_matrix_is_read_in_any_layout(string rows)
    {
        using var scratch = new Scratch();
        var path = scratch.Write("c.csv", rows.Replace('|', '\n'));
        Close((5 + Math.Sqrt(33)) / 2, (double)Shell.Call("inspect", path, "--as", "matrix", "--json").Json["spectral_radius"], 1e-9);
        const string Flows = "group g = a, b\nparam C[g, g] = table(\"c.csv\")\ncompartment X = 0\nflow f: -> X at 10 * C[a, b] + C[b, a]";
        Close(23, Model.Parse(Flows, scratch.Folder).Run(1)["X"][^1], 1e-9);
    }

    [Fact]
    public void An_adjacency_list_keeps_every_neighbour()
    {
        var graph = GraphFile.Read(File("0 1 2 3|1 2|2 3|3"), new());
        Assert.Equal((4, 5), (graph.Nodes, (int)graph.Edges));
    }

    [Fact]
    public void A_long_matrix_needs_each_entry_once()
    {
        Close(
            9.706,
            (double)Shell.Call("inspect", Files.Fault("long-matrix.csv"), "--as", "matrix", "--json").Json["spectral_radius"],
            1e-4
        );
        Refused(() => LongMatrix.Read(new Grid(File("x,y,n|a,a,1|a,b,2|b,a,3|b,b,4|c,c,1")), new()), "no value for 'a' and 'c'");
        Refused(
            () => LongMatrix.Read(new Grid(File("x,y,at,n|a,a,home,1|a,b,home,2|b,a,home,3|b,b,home,4|a,a,work,1")), new()),
            "line 6",
            "differ in 'at'"
        );
    }

    [Theory]
    [InlineData("1/day,days")]
    [InlineData("per day,-")]
    [InlineData("[1/d],[d]")]
    public void Draws_may_have_a_row_of_units(string units)
    {
        using var scratch = new Scratch();
        var draws = DrawsFile.Read([scratch.Write("draws.csv", $"beta,period\n{units}\n0.5,3\n0.6,4\n0.7,5\n0.8,6")]);
        Close(4.5, draws.Summary("period").Spread.Mean, 1e-12);
    }

    [Theory]
    [InlineData(
        "caso;infectado por;fecha de infección;recuperación|1;;01/03/2020;05/03/2020|2;1;03/03/2020;08/03/2020|3;1;04/03/2020;09/03/2020|4;2;06/03/2020;13/03/2020"
    )]
    [InlineData("id,infector,onset,recovery|1,,43891,43895|2,1,43893,43898|3,1,43894,43899|4,2,43896,43903")]
    [InlineData("id,infector,onset,recovery|1,,2020-03-01,43895|2,1,2020-03-03,43898|3,1,2020-03-04,43899|4,2,2020-03-06,43903")]
    [InlineData("slučaj,dob,izvor,početak,recovery|A,4,,43891,43895|B,1,A,43893,43898|C,2,A,43894,43899|D,3,B,43896,43903")]
    public void A_line_list_is_read_in_any_language(string rows)
    {
        var cases = LineListReader.Read(File(rows), new());
        Assert.True(cases.IsDated);
        Assert.Equal([2, 3, 3], cases.Intervals());
        Assert.Equal([4, 5, 5, 7], cases.Recoveries.Zip(cases.Times, (end, start) => end - start));
    }

    private static InputFile File(string rows) => InputFile.FromText("table", rows.Replace('|', '\n'));
}
