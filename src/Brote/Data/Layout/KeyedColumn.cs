namespace Brote.Data;

/// <summary>Reads one column of a table by its rows' labels, whatever other rows and columns it has.</summary>
internal static class KeyedColumn
{
    /// <summary>The value for each label. Null unless the file has this column, and another that holds each label exactly once.</summary>
    public static double[]? Read(Grid grid, string name, string[] labels)
    {
        var table = Table.Read(grid, []);
        if (table.TryFind(name) is not { } column)
            return null;
        var keys = Array.ConvertAll(labels, Labels.Key);
        var byLabel = table
            .Columns.Where(other => other != column)
            .Select(other => table.Rows.ToLookup(row => Labels.Key(row[other])))
            .FirstOrDefault(lookup => keys.All(key => lookup[key].Count() == 1));
        if (byLabel is null)
            return null;
        var rows = Array.ConvertAll(keys, key => byLabel[key].First());
        Array.ForEach(rows, table.RefuseExtraCells);
        var values = table.Numbers(column, rows, null, grid.Warnings);
        return Array.FindIndex(values, double.IsNaN) is >= 0 and var empty
            ? throw new InputException($"{grid.Place(rows[empty].Line)}: {Text.Quote(labels[empty])} has no value of {Text.Quote(name)}.")
            : values;
    }
}
