namespace Brote.Data;

/// <summary>Tells a row whose label begins with '#', such as ward #2, from a comment or a row that someone has commented out.</summary>
internal sealed class MarkedRows
{
    private readonly Grid grid;
    private readonly CellKind[] kinds;
    private readonly HashSet<string> labels;
    private readonly int firstLine;
    private readonly bool startsWithLabels;
    private bool hasWarnedOfData;
    private bool hasWarnedOfComment;

    private MarkedRows(Grid grid, List<Row> unmarked, List<Row> body)
    {
        this.grid = grid;
        firstLine = unmarked[0].Line;
        var width = (body.Count > 0 ? body : unmarked).Max(row => row.Cells.Length);
        kinds = [.. Enumerable.Range(0, width).Select(column => Cell.KindOf(body.Select(row => row[column])))];
        labels = [.. body.Select(row => row[0])];
        var hasNumberedGroups = kinds[0] == CellKind.Number && kinds.Contains(CellKind.Date) && 2 * labels.Count <= body.Count;
        startsWithLabels = kinds[0] is CellKind.Text or CellKind.Missing || hasNumberedGroups;
    }

    /// <summary>Null where a mark always begins a comment.</summary>
    public static MarkedRows? Of(Grid grid)
    {
        var unmarked = grid.Sample.FindAll(row => !row.IsComment);
        if (unmarked.Count == 0 || grid.Delimiter == DelimitedRows.Spaces || grid.NamesItsColumns)
            return null;
        return new MarkedRows(
            grid,
            unmarked,
            unmarked.FindAll(row => row.Cells.Any(cell => Cell.KindOf(cell) is CellKind.Number or CellKind.Date))
        );
    }

    public bool IsData(RowReader row)
    {
        if (row.Line < firstLine || !IsShapedLikeData(row))
            return false;
        var bare = row[0][1..].Trim().ToString();
        var isData = startsWithLabels && !labels.Contains(bare) && Cell.KindOf(bare) != CellKind.Date;
        if (isData && !hasWarnedOfData)
            grid.Log.Warn(
                $"{grid.Place(row.Line)}: took {Text.Quote(row[0].ToString())} for a label, since its row is like the others. If such rows are comments, remove them."
            );
        if (!isData && !hasWarnedOfComment)
            grid.Log.Warn($"{grid.Place(row.Line)}: left out this row and any others that begin with '{row[0][0]}', as comments.");
        hasWarnedOfData |= isData;
        hasWarnedOfComment |= !isData;
        return isData;
    }

    private bool IsShapedLikeData(RowReader row)
    {
        var isProse = row[0].Contains(':') || (row[0] is [_, ' ', var letter, ..] && char.IsLetter(letter));
        if (row.Count < kinds.Length || row[0].IsEmpty || isProse)
            return false;
        var hasValue = false;
        for (var column = 1; column < kinds.Length; column++)
        {
            var kind = Cell.KindOf(row[column]);
            hasValue |= kind is CellKind.Number or CellKind.Date;
            if (kinds[column] == CellKind.Date && kind is CellKind.Text or CellKind.Number)
                return false;
        }
        return hasValue;
    }
}
