namespace Brote.Data;

/// <summary>Recognises a table with a column for each time, and gives it a row for each instead.</summary>
internal static class WideLayout
{
    private const int MinPartialTimes = 3;

    /// <summary>Numbers such as 2019, 2020, 2021 or 51, 52, 1, after a label.</summary>
    public static bool IsRowOfTimes(Row row)
    {
        var numbers = row
            .Cells.SkipWhile(cell => Cell.KindOf(cell) != CellKind.Number)
            .TakeWhile(cell => Cell.KindOf(cell) == CellKind.Number)
            .ToList();
        return Cell.KindOf(row[0]) != CellKind.Number
            && numbers.Count >= (numbers.TrueForAll(PartialDate.IsYear) ? MinPartialTimes : MinPartialTimes + 1)
            && numbers.Count == row.Cells.Count(cell => Cell.KindOf(cell) is CellKind.Number or CellKind.Date)
            && AreInOrder(numbers);
    }

    public static Table Lengthen(Table table)
    {
        if ((Dates(table) ?? PartialTimes(table)) is not { } times)
            return table;
        var others = table.Columns.Except(times.Columns).ToArray();
        var rows = new List<Row>();
        foreach (var row in table.Rows.Where(row => times.Columns.Any(column => HoldsValue(row[column]))))
        {
            if (HoldsValue(row[times.Columns[^1]]))
                table.RefuseExtraCells(row);
            foreach (var (column, label) in times.Columns.Zip(times.Labels))
                rows.Add(new Row(row.Line, [.. others.Select(other => row[other]), label, row[column]]) { ValueColumn = column });
        }
        if (rows.Count == 0)
            throw new InputException($"{table.Grid.Name} has a column for each time, but it has no values in the rows chosen.");
        table.Grid.Log.Explain(
            "Layout",
            "a column for each time",
            $"the header runs from {Text.Quote(table.Names[times.Columns[0]])} to {Text.Quote(table.Names[times.Columns[^1]])}"
        );
        return table.Lengthened([.. others.Select(column => table.Names[column]), times.Name, "value"], rows);
    }

    private static bool HoldsValue(string cell) => Cell.KindOf(cell) == CellKind.Number || (cell.Length > 0 && Cell.StandsForNumber(cell));

    private static TimeHeaders? Dates(Table table)
    {
        // R puts an X before a name that starts with a digit.
        var labels = Array.ConvertAll(table.Names, name => name is ['X', >= '0' and <= '9', ..] ? name[1..] : name);
        var columns = table
            .Columns.Where(column => Cell.KindOf(labels[column]) == CellKind.Date && !Seasons.IsLabel(labels[column], table.Names))
            .ToArray();
        if (columns.Length < 2 || !HoldValues(table, columns))
            return null;
        if (columns.Length < table.Names.Length / 2 && table.Columns.Any(column => table.Kind(column) == CellKind.Date))
            return null;
        return new TimeHeaders("date", columns, Array.ConvertAll(columns, column => labels[column]));
    }

    // "Semana 01", "Jan", "6 March" or 2019 could also name series or ages, so they are times only if no column holds times.
    private static TimeHeaders? PartialTimes(Table table)
    {
        if (!table.Header.IsWritten)
            return null;
        var found =
            Named(table, "month", name => MonthNames.Number(name) > 0)
            ?? Named(table, "date", name => PartialDate.IsDayAndMonth(name) && !PartialDate.CouldBeRange(name))
            ?? Numbered(table);
        if (found is null || !HoldValues(table, found.Columns))
            return null;
        bool Completes(int column) =>
            found.Name != "year"
            && (
                TimeWords.UnitOf(table.Names[column]) == "year"
                || (found.Name, TimeWords.UnitOf(table.Names[column])) is ("month", "day") or ("day", "month")
            );
        return table.Columns.Except(found.Columns).Any(column => TimeFinder.CouldHoldTimes(table, column) && !Completes(column))
            ? null
            : found;
    }

    private static TimeHeaders? Named(Table table, string name, Func<string, bool> isTime)
    {
        var columns = table.Columns.Where(column => isTime(table.Names[column])).ToArray();
        return columns.Length >= MinPartialTimes
            ? new TimeHeaders(name, columns, Array.ConvertAll(columns, column => table.Names[column]))
            : null;
    }

    private static TimeHeaders? Numbered(Table table)
    {
        var largest = table
            .Columns.Select(column => (Column: column, Label: NumberedLabel.Read(table.Names[column])))
            .Where(header => header.Label is { Stem: not "column" })
            .GroupBy(header => header.Label!.Stem)
            .MaxBy(same => same.Count());
        var numbers = largest?.Select(header => header.Label!.Digits).ToList() ?? [];
        if (numbers.Count < MinPartialTimes || !AreInOrder(numbers))
            return null;
        var stem = largest!.Key;
        var name =
            TimeWords.UnitOf(stem, allowingAbbreviations: true) is { } unit
                ? (unit == "week" && TimeWords.AreEpidemiological(stem) ? "epi week" : unit)
            : numbers.TrueForAll(PartialDate.IsYear) ? "year"
            : "time";
        if (name == "time" && !TimeWords.IsTimeName(stem) && numbers[0].Length < 4)
            table.Grid.Log.Warn(
                $"{table.Grid.Name}: took the numbers in the header, from {Text.Quote(table.Names[largest.First().Column])}, for times. If they count weeks, give --weeks iso or --weeks mmwr."
            );
        return new TimeHeaders(name, [.. largest.Select(header => header.Column)], [.. numbers]);
    }

    // Most steps are of one, up or down. The others are gaps and new years.
    private static bool AreInOrder(List<string> numbers)
    {
        var values = numbers.ConvertAll(cell => NumberText.Read(cell).WithPoint);
        var steps = values.Zip(values.Skip(1), (from, to) => to - from).ToList();
        var regular = Math.Max(steps.Count(step => step == 1), steps.Count(step => step == -1));
        return values.TrueForAll(double.IsInteger) && 3 * regular >= 2 * steps.Count && (regular == steps.Count || values.Max() >= 12);
    }

    private static bool HoldValues(Table table, int[] columns) =>
        columns.All(column => table.Kind(column) is CellKind.Number or CellKind.Missing || table.Sample(column).TrueForAll(HoldsValue));

    private sealed record TimeHeaders(string Name, int[] Columns, string[] Labels);
}
