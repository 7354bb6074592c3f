namespace Brote.Data;

/// <summary>Counts the rows of a file that has one for each case.</summary>
internal static class CaseCounts
{
    private const double Week = 7;

    // Day 0, 1 January 1970, was a Thursday.
    private const double ASunday = 3;

    /// <param name="reader">The table and its times.</param>
    /// <param name="rows">The rows to count, each with a time.</param>
    /// <param name="name">The name of the series.</param>
    /// <param name="interval">The user's word on it.</param>
    public static Series Of(SeriesReader reader, List<int> rows, string name, double? interval)
    {
        var kind = reader.Time.Kind;
        var table = reader.Table;
        RefuseSeveralOutbreaks(table, rows);
        WarnOfDoubts(reader, rows);
        double Whole(double time) => kind == TimeKind.Date && !(interval < 1) ? Math.Floor(time + 1e-5) : time;
        var all = reader.DistinctTimes.Select(Whole).Distinct().Order().ToArray();
        var spacing = Spacing.OfSparse(kind, all, interval ?? (all.All(double.IsInteger) ? null : 1)) with
        {
            FromStart = reader.Options.TimesAreStarts,
        };
        if (interval is { } given && kind is TimeKind.Week or TimeKind.Month && (kind == TimeKind.Month || given % Week != 0))
            throw new InputException(
                $"{reader.Time.What} gives only {(kind == TimeKind.Week ? "weeks" : "months")}, so its cases cannot be counted by --interval {Text.Number(given)}."
            );
        var grouping = new Grouping(
            spacing,
            Origin(reader, spacing, all, interval),
            kind is TimeKind.Week or TimeKind.Month || spacing.FromStart
        );
        var first = grouping.IndexOf(all[0]);
        var length = grouping.IndexOf(all[^1]) - first + 1;
        if (length > Limits.SeriesRows)
            throw new InputException(
                $"{reader.Time.What} spans more than {Text.Count(Limits.SeriesRows)} intervals, the limit. Check its first and last times, or give --interval."
            );

        var publications = reader.Publications;
        publications?.RefuseEarly(
            rows,
            reader.Times,
            (time, published) => published < (kind == TimeKind.Number ? time : Math.Floor(time + 1e-5))
        );
        var histories = rows.Where(_ => publications is not null)
            .ToLookup(row => (int)(grouping.IndexOf(Whole(reader.Times[row])) - first), row => publications!.Times[row]);
        Revision[]? History(int index) =>
            publications is null ? null : [.. histories[index].CountBy(time => time).Select(same => new Revision(same.Key, same.Value))];
        var counts = new int[(int)length];
        var lines = new int[counts.Length];
        foreach (var row in rows)
        {
            var index = (int)(grouping.IndexOf(Whole(reader.Times[row])) - first);
            lines[index] = counts[index] == 0 ? table.Rows[row].Line : lines[index];
            counts[index]++;
        }
        var reports = counts
            .Select(
                (count, index) =>
                    SeriesRow.At(grouping.TimeOf(first + index), spacing, count, Math.Max(lines[index], table.Header.Line)) with
                    {
                        History = History(index),
                    }
            )
            .ToArray();
        var series = new Series(name, table.Grid.Place, kind, spacing.Interval, reports)
        {
            FirstStart = reports[0].Start,
            IsCounted = true,
            AreGapsExplained = true,
        };
        table.Grid.Log.Explain("Values", "the number of rows at each time, and 0 where there are none", "--count says so");
        table.Grid.Log.Explain(
            "Interval",
            spacing.Describe(),
            interval is null ? "every gap between cases is a multiple of it" : "--interval says so"
        );
        if (kind == TimeKind.Date && interval > 1)
            series = series with { EndsInPart = WarnOfPartIntervals(reader, series, all, grouping.NamesStarts) };
        WarnOfStrayTimes(reader, series);
        return series;
    }

    // A time at which one interval ends, or if times name starts, at which one begins.
    private static double Origin(SeriesReader reader, Spacing spacing, double[] times, double? interval)
    {
        if (reader.Time.Kind == TimeKind.Number)
            return interval is null && spacing.Interval > 1 ? times[0] : 0;
        if (reader.Time.Kind != TimeKind.Date || interval is not { } length)
            return times[0];
        if (length < 1)
            return 0;
        var weekEnd = ASunday - (reader.Options.Weeks == WeekSystem.Mmwr ? 1 : 0);
        var isOnOneWeekday = times.Length > 2 && times.All(time => (time - times[0]) % Week == 0);
        if (isOnOneWeekday && length == Week)
            return times[0];
        var dayBefore = length % Week == 0 ? weekEnd + Week * Math.Floor((times[0] - 1 - weekEnd) / Week) : times[0] - 1;
        return dayBefore + (spacing.FromStart ? 1 : 0);
    }

    private static void RefuseSeveralOutbreaks(Table table, List<int> rows)
    {
        if (!table.Names.Contains("run") || !table.Names.Contains("infected"))
            return;
        var last = Array.IndexOf(table.Names, "run");
        var first = table.Rows[rows.FirstOrDefault()];
        if (
            Enumerable.Range(0, last + 1).FirstOrDefault(column => rows.Exists(row => table.Rows[row][column] != first[column]), -1)
            is >= 0
                and var differing
        )
            throw new InputException(
                $"{table.Grid.Name} holds several outbreaks. Choose one with, for example, --where {Text.Quote($"{table.Names[differing]}={first[differing]}")}."
            );
    }

    private static void WarnOfDoubts(SeriesReader reader, List<int> rows)
    {
        var table = reader.Table;
        var roles = reader.Roles;
        var mayBeCounts = roles.Values.Length > 0 && roles.IsPanel && roles.Ids.Length == 0 && !roles.AreRowsCases;
        if (mayBeCounts || roles.Values.Any(roles.MayCountCases))
        {
            var column = roles.Values.FirstOrDefault(roles.MayCountCases, roles.Values[0]);
            table.Grid.Log.Warn(
                $"{table.Grid.Name}: --count takes each row for one case, and does not use {Text.Quote(table.Names[column])}. If that holds counts, add it up with --column and --sum instead."
            );
        }
        if (
            roles.Ids.FirstOrDefault(roles.IsCalledId, -1) is >= 0 and var id
            && rows.CountBy(row => table.Rows[row][id]).Where(same => same.Value > 1 && !table.IsMissing(same.Key)).ToList()
                is { Count: > 0 } repeated
        )
            table.Grid.Log.Warn(
                $"{table.Grid.Name}: {Text.List(repeated.Select(same => Text.Quote(same.Key)), 4)} in {Text.Quote(table.Names[id])} come more than once, and each row is counted."
            );
    }

    // Returns whether the last is one.
    private static bool WarnOfPartIntervals(SeriesReader reader, Series series, double[] times, bool namesStarts)
    {
        var lastDay = series.Reports[^1].End - (namesStarts ? 1 : 0);
        var firstDay = series.Reports[0].Start + (namesStarts ? 0 : 1);
        var log = reader.Table.Grid.Log;
        log.Explain(
            "Periods",
            $"the first runs from {Dates.Format(firstDay)}, and each is dated by its {(namesStarts ? "first" : "last")} day",
            "--interval says how long they are"
        );
        if (times.All(time => (time - times[0]) % series.Interval == 0))
            return false;
        var endsInPart = times[^1] < lastDay && reader.Publications is null;
        if (endsInPart)
            log.Warn(
                $"{reader.Table.Grid.Name}: the last case is on {Dates.Format(times[^1])}, but its interval runs to {Dates.Format(lastDay)}. If the file stops there, that count is too low."
            );
        if (times[0] > firstDay)
            log.Warn(
                $"{reader.Table.Grid.Name}: the first case is on {Dates.Format(times[0])}, but its interval runs from {Dates.Format(firstDay)}. If the file starts there, that count is too low."
            );
        return endsInPart;
    }

    // A mistyped year would add hundreds of zeros to the series.
    private static void WarnOfStrayTimes(SeriesReader reader, Series series)
    {
        const int FewCases = 3;
        const int LongGap = 100;
        var busy = Enumerable.Range(0, series.Reports.Length).Where(row => series.Reports[row].Value > 0).ToList();
        var total = series.Reports.Sum(report => report.Value);
        foreach (
            var (before, after) in busy.Zip(busy.Skip(1))
                .Where(pair => pair.Second - pair.First > Math.Max(LongGap, series.Reports.Length / 3))
        )
        {
            var earlier = series.Reports[..after].Sum(report => report.Value);
            var stray = series.Reports[earlier <= FewCases ? before : after];
            if (Math.Min(earlier, total - earlier) <= FewCases)
                reader.Table.Grid.Log.Warn(
                    $"{series.Place(stray.Line)}: the case at {series.Label(stray.Time)} is far from the others, and the times between count as 0. Check it."
                );
        }
    }

    /// <summary>Intervals of equal length, numbered from an origin.</summary>
    private sealed record Grouping(Spacing Spacing, double Origin, bool NamesStarts)
    {
        private const double Slack = 1e-9;

        public double IndexOf(double time)
        {
            var position = (time - Origin) / Spacing.Interval;
            return Spacing.Monthly ? Math.Round(position)
                : NamesStarts ? Math.Floor(position + Slack)
                : Math.Ceiling(position - Slack);
        }

        public double TimeOf(double index) => Spacing.Monthly ? Spacing.After(Origin, (int)index) : Origin + index * Spacing.Interval;
    }
}
