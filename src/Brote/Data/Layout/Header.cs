namespace Brote.Data;

/// <summary>The names of a table's columns and the line after which its rows begin.</summary>
internal sealed record Header(string[] Names, int Line, bool IsWritten)
{
    /// <summary>Looks past titles and notes: the header is the fullest row above the first run of rows that look like the rest.</summary>
    public static Header Find(Grid grid)
    {
        var rows = grid.Sample.Where(row => !row.IsComment).ToList();
        var typed = rows.Where(row => row.Cells.Any(cell => Cell.KindOf(cell) is CellKind.Number or CellKind.Date)).ToList();
        if (typed.Count == 0)
            return Named(rows[0].Cells, rows[0].Line, rows[0].Cells.Length);
        // A row of dates above a row of numbers is a header, even if only one row follows it.
        var body = typed
            .Skip(typed.Count == 2 && typed[0].Cells.Count(cell => Cell.KindOf(cell) == CellKind.Date) > 2 ? 1 : typed.Count / 3)
            .ToList();
        var width = body.Max(row => row.Cells.Length);
        var kinds = Enumerable.Range(0, width).Select(column => Cell.KindOf(body.Select(row => row[column]))).ToArray();
        var key = Array.IndexOf(kinds, CellKind.Date) is >= 0 and var dated ? dated : Math.Max(0, Array.IndexOf(kinds, CellKind.Number));

        bool IsData(Row row) =>
            Cell.KindOf(row[key]) == kinds[key] || (kinds[key] == CellKind.Date && Weeks.TryReadUnmarked(row[key], out _, out _));
        int Filled(Row row) => row.Cells.Take(width).Count(cell => cell.Length > 0);
        int Labels(Row row) =>
            row
                .Cells.Take(width)
                .Where((cell, column) => Cell.KindOf(cell) is var kind && cell.Length > 0 && kind != kinds[column])
                .Count();

        var first = Enumerable.Range(0, rows.Count).FirstOrDefault(start => rows.Skip(start).Take(3).All(IsData), -1);
        if (first < 0)
            first = Math.Max(0, rows.FindIndex(IsData));
        var best = rows.Take(first)
            .Where(row =>
                !IsData(row) && (Filled(row) > 1 || width == 1 || row[0].Length == 0 || row == rows[first - 1] && !row[0].Contains(' '))
            )
            .OrderBy(row => Math.Min(Filled(row), width))
            .ThenBy(Labels)
            .ThenBy(row => row.Cells.Any(IsUnitOrNote) ? 0 : 1)
            .LastOrDefault();
        if (best is not null)
        {
            // R's write.table gives no header to its column of row names.
            var rowNames = best.Cells.Length == width - 1 && body.All(row => row.Cells.Length == width) && grid.Delimiter is ' ' or '\t';
            return Named(
                rowNames ? ["", .. best.Cells] : best.Cells,
                best.Line,
                rowNames || grid.Delimiter is not null ? 0 : width,
                Declared(grid, best.Line)
            );
        }
        var firstLine = rows.First(row => IsData(row) || row == rows[first]).Line;
        return Commented(grid, firstLine, width) ?? Named([], firstLine - 1, width) with { IsWritten = false };
    }

    private static bool IsUnitOrNote(string cell) => cell[..Math.Min(1, cell.Length)] is "(" or "[" || cell.EndsWith(':');

    // Trailing empty header cells still declare columns.
    private static int Declared(Grid grid, int line)
    {
        using var reader = grid.Open();
        while (reader.Next() && reader.Line < line) { }
        return reader.Count;
    }

    private static Header? Commented(Grid grid, int firstLine, int width)
    {
        if (grid.Sample.LastOrDefault(row => row.Line < firstLine) is not { IsComment: true } comment)
            return null;
        string[] names = [comment[0].TrimStart('#', '%', '/', ' '), .. comment.Cells.Skip(1)];
        if (names[0].Length == 0 && names.Length == width + 1)
            names = names[1..];
        return names.Length == width ? Named(names, comment.Line, width) : null;
    }

    private static Header Named(string[] cells, int line, int width, int declared = 0) =>
        new(
            [
                .. Enumerable
                    .Range(0, Math.Max(Math.Max(cells.Length, width), declared))
                    .Select(i => i < cells.Length && cells[i].Length > 0 ? cells[i].ReplaceLineEndings(" ") : $"column {i + 1}"),
            ],
            line,
            IsWritten: true
        );
}
