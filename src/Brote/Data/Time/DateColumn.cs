namespace Brote.Data;

/// <summary>Decides from a whole column which of day, month and year comes first.</summary>
internal static class DateColumn
{
    private static readonly Reading[] Readings =
    [
        new("day first", date => date.DayFirst),
        new("month first", date => date.MonthFirst),
        new("year first", date => date.YearFirst),
    ];

    /// <summary>Returns the function that turns a cell into days.</summary>
    /// <param name="cells">The cells in use.</param>
    /// <param name="elsewhere">More dates of the file, consulted in turn while the order is still open.</param>
    /// <param name="order">The user's word, which settles it.</param>
    /// <param name="what">Names the column in messages.</param>
    /// <param name="log">Told of the evidence.</param>
    /// <param name="read">Reads a cell, if not as a whole date.</param>
    public static Func<DateText, double?> Decide(
        IEnumerable<string> cells,
        Func<IEnumerable<string>>[] elsewhere,
        DateOrder? order,
        string what,
        ReadingLog log,
        Func<string, DateText?>? read = null
    )
    {
        if (order is { } given)
            return Readings[(int)given].Days;
        read ??= cell => DateText.Read(cell);
        var dates = Parse(cells, read);
        var possible = Possible(dates);
        if (possible.Count == 0)
        {
            string Against(Reading reading) => Text.Quote(dates.First(date => reading.Days(date.Value) is null).Key);
            throw new InputException(
                $"{what} mixes orders of day and month: {Against(Readings[0])} cannot be day first, "
                    + $"and {Against(Readings[1])} cannot be month first. Make them alike."
            );
        }
        Func<DateText, double?> Proven()
        {
            if (possible.Count < Readings.Length)
                log.Explain("Date order", possible[0].Name, "no other order gives a date in every row");
            return possible[0].Days;
        }

        if (Agree(possible, dates))
            return Proven();
        foreach (var source in elsewhere)
        {
            var more = Parse(source(), read);
            if (Possible(more).Intersect(possible).ToList() is not { Count: > 0 } narrowed)
                continue;
            possible = narrowed;
            // Only the column's own dates are evenly spaced.
            dates = source == elsewhere[0] ? more : dates;
            if (Agree(possible, dates))
                return Proven();
        }

        var ranked = possible
            .Select(reading => (Reading: reading, Score: Regularity([.. dates.Values.Select(date => reading.Days(date)!.Value)], reading)))
            .OrderByDescending(entry => entry.Score)
            .ToList();
        var best = ranked[0];
        var second = ranked[1];
        var example = dates.First(date =>
            best.Reading.Days(date.Value) != second.Reading.Days(date.Value) || date.Key == dates.Keys.Last()
        );
        string As(Reading reading) => Dates.Format(reading.Days(example.Value)!.Value);
        if (best.Score < 0.5 || best.Score - second.Score < 0.01)
        {
            throw new InputException(
                $"{what}: {Text.Quote(example.Key)} could be {As(best.Reading)} or {As(second.Reading)}, "
                    + "and neither the other dates nor their spacing settle it. Give --date-order dmy or --date-order mdy."
            );
        }
        log.Explain("Date order", best.Reading.Name, "it spaces the dates evenly");
        if (second.Reading != Readings[2])
            log.Warn(
                $"{what}: read {Text.Quote(example.Key)} as {As(best.Reading)} ({best.Reading.Name}), which spaces the dates evenly. --date-order overrides this."
            );
        return best.Reading.Days;
    }

    private static Dictionary<string, DateText> Parse(IEnumerable<string> cells, Func<string, DateText?> read) =>
        cells
            .Distinct()
            .Select(cell => (cell, date: read(cell)))
            .Where(pair => pair.date is not null)
            .ToDictionary(pair => pair.cell, pair => pair.date!);

    private static List<Reading> Possible(Dictionary<string, DateText> dates) =>
        [.. Readings.Where(reading => dates.Values.All(date => reading.Days(date) is not null))];

    private static bool Agree(List<Reading> readings, Dictionary<string, DateText> dates) =>
        readings.All(reading => dates.Values.All(date => reading.Days(date) == readings[0].Days(date)));

    // The share of gaps that are a day, a week or, between firsts of months, a month. Other even spacings count for less.
    private static double Regularity(double[] times, Reading reading)
    {
        var days = times.Select(Math.Floor).Distinct().Order().ToArray();
        var gaps = days.Zip(days.Skip(1), (from, to) => Dates.ToDateTime(from).Day == 1 && Dates.AddMonths(from, 1) == to ? -1 : to - from)
            .ToList();
        if (gaps.Count < 2)
            return reading == Readings[2] ? 0 : 0.5;
        return gaps.GroupBy(gap => gap)
            .Max(same => (same.Key is -1 or 1 or 7 ? 1.0 : 0.6) * (same.Count() == 1 ? 0.5 : same.Count()) / gaps.Count);
    }

    private sealed record Reading(string Name, Func<DateText, double?> Days);
}
