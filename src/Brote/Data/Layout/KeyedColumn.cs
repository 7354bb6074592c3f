namespace Brote.Data;

/// <summary>Reads one column of a table by its rows' labels, whatever other rows and columns it has.</summary>
internal static class KeyedColumn
{
    /// <summary>The value for each label. Null if no column of the file has most of the labels.</summary>
    /// <param name="grid">The file.</param>
    /// <param name="name">The header of the values.</param>
    /// <param name="group">The name of the labels' group, which settles a choice of columns.</param>
    /// <param name="labels">The labels.</param>
    public static double[]? Read(Grid grid, string name, string group, string[] labels)
    {
        var table = Table.Read(grid, []);
        var keys = Array.ConvertAll(labels, Labels.Key);
        var best = table
            .Columns.Where(column => column != table.TryFind(name))
            .Select(column => (Header: table.Names[column], Rows: table.Rows.ToLookup(row => Labels.Key(row[column]))))
            .GroupBy(column => (Found: keys.Count(column.Rows.Contains), IsNamed: Labels.Same(column.Header, group)))
            .MaxBy(same => same.Key);
        if (best is null || 2 * best.Key.Found < keys.Length)
            return null;
        var values = table.Find(name);
        var choices = best.OrderByDescending(column => keys.All(key => column.Rows[key].Count() == 1))
            .Select(column => (column.Header, Rows: RowsOf(labels, column.Rows)))
            .ToList();
        var (header, rows) = choices[0];
        if (rows.FindIndex(own => own.Length != 1) is >= 0 and var odd)
            throw new InputException(
                $"{grid.Name} has {Text.Count(rows[odd].Length, "row")} for {Text.Quote(labels[odd])} in {Text.Quote(header)}, and a table needs one for each label."
            );
        var chosen = rows.ConvertAll(own => own[0]);
        if (
            choices
                .Find(other => other.Rows.TrueForAll(own => own.Length == 1) && !other.Rows.Select(own => own[0]).SequenceEqual(chosen))
                .Header is
            { } rival
        )
            throw new InputException(
                $"{grid.Name} has the labels of {Text.Quote(group)} both in {Text.Quote(header)} and in {Text.Quote(rival)}. Name the group after the column that is meant."
            );
        return Numbers(table, values, chosen, labels);
    }

    private static List<Row[]> RowsOf(string[] labels, ILookup<string, Row> rows) =>
        [.. labels.Select(label => rows[Labels.Key(label)].ToArray())];

    private static double[] Numbers(Table table, int column, List<Row> rows, string[] labels)
    {
        rows.ForEach(table.RefuseExtraCells);
        var values = table.Numbers(column, rows, null, table.Grid.Warnings);
        return Array.FindIndex(values, double.IsNaN) is >= 0 and var empty
            ? throw new InputException(
                $"{table.Grid.Place(rows[empty].Line)}: {Text.Quote(labels[empty])} has no value of {Text.Quote(table.Names[column])}."
            )
            : values;
    }
}
