namespace Brote.Data;

/// <summary>Notices when the last rows of a series are not the news that they seem to be.</summary>
internal static class Staleness
{
    // A series is out of date if it ends more than this many rows early. Daily ones get a week.
    private const double Rows = 1.5;
    private const double DailyRows = 7;

    private static readonly string[] ReportWords = ["report", "notif", "declar", "melde"];

    public static bool EndsEarly(double last, double interval, double now) => now - last > (interval == 1 ? DailyRows : Rows * interval);

    /// <summary>For a series that is read without its dates of report.</summary>
    public static void Warn(SeriesReader reader, Series series, List<string> warnings)
    {
        var table = reader.Table;
        var last = series.Reports[^1];
        if (Publications.ParseAsOf(reader.Options, reader.Time) is { } asOf && EndsEarly(last.End, series.Interval, asOf))
            warnings.Add(
                $"{Text.Quote(series.Name)} ends on {series.Label(last.Time)}, well before --as-of, so the results say nothing of the time since."
            );
        bool NamesReports(int column) => ReportWords.Any(Text.Fold(table.Names[column]).Contains);
        if (!series.IsCounted || reader.Time.Columns.Any(NamesReports))
            return;
        foreach (var column in table.Columns.Where(column => NamesReports(column) && table.Kind(column) == CellKind.Date).Take(1))
            warnings.Add(
                $"The last rows may lack cases that are still to be reported, which looks like a fall. To allow for that, give --reported-column {Text.Quote(table.Names[column])}."
            );
    }
}
