using Brote.Data;
using Brote.Networks;

namespace Brote.Inspecting;

internal static class KindGuess
{
    /// <summary>The options say what a file is if any belongs to one kind; otherwise its content does.</summary>
    public static FileKind Of(InputFile file, LineListOptions cases, GraphOptions edges)
    {
        var data = cases.Data;
        if ((cases.IdColumn ?? cases.InfectorColumn) is not null)
            return FileKind.LineList;
        if (edges.Weighted || edges.EdgeColumns is not null || GraphFile.DedicatedReader(file) is not null)
            return FileKind.Network;
        if (data.Columns.Count > 0 || data.Cumulative || data.Sum || data.Count || data.Absent is not null || data.Year is not null)
            return FileKind.Series;
        var grid = new Grid(file, data.Sheet);
        var header = Header.Find(grid);
        var rows = grid.Sample.FindAll(row => !row.IsComment);
        if (LineListColumns.AreNamedIn(header))
            return FileKind.LineList;
        if (
            data.TimeColumn is not null
            || data.Where.Count > 0
            || rows.Any(row => row.Cells.Any(cell => Cell.KindOf(cell) == CellKind.Date))
        )
            return FileKind.Series;
        if (EdgeListFile.HasHeader(grid))
            return FileKind.Network;
        if (header.Names.Any(TimeWords.IsTimeName) || header.Names.Count(NamesATime) > 2 || rows.Count(row => NamesATime(row[0])) > 2)
            return FileKind.Series;
        var width = rows[^1].Cells.Length;
        if (
            rows.Count <= width + 2
            && (width >= 4 || rows.Count >= width - 1)
            && Cell.KindOf(rows[^1].Cells.Skip(1)) == CellKind.Number
            && (width > 3 || rows.Count <= width)
        )
            return FileKind.Matrix;
        // A series has each time once; an edge list comes back to its nodes.
        return
            (!header.IsWritten || rows.All(row => Cell.KindOf(row[1]) == CellKind.Text))
            && (rows.DistinctBy(row => row[0]).Count() < rows.Count || Cell.KindOf(rows[^1][0]) == CellKind.Text)
            ? FileKind.Network
            : FileKind.Series;
    }

    // "Semana 01", "Jan" or "6 March".
    private static bool NamesATime(string cell) =>
        cell.Any(char.IsLetter)
            ? PartialDate.Number(cell) is not null || PartialDate.IsDayAndMonth(cell)
            : cell.Contains('/') && PartialDate.IsDayAndMonth(cell);
}
