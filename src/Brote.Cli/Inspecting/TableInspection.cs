using System.Text.Json.Nodes;
using Brote.Data;
using Brote.Numerics;
using Brote.Reports;

namespace Brote.Cli.Inspecting;

internal static class TableInspection
{
    public static Inspection OfMatrix(Grid grid, DataOptions options)
    {
        var matrix = LongMatrix.Read(grid, options) ?? NumberTable.Read(grid, options.DecimalMark).InOrderOfRows();
        var square = matrix.Rows == matrix.Columns;
        var labels = matrix.RowLabels ?? matrix.ColumnLabels;
        var radius = square ? matrix.SpectralRadius : (double?)null;
        var symmetric =
            square
            && Enumerable.Range(0, matrix.Rows).All(i => Enumerable.Range(0, i).All(j => matrix.Values[i][j] == matrix.Values[j][i]));
        var fields = new JsonObject()
            .Put("kind", "matrix")
            .Put("sheet", grid.Sheet)
            .Put("size", square ? matrix.Rows : (double?)null)
            .Put("rows", (double)matrix.Rows)
            .Put("columns", (double)matrix.Columns)
            .Put("spectral_radius", radius)
            .Put("symmetric", symmetric)
            .Put("labels", labels is null ? null : Json.List(labels));
        return new Inspection(
            fields,
            [
                ("Kind", "matrix"),
                ("Size", $"{matrix.Rows} by {matrix.Columns}, {(symmetric ? "" : "not ")}symmetric"),
                ("Labels", labels is null ? "none" : Text.List(labels)),
                ("First row", Text.List(matrix.Values[0].Select(value => Text.Number(value)), 6)),
                ("Spectral radius", TextTable.Cell(radius, 6)),
            ],
            grid.Warnings
        )
        {
            Steps = grid.Log.Steps,
        };
    }

    public static Inspection OfLineList(LineList cases)
    {
        var intervals = cases.Intervals();
        var mean = Statistics.Mean(intervals);
        var sd = Statistics.Sd(intervals);
        var fields = new JsonObject()
            .Put("kind", "linelist")
            .Put("id_column", cases.Headers.Id)
            .Put("infector_column", cases.Headers.Infector)
            .Put("time_column", cases.Headers.Time)
            .Put("cases", (double)cases.Cases)
            .Put("pairs", (double)intervals.Length)
            .Put("mean_interval", mean)
            .Put("sd_interval", sd)
            .Put("runs", (double)cases.Runs);
        return new Inspection(
            fields,
            [
                ("Kind", "line list"),
                (
                    "Columns",
                    $"id {Text.Quote(cases.Headers.Id)}, infector {Text.Quote(cases.Headers.Infector)}, time {Text.Quote(cases.Headers.Time)}"
                ),
                ("Cases", Text.Count(cases.Cases) + (cases.Runs > 1 ? $" in {Text.Count(cases.Runs, "run")}" : "")),
                ("Pairs", Text.Count(intervals.Length)),
                ("Interval", $"mean {TextTable.Cell(mean)}, sd {TextTable.Cell(sd)}{(cases.IsDated ? " days" : "")}"),
            ],
            cases.Warnings
        )
        {
            Steps = cases.Steps,
        };
    }
}
