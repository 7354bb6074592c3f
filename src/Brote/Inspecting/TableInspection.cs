using Brote.Data;
using Brote.Numerics;

namespace Brote.Inspecting;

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
        var document = new MatrixJson(
            grid.Sheet,
            Size: square ? matrix.Rows : null,
            matrix.Rows,
            matrix.Columns,
            radius,
            symmetric,
            labels
        );
        return new Inspection(FileKind.Matrix, document, grid.Log.Steps, grid.Warnings)
        {
            Content = matrix,
            Facts =
            [
                ("Kind", "matrix"),
                ("Size", $"{matrix.Rows} by {matrix.Columns}, {(symmetric ? "" : "not ")}symmetric"),
                ("Labels", labels is null ? "none" : Text.List(labels)),
                ("First row", Text.List(matrix.Values[0].Select(value => Text.Number(value)), 6)),
                ("Spectral radius", Inspection.Figure(radius, 6)),
            ],
        };
    }

    public static Inspection OfLineList(LineList cases)
    {
        var intervals = cases.Intervals();
        var mean = Statistics.Mean(intervals);
        var sd = Statistics.Sd(intervals);
        var headers = cases.Headers;
        var document = new LineListJson(
            headers.Id,
            headers.Infector,
            headers.Time,
            cases.Cases,
            Pairs: intervals.Length,
            mean,
            sd,
            cases.Runs
        );
        return new Inspection(FileKind.LineList, document, cases.Steps, cases.Warnings)
        {
            Content = cases,
            Facts =
            [
                ("Kind", "line list"),
                (
                    "Columns",
                    $"id {Text.Quote(cases.Headers.Id)}, infector {Text.Quote(cases.Headers.Infector)}, time {Text.Quote(cases.Headers.Time)}"
                ),
                ("Cases", Text.Count(cases.Cases) + (cases.Runs > 1 ? $" in {Text.Count(cases.Runs, "run")}" : "")),
                ("Pairs", Text.Count(intervals.Length)),
                ("Interval", $"mean {Inspection.Figure(mean)}, sd {Inspection.Figure(sd)}{(cases.IsDated ? " days" : "")}"),
            ],
        };
    }
}
