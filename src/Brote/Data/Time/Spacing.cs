namespace Brote.Data;

/// <summary>The reporting interval of a series: its regular spacing, not the gap to the row before.</summary>
internal readonly record struct Spacing(TimeKind Kind, double Interval, bool Monthly)
{
    public const double MeanMonth = 365.25 / 12;

    /// <summary>The user says that times begin their intervals.</summary>
    public bool FromStart { get; init; }

    /// <param name="kind">How times are written.</param>
    /// <param name="times">Distinct and ascending, those of empty rows included.</param>
    /// <param name="given">The user's word, which settles it.</param>
    public static Spacing Of(TimeKind kind, double[] times, double? given)
    {
        if (given is { } interval)
            return interval > 0 && double.IsFinite(interval)
                ? new(kind, interval, false)
                : throw new InputException("--interval must be a positive number.");
        if (kind is TimeKind.Week or TimeKind.Month)
            return new(kind, kind == TimeKind.Week ? 7 : MeanMonth, kind == TimeKind.Month);
        var gaps = times.Zip(times.Skip(1), (from, to) => to - from).ToArray();
        if (
            kind == TimeKind.Date
            && gaps.Length > 1
            && 2 * times.Zip(times.Skip(1)).Count(pair => Dates.AddMonths(pair.Second, -1) == pair.First) > gaps.Length
            && gaps.Distinct().Count() > 1
        )
            return new(kind, MeanMonth, true);

        Array.Sort(gaps);
        var usual = 1.0;
        var most = 0;
        for (int start = 0, end = 0; start < gaps.Length; start = end)
        {
            while (end < gaps.Length && gaps[end] <= gaps[start] * (1 + Series.Slack))
                end++;
            if (end - start > most)
            {
                usual = gaps[(start + end) / 2];
                most = end - start;
            }
        }
        return new(kind, usual, false);
    }

    /// <summary>The spacing of a series that leaves out most of its times, so that the commonest gap says little.</summary>
    /// <param name="kind">How times are written.</param>
    /// <param name="times">Distinct and ascending.</param>
    /// <param name="given">The user's word, which settles it.</param>
    public static Spacing OfSparse(TimeKind kind, double[] times, double? given)
    {
        var usual = Of(kind, times, given);
        if (given is not null || usual.Monthly || kind == TimeKind.Week || !times.All(double.IsInteger))
            return usual;
        var dates = kind == TimeKind.Date && times.Length > 2 ? Array.ConvertAll(times, Dates.ToDateTime) : [];
        if (dates.Length > 0 && (dates.All(date => date.Day == 1) || dates.All(date => date.AddDays(1).Day == 1)))
            return new(kind, MeanMonth, true);
        var divisor = times.Aggregate(0L, (common, time) => MathNet.Numerics.Euclid.GreatestCommonDivisor(common, (long)(time - times[0])));
        // A few gaps share a divisor by chance.
        var isRegular = divisor > 1 && Math.Pow(divisor, times.Length - 1) > (divisor == 7 ? 40 : 1000);
        return new(kind, isRegular ? divisor : 1, false);
    }

    public string Describe() =>
        Text.Number(Interval)
        + (
            Kind == TimeKind.Number ? ""
            : Interval == 1 ? " day"
            : " days"
        );

    /// <summary>The time so many intervals after another.</summary>
    public double After(double time, int intervals) => Monthly ? Dates.AddMonths(time, intervals) : time + intervals * Interval;

    /// <summary>A row's time ends its interval, except that a numbered week or month covers itself.</summary>
    public (double Start, double End) Around(double time) =>
        FromStart || Kind is TimeKind.Week or TimeKind.Month
            ? (time, Monthly ? Dates.AddMonths(time, 1) : time + Interval)
            : (Monthly ? Dates.AddMonths(time, -1) : time - Interval, time);
}
