namespace Brote.Data;

/// <summary>Decides whether a column's weeks are those of ISO 8601 or of the MMWR, and dates them.</summary>
internal static class WeekColumn
{
    private static readonly string[] SystemNames = Words.Of("mmwr iso isoweek");

    /// <param name="time">The column.</param>
    /// <param name="weekOf">Each row's year and week.</param>
    /// <param name="marked">The cells say that they are weeks, as 2020-W07 does.</param>
    public static TimeReading Read(TimeColumn time, Func<Row, MarkedWeek?> weekOf, bool marked)
    {
        var weeks = time.Table.Rows.Select(weekOf).OfType<MarkedWeek>().Distinct().ToList();
        var longYears = weeks.Where(week => week.Week == 53).Select(week => week.Year).Distinct().ToList();
        var possible = Enum.GetValues<WeekSystem>()
            .Where(system => longYears.TrueForAll(year => Weeks.Start(year, 53, system) is not null))
            .ToList();
        var names = Array.ConvertAll(time.Columns, column => time.Table.Names[column]);
        var areEpidemiological =
            weeks.Exists(week => week.IsEpidemiological)
            || (!marked && names.Any(TimeWords.AreEpidemiological))
            || names.Any(name => Words.Mentions(name, ["mmwr", "epiweek", "epi week"]));
        var system =
            time.Options.Weeks
            ?? (
                possible is [var only] ? only
                : areEpidemiological ? WeekSystem.Mmwr
                : WeekSystem.Iso
            );
        var name = system.ToString().ToUpperInvariant();
        if (longYears.Find(year => Weeks.Start(year, 53, system) is null) is > 0 and var shortYear)
        {
            var other = possible is [var fitting] ? $" Try --weeks {fitting.ToString().ToLowerInvariant()}." : "";
            throw new InputException($"{time.What}: {shortYear} has no week 53 in the {name} system.{other}");
        }
        if (time.Options.Weeks is null && possible.Count > 1 && !marked && !names.Any(header => Words.Mentions(header, SystemNames)))
        {
            time.Warn(
                system == WeekSystem.Iso
                    ? "took these for ISO weeks, which start on Monday. If they are epidemiological (MMWR) weeks, give --weeks mmwr."
                    : "took these for MMWR weeks, which start on Sunday. If they are ISO weeks, give --weeks iso."
            );
        }
        var starts = weeks.ToDictionary(week => week, week => Weeks.Start(week.Year, week.Week, system));
        return new(TimeKind.Week, row => weekOf(row) is { } week ? starts[week] : null, $"{name} weeks (shown by their first days)")
        {
            WeekSystem = system,
        };
    }
}
