namespace Brote.Data;

/// <summary>Reads the distribution of a delay from a table of days and their probabilities.</summary>
internal static class DelayTable
{
    public static (double Day, double Probability)[] Read(Grid grid)
    {
        var table = Table.Read(grid, []);
        var numeric = table.Columns.Where(column => table.Kind(column) == CellKind.Number).ToList();
        if (numeric.Count > 2 && table.Names[0] == "column 1")
            numeric.Remove(0);
        if (numeric.Count is not (1 or 2))
            throw NotATable(grid);
        var rows = table.Rows.FindAll(row => Cell.KindOf(row[numeric[0]]) == CellKind.Number);
        rows.ForEach(table.RefuseExtraCells);
        var shares = table.Numbers(numeric[^1], rows, null, grid.Warnings);
        var positions = Enumerable.Range(0, rows.Count).Select(row => (double)row).ToArray();
        var days = numeric.Count == 2 ? table.Numbers(numeric[0], rows, null, grid.Warnings) : positions;
        // Alone, a column says where it starts only by a first value of 0, which is the chance of no delay.
        if (numeric.Count == 1 && shares[0] != 0)
            throw NotATable(grid);
        if (
            numeric.Count == 1
            || (table.Header.StartsWithRowNames && numeric[0] == 0 && days.SequenceEqual(positions.Select(position => position + 1)))
        )
        {
            days = positions;
            grid.Log.Warn(
                $"{grid.Name} has no column of days, so its first value is taken for day 0. If it is not, add a column called 'day'."
            );
        }
        if (!days.All(double.IsInteger) && shares.All(double.IsInteger))
            (days, shares) = (shares, days);
        for (var row = 0; row < rows.Count; row++)
        {
            if (!(days[row] >= 0 && shares[row] >= 0) || Array.IndexOf(days, days[row]) < row)
                throw new InputException(
                    $"{grid.Place(rows[row].Line)}: each day must come once, and neither it nor its probability can be negative or missing."
                );
        }
        RefuseOtherTables(table, numeric, days, shares);
        if (Math.Abs(shares.Sum() - 1) > 0.01)
            grid.Log.Warn($"{grid.Name}: the probabilities add up to {Text.Number(shares.Sum())}, so they were rescaled to 1.");
        return [.. days.Zip(shares)];
    }

    private static void RefuseOtherTables(Table table, List<int> columns, double[] days, double[] shares)
    {
        var name = table.Grid.Name;
        var inOrder = days.Zip(shares).OrderBy(point => point.First).Select(point => point.Second).ToArray();
        if (
            inOrder.Sum() > 1.1
            && Math.Abs(inOrder[^1] - 1) <= 0.01
            && inOrder.SequenceEqual(inOrder.Order())
            && inOrder.Any(share => share is > 0 and < 1)
        )
            throw new InputException($"{name}: the probabilities rise to 1, so they are cumulative. Give the probability of each day.");
        var timeName = table.Names[columns[0]];
        var valueName = table.Names[columns[^1]];
        var namesDelays = TimeWords.MentionsAny(valueName) || Words.Mentions(valueName, ["interval", "delay"]);
        if (shares.All(double.IsInteger) && shares.Sum() > 1 && namesDelays && !TimeWords.MentionsAny(timeName))
            throw new InputException(
                $"{name} seems to list observed intervals, one to a row. Give the number of them on each day, or a line list."
            );
        if (TimeWords.UnitOf(timeName) is { } unit and not "day")
            table.Grid.Log.Warn(
                $"{name}: the times in {Text.Quote(timeName)} are used as they stand. With dated or weekly cases they are taken as days, not {unit}s."
            );
    }

    private static InputException NotATable(Grid grid) =>
        new($"{grid.Name} is neither a line list nor a table with two columns, a day and its probability.");
}
