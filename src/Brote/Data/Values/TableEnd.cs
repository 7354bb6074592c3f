namespace Brote.Data;

/// <summary>Notices where the rows with times stop belonging to the table: at a second table, or in a dated footnote.</summary>
internal static class TableEnd
{
    private const int MaxFootnoteRows = 5;

    public static void RefuseSecondTable(TimeColumn time, double[] times)
    {
        var table = time.Table;
        var first = Array.FindIndex(times, moment => !double.IsNaN(moment));
        var last = Array.FindLastIndex(times, moment => !double.IsNaN(moment));
        bool IsName(string cell) => TimeWords.IsTimeName(cell) || table.Names.Any(name => Labels.Same(name, cell));
        for (var index = first; index < last; index++)
        {
            var row = table.Rows[index];
            if (!double.IsNaN(times[index]) || !time.Columns.Any(column => IsName(row[column])))
                continue;
            var renamed = table.Columns.Where(column => table.Kind(column) == CellKind.Number && Cell.KindOf(row[column]) == CellKind.Text);
            if (renamed.Any(column => !Labels.Same(row[column], table.Names[column]) && !Cell.StandsForNumber(row[column])))
                throw new InputException(
                    $"{table.Grid.Place(row.Line)}: a second table starts here, with the columns {Text.List(row.Cells.Select(Text.Quote))}. Put each table in a file of its own."
                );
        }
    }

    /// <summary>Rows such as "Last updated, 2023-04-15": set apart at the end, with no number, and emptier than the rest.</summary>
    public static List<int> DatedFootnotes(TimeColumn time, double[] times)
    {
        var table = time.Table;
        var rows = table.Rows;
        static int Filled(Row row) => row.Cells.Count(cell => cell.Length > 0);
        var others = table.Columns.Except(time.Columns).ToList();
        var usual = rows.Take(Grid.SampleRows).Select(Filled).Order().ElementAt(Math.Min(rows.Count, Grid.SampleRows) / 2);
        bool IsBare(Row row) =>
            others.TrueForAll(column => Cell.KindOf(row[column]) != CellKind.Number && !table.IsWithheld(row[column]))
            && (Filled(row) < usual || others.Exists(column => table.Kind(column) == CellKind.Number && row[column].Contains(' ')));
        var start = rows.Count;
        while (start > Math.Max(1, rows.Count - MaxFootnoteRows) && (double.IsNaN(times[start - 1]) || IsBare(rows[start - 1])))
            start--;
        bool IsSetApart(int index) =>
            double.IsNaN(times[index - 1])
            || (table.FilteredNames.Length == 0 && rows[index].Line > rows[index - 1].Line + 1)
            || (time.Columns[0] > 0 && rows[index][0].Contains(' ') && table.Kind(0) == CellKind.Number);
        return
        [
            .. Enumerable
                .Range(start, rows.Count - start)
                .SkipWhile(index => !IsSetApart(index))
                .Where(index => !double.IsNaN(times[index])),
        ];
    }
}
