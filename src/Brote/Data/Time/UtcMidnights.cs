namespace Brote.Data;

/// <summary>Databases store a day as its local midnight in UTC, which east of Greenwich is the evening before.</summary>
internal static class UtcMidnights
{
    // Midnight in Europe and Africa is at most this many hours before UTC's. Further east it looks like any afternoon's report.
    private const int SureHours = 3;
    private const int PossibleHours = 12;

    public static bool AreMarked(IEnumerable<string> cells) =>
        cells.All(cell =>
            !cell.Contains(':')
            || cell.EndsWith('Z')
            || cell.EndsWith("+00:00", StringComparison.Ordinal)
            || cell.EndsWith("UTC", StringComparison.Ordinal)
        );

    /// <summary>The reading, moved to the days that are meant if all its times are such midnights.</summary>
    public static TimeReading Adjust(TimeColumn time, TimeReading utc)
    {
        var times = time.Table.Rows.Select(utc.Read).OfType<double>().Distinct().ToList();
        var early = times.Select(moment => Math.Round(24 * (Math.Ceiling(moment - 1e-6) - moment), 3)).Distinct().ToList();
        // Summer time adds a second hour.
        if (
            early.Count == 0
            || early.Max() == 0
            || early.Max() - early.Min() > 1
            || early.Max() > PossibleHours
            || !early.TrueForAll(hours => double.IsInteger(2 * hours))
        )
            return utc;
        var example = times.First(moment => !double.IsInteger(moment));
        if (early.Max() > SureHours)
        {
            time.Warn(
                $"times such as {Dates.Format(example)} are in UTC, and are taken for that day. If they are local midnights, each row belongs to the next."
            );
            return utc;
        }
        time.Warn(
            $"times such as {Dates.Format(example)} in UTC are taken for local midnight, and so for {Dates.Format(Math.Ceiling(example))}."
        );
        return utc with { Read = row => utc.Read(row) is { } moment ? Math.Round(moment) : null };
    }
}
