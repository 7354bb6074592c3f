namespace Brote.Data;

/// <summary>Reads a matrix that has a row for each entry: the row's label, the column's label and the value.</summary>
internal static class LongMatrix
{
    /// <summary>Null if the file is not laid out in this way.</summary>
    /// <param name="grid">The file.</param>
    /// <param name="options">Its filters and decimal mark, and the column of values if it has several.</param>
    public static NumberTable? Read(Grid grid, DataOptions options)
    {
        var header = Header.Find(grid);
        var sample = grid.Sample.FindAll(row => !row.IsComment && row.Line > header.LastLine);
        // In any other matrix each row has its own label.
        if (
            header.Names.Length < 3
            || sample.Count < 4
            || (
                sample.Count <= header.Names.Length + 1
                && header.Names.Length > 3
                && Cell.KindOf(sample.Select(row => row[1])) == CellKind.Number
            )
        )
            return null;
        var table = Table.Read(grid, options.Where);
        var rows = table.Rows.FindAll(row => row.Cells.Count(cell => cell.Length > 0) > 2);
        var labels = table.Columns.Select(column => rows.Select(row => row[column]).Distinct().ToArray()).ToArray();
        var repeating = table.Columns.Where(column => labels[column].Length > 1 && labels[column].Length < rows.Count).ToList();
        var pairs = repeating
            .SelectMany(first => repeating.Where(second => second > first).Select(second => new Axes(first, second)))
            .ToList();
        bool IsSquare(Axes axes) =>
            2 * labels[axes.Row].Intersect(labels[axes.Column]).Count() > Math.Max(labels[axes.Row].Length, labels[axes.Column].Length);
        bool IsText(Axes axes) => table.Kind(axes.Row) != CellKind.Number && table.Kind(axes.Column) != CellKind.Number;
        bool IsComplete(Axes axes) =>
            rows.DistinctBy(row => (row[axes.Row], row[axes.Column])).Count() == labels[axes.Row].Length * labels[axes.Column].Length;
        var found =
            pairs.Find(axes => IsSquare(axes) && (IsText(axes) || IsComplete(axes)))
            ?? pairs.Find(axes => IsText(axes) && IsComplete(axes));
        if (found is null)
            return null;

        // In a contact survey, the participants are the rows whichever column comes first.
        bool NamesContacts(int column) =>
            Words.In(table.Names[column]).Any(word => word is "contact" or "contacts" or "contactee" or "cnt");
        if (NamesContacts(found.Row) && !NamesContacts(found.Column))
            found = new Axes(found.Column, found.Row);
        var rowLabels = IsSquare(found) ? [.. labels[found.Row].Union(labels[found.Column])] : labels[found.Row];
        var columnLabels = IsSquare(found) ? rowLabels : labels[found.Column];
        var value = ValueColumn(table, found, options, labels);
        rows.ForEach(table.RefuseExtraCells);
        var entries = Entries(table, rows, found, table.Numbers(value, rows, options.DecimalMark, grid.Warnings), value);
        double Entry(string row, string column) =>
            entries.GetValueOrDefault((row, column), double.NaN) is var entry && !double.IsNaN(entry)
                ? entry
                : throw new InputException(
                    $"{grid.Name} has no value for {Text.Quote(row)} and {Text.Quote(column)}. A matrix needs every value."
                );
        var layout = $"{Text.Quote(table.Names[found.Row])} names the rows, {Text.Quote(table.Names[found.Column])} the columns";
        grid.Log.Explain("Layout", $"a row for each entry; {layout}", "each pair of their labels comes once");
        return new NumberTable(
            [.. rowLabels.Select(row => Array.ConvertAll(columnLabels, column => Entry(row, column)))],
            rowLabels,
            columnLabels
        );
    }

    private static int ValueColumn(Table table, Axes axes, DataOptions options, string[][] labels)
    {
        if (options.Columns is [var chosen])
            return table.Find(chosen);
        var numeric = table
            .Columns.Where(column => column != axes.Row && column != axes.Column && table.Kind(column) == CellKind.Number)
            .Where(column => column > 0 || !table.Header.StartsWithRowNames)
            .ToList();
        if (numeric.Count > 1)
            numeric.RemoveAll(column => labels[column].Length == 1);
        return numeric is [var only]
            ? only
            : throw new InputException(
                $"{table.Grid.Name} has a row for each entry, but no single column of values; its columns are {table.ColumnList} "
                    + "Choose one with --column, or in a model with column = \"…\"."
            );
    }

    private static Dictionary<(string Row, string Column), double> Entries(
        Table table,
        List<Row> rows,
        Axes axes,
        double[] values,
        int valueColumn
    )
    {
        var entries = new Dictionary<(string, string), double>();
        foreach (var (row, value) in rows.Zip(values))
        {
            if (entries.TryAdd((row[axes.Row], row[axes.Column]), value))
                continue;
            var first = rows.First(other => other[axes.Row] == row[axes.Row] && other[axes.Column] == row[axes.Column]);
            var differing = table.Columns.Where(column =>
                column != valueColumn && table.Kind(column) != CellKind.Number && row[column] != first[column]
            );
            var cause = differing.FirstOrDefault(-1) is >= 0 and var column
                ? $" The rows differ in {Text.Quote(table.Names[column])}, so keep those of one matrix."
                : "";
            throw new InputException(
                $"{table.Grid.Place(row.Line)}: {Text.Quote(row[axes.Row])} and {Text.Quote(row[axes.Column])} are also on {table.Grid.Locate(first.Line)}.{cause}"
            );
        }
        return entries;
    }

    private sealed record Axes(int Row, int Column);
}
