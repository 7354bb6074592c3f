namespace Brote.Data;

internal enum CellKind
{
    Missing,
    Number,
    Date,
    Text,
}

internal static class Cell
{
    private static readonly HashSet<string>.AlternateLookup<ReadOnlySpan<char>> MissingMarks = new HashSet<string>(
        [
            "NA",
            "N/A",
            "N.A.",
            "#N/A",
            "#N/D",
            "#NV",
            "<NA>",
            "NaN",
            "null",
            "none",
            "ND",
            "N.D.",
            "N/D",
            "X",
            ".",
            "..",
            "...",
            "…",
            ":",
            "-",
            "--",
            "–",
            "—",
            "\\N",
        ],
        StringComparer.OrdinalIgnoreCase
    ).GetAlternateLookup<ReadOnlySpan<char>>();

    public static bool IsMissing(ReadOnlySpan<char> cell) =>
        cell.IsEmpty || (cell.Length <= 4 && !char.IsAsciiDigit(cell[0]) && MissingMarks.Contains(cell));

    public static CellKind KindOf(ReadOnlySpan<char> cell)
    {
        if (IsMissing(cell))
            return CellKind.Missing;
        if (NumberText.Read(cell).IsNumber)
            return CellKind.Number;
        return DateText.Read(cell) is not null || Weeks.TryRead(cell, out _, out _) ? CellKind.Date : CellKind.Text;
    }

    /// <summary>What at least half of the cells that are not missing are.</summary>
    public static CellKind KindOf(IEnumerable<string> cells)
    {
        var counts = new int[4];
        foreach (var cell in cells)
            counts[(int)KindOf(cell)]++;
        var present = counts[1] + counts[2] + counts[3];
        if (present == 0)
            return CellKind.Missing;
        if (2 * counts[(int)CellKind.Date] >= present)
            return CellKind.Date;
        return 2 * counts[(int)CellKind.Number] >= present ? CellKind.Number : CellKind.Text;
    }
}
