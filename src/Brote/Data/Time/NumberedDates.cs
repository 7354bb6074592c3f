namespace Brote.Data;

/// <summary>Dates that are written as numbers: 20230306, a spreadsheet's serial number, or Unix time.</summary>
/// <param name="Name">Which of these.</param>
/// <param name="Read">Turns a cell into days.</param>
internal sealed record NumberedDates(string Name, Func<string, double?> Read)
{
    // The serial numbers of 1927 and 2119, where a header speaks of dates, and of 1990 and 2040, where it does not.
    private const double MinSerial = 10_000;
    private const double MaxSerial = 80_000;
    private const double MinLikelySerial = 32_874;
    private const double MaxLikelySerial = 51_136;

    public static NumberedDates Serials { get; } =
        new("spreadsheet serial numbers", cell => Number(cell) is var serial && serial >= 1 ? serial - Dates.SpreadsheetEpoch : null);

    /// <param name="table">The table.</param>
    /// <param name="column">The column.</param>
    /// <param name="mayBeTime">Its place or name makes it a candidate for the time.</param>
    public static NumberedDates? Of(Table table, int column, bool mayBeTime)
    {
        if (table.Kind(column) != CellKind.Number)
            return null;
        var name = table.Names[column];
        var isCalledDate =
            Words.Mentions(name, TimeWords.Dates)
            || TimeWords.Mentions(name, "day")
            || EventWords.Rank(name) is not null && IsSerial(table, column);
        if (isCalledDate && TimeFinder.Mostly(table, column, cell => Number(cell) is >= MinSerial and < MaxSerial))
            return Serials;
        if (mayBeTime && TimeFinder.Mostly(table, column, cell => Compact(cell) is not null))
            return new("dates without separators", Compact);
        if (Words.Mentions(name, TimeWords.Dates) && TimeFinder.Mostly(table, column, cell => ShortCompact(cell) is not null))
            return new("dates without separators, year first", ShortCompact);
        if (TimeFinder.Mostly(table, column, cell => Dates.FromMilliseconds(cell) is not null))
            return new("Unix times, read in UTC", Dates.FromMilliseconds);
        return
            (Words.Mentions(name, TimeWords.Dates) || EventWords.Rank(name) is not null)
            && TimeFinder.Mostly(table, column, cell => Dates.FromMilliseconds(cell + "000") is not null)
            ? new("Unix times, read in UTC", cell => Dates.FromMilliseconds(cell + "000"))
            : null;
    }

    /// <summary>All its values are those of recent dates, within a few years of each other.</summary>
    public static bool IsSerial(Table table, int column)
    {
        var values = table.Sample(column).Select(Number).Where(value => !double.IsNaN(value)).ToList();
        return values.Count > 0
            && values.Min() >= MinLikelySerial
            && values.Max() <= MaxLikelySerial
            && values.Max() - values.Min() < 10 * 365;
    }

    private static double Number(string cell) =>
        NumberText.Read(cell) is var number && number.Mark == ',' ? number.WithComma : number.WithPoint;

    // 211215, or in Taiwan 1101215.
    private static double? ShortCompact(string cell) =>
        cell.Length is 6 or 7 && cell.All(char.IsAsciiDigit) && PartialDate.YearLast(cell) is null
            ? DateText.Read($"{cell[..^4]}-{cell[^4..^2]}-{cell[^2..]}")?.YearFirst
            : null;

    private static double? Compact(string cell) =>
        cell.Length == 8 && PartialDate.Whole(cell) is >= 15000101 and < 22000101 and var digits
            ? Dates.ToDays(digits / 10000, digits / 100 % 100, digits % 100)
            : null;
}
