namespace Brote.Data;

/// <summary>Finds the latest version of each value, and how it came to be.</summary>
internal static class Versions
{
    /// <summary>The history of each value, by the row of its latest version.</summary>
    /// <param name="reader">The table, its times and its publications.</param>
    /// <param name="rows">The rows in use.</param>
    /// <param name="source">What is read.</param>
    /// <param name="values">By row of the table.</param>
    public static Dictionary<int, Revision[]> Latest(SeriesReader reader, List<int> rows, ValueSource source, double[] values)
    {
        var table = reader.Table;
        var publications = reader.Publications!;
        var together = rows.GroupBy(row => (reader.Times[row], publications.Times[row])).Where(same => same.Skip(1).Any()).ToList();
        // A column that changes only from one version to the next, such as a release's number, does not make another series.
        int[] labels =
        [
            .. reader
                .Roles.Labels.Except(source.Columns)
                .Except([publications.Column])
                .Where(column => together.Exists(same => same.Any(row => table.Rows[row][column] != table.Rows[same.First()][column]))),
        ];
        var histories = new Dictionary<int, Revision[]>();
        foreach (var value in rows.GroupBy(row => (reader.Times[row], table.Rows[row].Key(labels))))
        {
            var versions = value.OrderBy(row => publications.Times[row]).ToList();
            foreach (var (before, after) in versions.Zip(versions.Skip(1)))
            {
                if (publications.Times[before] == publications.Times[after] && !values[before].Equals(values[after]))
                {
                    throw new InputException(
                        $"{table.Grid.Place(table.Rows[after].Line)}: the version of {publications.Label(publications.Times[after])} already has another value for {publications.Label(reader.Times[after])}, at {table.Grid.Locate(table.Rows[before].Line)}. "
                            + "Remove one. If such rows add up, use --reported-column instead."
                    );
                }
            }
            var known = versions.FindAll(row => !double.IsNaN(values[row]));
            histories[versions[^1]] =
            [
                .. known.Select((row, at) => new Revision(publications.Times[row], values[row] - (at == 0 ? 0 : values[known[at - 1]]))),
            ];
        }
        return histories;
    }
}
