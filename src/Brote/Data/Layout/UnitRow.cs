namespace Brote.Data;

/// <summary>Recognises a row that gives the unit of each column, under the header.</summary>
internal static class UnitRow
{
    private static readonly string[] Units = Words.Of(
        "unit units unitless dimensionless persons people personas personen personnes individuals days dias tage jours weeks years hours yyyy dd"
    );

    private static readonly string[] PerWords = Words.Of("per por pro par");

    public static bool Is(Row row)
    {
        var cells = Array.FindAll(row.Cells, cell => !Cell.IsMissing(cell));
        if (cells.Any(cell => Cell.KindOf(cell) == CellKind.Date || (Cell.KindOf(cell) == CellKind.Number && cell != "1")))
            return false;
        // A dash says that a column has no unit.
        if (cells.Length == 0)
            return row.Cells.All(cell => Cell.IsBlank(cell));
        var units = cells.Count(IsUnit);
        var isOneWordThroughout = cells.Length > 3 && cells.Skip(1).Distinct().Count() == 1 && !cells.Contains("1");
        return 2 * units > cells.Length || (units > 0 && 2 * units == cells.Length && cells[0] is ['(' or '[', ..]) || isOneWordThroughout;
    }

    private static bool IsUnit(string cell)
    {
        var words = Words.In(cell);
        return cell is ['(', .., ')'] or ['[', .., ']'] or "%" or ['1', '/', ..] or ['/', ..] or [.., '^', '-', '1']
            || (words.Length > 0 && (Units.Contains(words[0]) || PerWords.Contains(words[0])))
            || (
                words is [_, var second, ..] && (cell.Contains('/') || PerWords.Contains(second)) && TimeWords.UnitOf(words[^1]) is not null
            );
    }
}
