namespace Brote.Data;

/// <summary>Repeats a label that is written only on the first row of its block, as when merged cells are saved as text.</summary>
internal sealed class LabelBlocks(RowReader rows, int lastHeaderLine, int labelColumns) : RowReader
{
    private const int MinBlockRows = 3;

    private readonly string[] labels = [.. Enumerable.Repeat("", labelColumns)];
    private int blanks;

    public override int Count => rows.Count;

    protected override bool IsMarked => rows.IsComment;

    public override ReadOnlySpan<char> this[int index] => index < blanks ? labels[index] : rows[index];

    /// <summary>The number of leading columns that are written in this way.</summary>
    public static int Columns(Grid grid, Header header)
    {
        var body = grid.Sample.FindAll(row => !row.IsComment && row.Line > header.LastLine && row.Cells.Length > 1);
        var found = 0;
        for (var column = 0; column < header.Names.Length - 2 && body.Count > 0; column++)
        {
            if (body.TrueForAll(row => row[column].Length == 0) && found == 0)
                continue;
            if (!IsWrittenOnce(body, column, header.Names[column]))
                break;
            found = column + 1;
        }
        return found;
    }

    public override void Dispose() => rows.Dispose();

    protected override bool Advance()
    {
        if (!rows.Next())
            return false;
        Line = rows.Line;
        blanks = 0;
        if (Line <= lastHeaderLine || rows.IsComment)
            return true;
        while (blanks < labels.Length && rows[blanks].IsEmpty)
            blanks++;
        for (var column = blanks; column < labels.Length; column++)
            labels[column] = rows[column].ToString();
        return true;
    }

    // An empty label may also mean the whole, as an empty province does. In blocks, the next column starts over under each label.
    private static bool IsWrittenOnce(List<Row> body, int column, string name)
    {
        var starts = Enumerable.Range(0, body.Count).Where(row => body[row][column].Length > 0).ToList();
        if (starts is not [0, ..] || 2 * starts.Count > body.Count + 1 || body.Count < MinBlockRows)
            return false;
        var isCalendar =
            TimeWords.UnitOf(name) == "month"
            || starts.TrueForAll(row => PartialDate.IsYear(body[row][column]) || MonthNames.Number(body[row][column]) > 0);
        if (isCalendar)
            return true;
        var blocks = starts
            .Select(
                (start, at) =>
                    body[start..(at + 1 < starts.Count ? starts[at + 1] : body.Count)]
                        .Select(row => row[column + 1])
                        .Where(cell => cell.Length > 0)
                        .ToList()
            )
            .ToList();
        if (
            blocks[0].Count < 2 && blocks.Count > 1 && blocks[1].Count < 2
            || blocks.Exists(block => block.Distinct().Count() < block.Count)
        )
            return false;
        if (blocks.Count == 1 && Cell.KindOf(body[0][column]) == CellKind.Text)
            return true;
        var startingOver = blocks
            .Zip(blocks.Skip(1))
            .Count(pair => 2 * pair.Second.Intersect(pair.First).Count() >= Math.Max(1, pair.Second.Count));
        return startingOver > 0 && 2 * startingOver >= blocks.Count - 1;
    }
}
