namespace Brote.Data;

/// <summary>Labels of seasons that run over a new year, such as 2022-23 and 2022/2023.</summary>
internal static class Seasons
{
    public static int? FirstYear(string cell)
    {
        var label = cell.AsSpan()[Math.Max(0, cell.AsSpan().IndexOfAnyInRange('0', '9'))..];
        if (label is not ([_, _, _, _, '-' or '/' or '–' or '_', _, _] or [_, _, _, _, '-' or '/' or '–' or '_', _, _, _, _]))
            return null;
        var first = PartialDate.Whole(label[..4].ToString());
        var second = PartialDate.Whole(label[5..].ToString());
        return second == first + 1 || second == (first + 1) % 100 ? first : null;
    }

    /// <summary>2011-12 is a season among other seasons, and December among months.</summary>
    public static bool IsLabel(string cell, IEnumerable<string> neighbours) =>
        FirstYear(cell) is not null && neighbours.All(other => FirstYear(other) is not null || Cell.KindOf(other) != CellKind.Date);

    public static bool AreIn(Table table, int column)
    {
        var cells = table.Sample(column).FindAll(cell => cell.Any(char.IsAsciiDigit));
        var name = table.Names[column];
        return cells.Count > 0
            && cells.Count(cell => FirstYear(cell) is not null) >= 0.9 * cells.Count
            && !TimeWords.Mentions(name, "week")
            && !TimeWords.Mentions(name, "month");
    }

    public static int? Column(Table table) => table.Columns.Where(column => AreIn(table, column)).Cast<int?>().FirstOrDefault();
}
