namespace Brote.Data;

/// <summary>Deals with the times at which a series has no value: fills them, carries them over, or says what they seem to mean.</summary>
internal static class Gaps
{
    private const int DaysInWeek = 7;
    private const int MaxListed = 100_000;

    // Rows after this many gaps that each hold the gap's cases are not a matter of chance.
    private const int GapsThatProveCarrying = 3;
    private const double LargeMajority = 0.75;

    /// <summary>A report of 0 for each time between the first and the last that has none.</summary>
    /// <param name="reports">In order of time. NaN stays unobserved.</param>
    /// <param name="spacing">Their spacing.</param>
    /// <param name="first">The first time of the whole table, since a group may have no row then.</param>
    /// <param name="last">The last, likewise.</param>
    public static SeriesRow[] WithZeros(SeriesRow[] reports, Spacing spacing, double first, double last)
    {
        if (reports.Length == 0)
            return reports;
        if ((last - first) / spacing.Interval > Limits.SeriesRows)
            throw new InputException(
                $"--absent zero would make more than {Text.Count(Limits.SeriesRows)} rows, the limit. Check the first and last times, or give --interval."
            );
        int Steps(double from, double to) => (int)Math.Round((to - from) / spacing.Interval);
        IEnumerable<SeriesRow> Zeros(SeriesRow beside, int from, int count) =>
            Enumerable
                .Range(from, Math.Max(0, count))
                .Select(step => SeriesRow.At(spacing.After(beside.Time, step), spacing, 0, beside.Line));
        var leading = Steps(first, reports[0].Time);
        var filled = Zeros(reports[0], -leading, leading).ToList();
        foreach (var (at, report) in reports.Index())
        {
            filled.Add(report);
            filled.AddRange(
                Zeros(report, 1, at + 1 < reports.Length ? Steps(report.Time, reports[at + 1].Time) - 1 : Steps(report.Time, last))
            );
        }
        return [.. filled];
    }

    /// <summary>Makes each report cover the time since the one before.</summary>
    /// <param name="reports">In order of time, without the absent ones. NaN is a report whose value is withheld.</param>
    /// <param name="isDaily">They are dated by the day, so that the first can take the usual span of its weekday.</param>
    public static SeriesRow[] Carried(SeriesRow[] reports, bool isDaily)
    {
        var carried = reports.Select((report, at) => at == 0 ? report : report with { Start = reports[at - 1].End }).ToArray();
        var sameWeekday = carried.Skip(1).Where(report => isDaily && (report.Time - carried[0].Time) % DaysInWeek == 0).ToList();
        if (sameWeekday.Count > 0)
            carried[0] = carried[0] with
            {
                Start = carried[0].End - sameWeekday.CountBy(report => report.End - report.Start).MaxBy(same => same.Value).Key,
            };
        return carried;
    }

    /// <summary>Stops where the values show that a gap's cases are in the next row, since taking them as unobserved would mislead.</summary>
    public static void RefuseIfCarried(Series series)
    {
        if (!series.AreGapsExplained && HoldingRows(series) is { Count: >= GapsThatProveCarrying } holding)
            throw new InputException(
                $"{series.Place(holding[0].Line)}: {CarriedAdvice(series, holding)} If it does not, give --absent unobserved."
            );
    }

    public static void Warn(Series series, List<string> warnings)
    {
        var absent = series
            .Reports.Zip(series.Reports.Skip(1))
            .SelectMany(pair =>
                Enumerable
                    .Range(1, Math.Min(Between(series, pair.First, pair.Second), MaxListed))
                    .Select(step => pair.First.Time + step * series.Interval)
            )
            .Take(Limits.SeriesRows)
            .ToList();
        if (absent.Count == 0)
            return;
        string Period(double time) =>
            series.Period(
                series.Kind == TimeKind.Month ? time + 10
                : series.Interval > 27 && series.IsDated ? Math.Round(time)
                : time
            );
        warnings.Add(
            $"{Text.Quote(series.Name)} is absent at {Text.List(absent.Select(Period))}: taken as unobserved, not as zero.{Advice(series, absent.Count)}"
        );
    }

    /// <summary>The series has small counts but never 0, as when only the days with cases are listed.</summary>
    public static bool SeemToBeZeros(Series series) =>
        !series.AreGapsExplained
        && series.Reports.All(report => report.Value > 0 && double.IsInteger(report.Value))
        && series.Reports.Any(report => report.Value <= 2);

    private static string Advice(Series series, int absent)
    {
        if (series.AreGapsExplained)
            return "";
        if (HoldingRows(series) is { Count: > 0 } holding)
            return $" But {CarriedAdvice(series, holding)}";
        if (SeemToBeZeros(series))
            return " No row is 0, so if the file lists only the times with cases, give --absent zero.";
        return absent >= series.Reports.Length - 1
            ? " If each value covers the time since the one before, give --interval T, or HEADER=T for this series alone."
            : "";
    }

    private static string CarriedAdvice(Series series, List<SeriesRow> holding) =>
        $"{Text.Quote(series.Name)} jumps after its gaps, at {series.Labels(holding)}, as if the next row held the absent rows' cases. If it does, give --absent carried.";

    private static int Between(Series series, SeriesRow before, SeriesRow after) =>
        (int)Math.Clamp(Math.Round((after.Start - before.End) / series.Interval), 0, int.MaxValue - 1);

    // The rows after gaps, if most are nearer to what the whole gap would hold than to the level of their neighbours.
    private static List<SeriesRow> HoldingRows(Series series)
    {
        var reports = series.Reports;
        var holding = new List<SeriesRow>();
        var gaps = 0;
        var excess = 0.0;
        var variance = 0.0;
        int Span(int at) => at == 0 ? 0 : Between(series, reports[at - 1], reports[at]) + 1;
        foreach (var at in Enumerable.Range(0, reports.Length).Where(at => Span(at) > 1))
        {
            var neighbours = ((int[])[at - 1, at + 1]).Where(other => other < reports.Length && Span(other) == 1).ToList();
            var level = neighbours.Select(other => reports[other].Value).DefaultIfEmpty().Average();
            if (!(level > 0))
                continue;
            gaps++;
            excess += reports[at].Value - level;
            variance += level * (1 + 1.0 / neighbours.Count);
            if (reports[at].Value > level * Math.Sqrt(Span(at)) && reports[at].Value < level * Span(at) * Span(at))
                holding.Add(reports[at]);
        }
        return holding.Count >= LargeMajority * gaps && excess > 4 * Math.Sqrt(variance) ? holding : [];
    }
}
