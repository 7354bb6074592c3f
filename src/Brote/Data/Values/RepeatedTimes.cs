namespace Brote.Data;

/// <summary>Says why several rows have one time, and names only those flags that would give a right answer.</summary>
internal static class RepeatedTimes
{
    public static InputException RowsAreCases(SeriesReader reader)
    {
        var table = reader.Table;
        var ids = reader.Roles.Ids is [var id, ..] ? $", since {Text.Quote(table.Names[id])} names each row" : "";
        var alternative = reader.Roles.Values.Length > 0 ? " If instead a column holds counts, name it with --column." : "";
        return new InputException(
            $"{table.Grid.Name} seems to have a row for each case{ids}. Count the cases at each time with --count.{alternative}"
        );
    }

    /// <param name="reader">The table and its columns.</param>
    /// <param name="source">The values that were to be read.</param>
    /// <param name="byTime">The rows in use at each time.</param>
    public static InputException Explain(SeriesReader reader, ValueSource source, List<int[]> byTime)
    {
        var table = reader.Table;
        var roles = reader.Roles;
        var repeats = byTime.First(same => same.Length > 1);
        var rows = Array.ConvertAll(repeats, row => table.Rows[row]);
        var start =
            $"{table.Grid.Place(rows[1].Line)}: {Text.Count(rows.Length)} rows have the time {TimeColumn.Format(reader.Time.Kind, reader.Times[repeats[0]])} "
            + $"(the first is {table.Grid.Locate(rows[0].Line)}).";
        if (roles.AreRowsCases)
            return new InputException($"{start} {RowsAreCases(reader).Message}");

        int Kinds(int column) => rows.DistinctBy(row => row[column]).Count();
        var telling = roles
            .Labels.Except(source.Columns)
            .Where(column => Kinds(column) > 1)
            .OrderBy(column => table.Names[column] != "run")
            .ThenByDescending(Kinds)
            .ToList();
        var counting = roles.IsPanel || source.Columns.Any(roles.IsCalledCount) ? "" : " If each row is one case, count them with --count.";
        if (telling.Count == 0)
        {
            var areCopies = byTime.TrueForAll(same =>
                same.DistinctBy(row => table.Rows[row].Key([.. table.Columns.Except(roles.Ids)])).Count() == 1
            );
            var remedy = areCopies
                ? "They are copies, so remove the repeats."
                : "Remove the repeats, or add them up with --sum if each holds different cases.";
            return new InputException($"{start} No other column tells them apart. {remedy}{(areCopies ? "" : counting)}");
        }

        if (reader.Publications is null && telling.FindAll(column => table.Kind(column) == CellKind.Date) is [var dated, ..])
        {
            var header = Text.Quote(table.Names[dated]);
            return new InputException(
                $"{start} They differ in {Text.List(telling.Select(column => Text.Quote(table.Names[column])), 5)}. If each row holds the cases that were reported on its date in {header}, give --reported-column {header}. "
                    + $"If a later row replaces an earlier, give --version-column {header}. Otherwise choose rows with --where.{counting}"
            );
        }

        var values = table.Rows.Select(row => source.Columns.Sum(column => NumberText.Read(row[column]).WithPoint)).ToArray();
        var totals = new Subtotals(table, [.. roles.Labels.Except(source.Columns)], values, byTime);
        var example = totals.Found is [var total, ..]
            ? $"{table.Names[total.Column]}={total.Label}"
            : $"{table.Names[telling[0]]}={rows.Select(row => row[telling[0]]).First(cell => cell.Length > 0)}";
        var areAlternatives = telling.Exists(column => table.Names[column] == "run" || Seasons.AreIn(table, column));
        var areRates = source.Columns.Any(column =>
            table.Sample(column).Exists(cell => Cell.KindOf(cell) == CellKind.Number && PartialDate.Whole(cell) is null)
        );
        var summing = areAlternatives || areRates || totals.IsDoubtful ? "" : ", or add them up with --sum if each holds different cases";
        return new InputException(
            $"{start} They differ in {Text.List(telling.Select(column => Text.Quote(table.Names[column])), 5)}. "
                + $"Choose with, for example, --where {Text.Quote(example)}{summing}.{counting}"
        );
    }
}
