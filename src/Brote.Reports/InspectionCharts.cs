using Brote.Data;
using Brote.Inspecting;
using Brote.Models;
using Brote.Networks;

namespace Brote.Reports;

/// <summary>Pictures of a file as it was read.</summary>
internal static class InspectionCharts
{
    private const int MaxCells = 100;
    private const int MaxNodesDrawn = 400;
    private const int MaxEdgesDrawn = 4000;
    private const int MaxPoints = 400;

    // Degrees that go beyond this many times their mean are shown on log scales.
    private const double HeavyTail = 8;

    public static IEnumerable<Chart> Of(Inspection inspection) =>
        inspection.Content switch
        {
            List<Series> all => all.Take(FitCharts.MaxPanels).Select(series => OfSeries(series, all.Count == 1)),
            NumberTable matrix => [HeatMap(matrix)],
            Graph { Nodes: <= MaxNodesDrawn, Edges: <= MaxEdgesDrawn } graph => [Degrees(graph, Chart.Half, 440), Drawing(graph)],
            Graph graph => [Degrees(graph, Chart.TwoThirds, 380)],
            LineList cases => [Curve(cases), TransmissionTree.Of(cases, "Who infected whom", Chart.Wide)],
            _ => throw new System.Diagnostics.UnreachableException(),
        };

    private static Chart OfSeries(Series series, bool isAlone)
    {
        const double GapInRows = 1.5;
        Words.Keep(series.Name);
        var rows = series.Reports;
        // The line breaks where rows are absent, unless the rows are too irregular for that to mean anything.
        bool FollowsGap(int row) => row > 0 && rows[row].Time - rows[row - 1].Time > GapInRows * series.Interval;
        var hasFewGaps = 2 * Enumerable.Range(0, rows.Length).Count(FollowsGap) < rows.Length;
        var points = rows.Select(row => (row.Time, row.Value)).ToList();
        var broken = points.SelectMany((point, row) => hasFewGaps && FollowsGap(row) ? [(double.NaN, double.NaN), point] : new[] { point });
        var chart = new Chart(series.Name, isAlone ? Chart.Wide : Chart.Half, isAlone ? 360 : 240, Clock.OfFile(series.IsDated))
            .Line(broken, Chart.Colour(0), thickness: 1.2)
            .Points(points.Count <= MaxPoints ? points : [], Chart.Colour(0), size: 1.8);
        return rows.All(row => row.Value >= 0) ? chart.FromZero() : chart.Level(0);
    }

    private static Chart HeatMap(NumberTable matrix)
    {
        var block = (Math.Max(matrix.Rows, matrix.Columns) + MaxCells - 1) / MaxCells;
        var rows = Enumerable.Range(0, matrix.Rows).Chunk(block).ToList();
        var columns = Enumerable.Range(0, matrix.Columns).Chunk(block).ToList();
        var cells = new double[columns.Count, rows.Count];
        foreach (var (row, own) in rows.Index())
        {
            foreach (var (column, others) in columns.Index())
                cells[column, row] = own.Average(i => others.Average(j => matrix.Values[i][j]));
        }
        string[] Names(List<int[]> blocks, string[]? labels) => [.. blocks.Select(own => labels?[own[0]] ?? Text.Exact(own[0] + 1))];
        var isSquare = matrix.Rows == matrix.Columns;
        var chart = new Chart(block > 1 ? $"Means of {block} by {block} cells" : "", Chart.TwoThirds, 560)
            .Titled("column", "row")
            .Cells(cells);
        chart.X.Names = Names(columns, matrix.ColumnLabels ?? (isSquare ? matrix.RowLabels : null));
        chart.Y.Names = Names(rows, matrix.RowLabels ?? (isSquare ? matrix.ColumnLabels : null));
        return chart;
    }

    private static Chart Degrees(Graph graph, int width, int height)
    {
        var nodes = Enumerable.Range(0, graph.Nodes).CountBy(graph.Degree).ToDictionary();
        var least = nodes.Keys.Min();
        var most = nodes.Keys.Max();
        var chart = new Chart("Degree distribution", width, height);
        if (most < HeavyTail * Math.Max(graph.MeanDegree, 2))
        {
            chart.X.IsWhole = chart.Y.IsWhole = true;
            var counts = Enumerable.Range(least, most - least + 1).Select(degree => (double)nodes.GetValueOrDefault(degree));
            return chart.Titled("degree", "nodes").Bars(counts, least - 0.5, 1, Chart.Colour(0));
        }
        chart.X.IsLog10 = true;
        var atLeast = 0.0;
        var shares = nodes.OrderByDescending(same => same.Key).Select(same => ((double)same.Key, (atLeast += same.Value) / graph.Nodes));
        return chart
            .Logarithmic()
            .Titled("degree", "share of nodes with at least that degree")
            .Points([.. shares], Chart.Colour(0), size: 2.2);
    }

    private static Chart Drawing(Graph graph)
    {
        var places = Array.ConvertAll(SpringLayout.Of(graph), place => (place.Real, place.Imaginary));
        var edges = graph.EdgeList().SelectMany(edge => new[] { places[edge.From], places[edge.To], (double.NaN, double.NaN) });
        var chart = new Chart("The network", Chart.Half, 440).Line(edges, Chart.Faint(Chart.Grey, 0.6), thickness: 0.7);
        foreach (var same in Enumerable.Range(0, graph.Nodes).GroupBy(graph.Degree))
            chart.Points(
                same.Select(node => places[node]),
                Chart.Colour(0),
                size: Math.Min(8, 1.5 + 1.6 * Math.Sqrt(same.Key / Math.Max(1, graph.MeanDegree)))
            );
        return chart.WithoutAxes();
    }

    private static Chart Curve(LineList cases)
    {
        const double Bins = 80;
        var times = TransmissionTree.LargestRun(cases).Select(one => cases.Times[one]).ToArray();
        var first = times.DefaultIfEmpty().Min();
        var width = (times.DefaultIfEmpty().Max() - first) / Bins;
        var isWhole = Array.TrueForAll(times, double.IsInteger) || !(width > 0);
        width = isWhole ? Math.Max(1, Math.Ceiling(width)) : width;
        var counts = times.CountBy(time => (int)((time - first) / width)).ToDictionary();
        var heights = Enumerable.Range(0, counts.Keys.DefaultIfEmpty().Max() + 1).Select(bin => (double)counts.GetValueOrDefault(bin));
        var chart = new Chart(TransmissionTree.Titled("Cases", cases), Chart.Wide, 240, Clock.OfFile(cases.IsDated)).Bars(
            heights,
            first - (isWhole ? 0.5 : 0),
            width,
            Chart.Colour(0)
        );
        chart.Y.IsWhole = true;
        return chart;
    }
}
