namespace Brote.Data;

/// <summary>One reported value.</summary>
/// <param name="Time">The time as written; for a numbered week or month, its first day.</param>
/// <param name="Start">When its reporting interval begins.</param>
/// <param name="End">When its reporting interval ends.</param>
/// <param name="Value">The value.</param>
/// <param name="Line">Where it stands in the file.</param>
internal readonly record struct SeriesRow(double Time, double Start, double End, double Value, int Line)
{
    /// <summary>How the value came to be, if the file says when things were published. A row that was filled in has none.</summary>
    public Revision[]? History { get; init; }

    /// <summary>Null unless the value is expected to change.</summary>
    public Completeness? Completeness { get; init; }

    /// <summary>Some of its cases can have been reported at this time.</summary>
    public bool HasBegunBy(double time) => Start == Time ? time >= Start : time > Start + Series.Slack * (End - Start);

    public static SeriesRow At(double time, Spacing spacing, double value, int line)
    {
        var (start, end) = spacing.Around(time);
        return new SeriesRow(time, start, end, value, line);
    }
}

/// <summary>How far the value of a row is from its final one.</summary>
/// <param name="Share">The expected share of the final value that has been reported.</param>
/// <param name="ShareVariance">The squared coefficient of variation of that share.</param>
/// <param name="Expected">The expected final value.</param>
/// <param name="Variance">Its variance.</param>
internal sealed record Completeness(double Share, double ShareVariance, double Expected, double Variance);

/// <summary>A series of reports in order of time, without the missing ones. Dated times are in days.</summary>
/// <param name="Name">The column's header.</param>
/// <param name="Place">Names a line of the file in messages.</param>
/// <param name="Kind">How times are written.</param>
/// <param name="Interval">The regular spacing of the rows.</param>
/// <param name="Reports">The reports.</param>
internal sealed record Series(string Name, Func<int, string> Place, TimeKind Kind, double Interval, SeriesRow[] Reports)
{
    /// <summary>Relative slack in comparing times, which files round.</summary>
    public const double Slack = 1e-4;

    /// <summary>When the interval of the file's first row begins, whether or not that row has a value.</summary>
    public double FirstStart { get; init; }

    /// <summary>The values are numbers of rows.</summary>
    public bool IsCounted { get; init; }

    /// <summary>The cases stop before the end of the last row's interval.</summary>
    public bool EndsInPart { get; init; }

    /// <summary>The user has said what the times without a value mean.</summary>
    public bool AreGapsExplained { get; init; }

    /// <summary>Null unless the file says when things were published.</summary>
    public Publications? Publications { get; init; }

    public Spacing Spacing =>
        new(Kind, Interval, Interval == Spacing.MeanMonth) { FromStart = Reports is [var first, ..] && first.Start == first.Time };

    public bool IsDated => Kind != TimeKind.Number;

    public bool LooksCumulative
    {
        get
        {
            var steps = Reports.Zip(Reports.Skip(1), (a, b) => b.Value - a.Value).ToList();
            int rises = steps.Count(step => step > 0);
            int falls = steps.Count(step => step < 0);
            return !IsCounted && rises >= 6 && falls <= 0.1 * rises && Reports[^1].Value >= 0.95 * Reports.Max(report => report.Value);
        }
    }

    public string Label(double time) => TimeColumn.Format(Kind, time);

    public string Labels(IEnumerable<SeriesRow> reports) => Text.List(reports.Select(report => Period(report.Time)));

    // Tables date a numbered week by its end, so a bare first day would name two different weeks.
    public string Period(double time) =>
        Kind switch
        {
            TimeKind.Week => $"the week from {Label(time)}",
            TimeKind.Month => Label(time)[..7],
            _ => Label(time),
        };

    /// <summary>The counts between the reports of a running total. Only these intervals span gaps.</summary>
    public Series Differenced(List<string> warnings)
    {
        if (Reports is [{ Value: not 0 } first, ..])
            warnings.Add(
                $"{Text.Quote(Name)}: the first total, {Text.Number(first.Value, 10)} at {Label(first.Time)}, covers an unknown time, so the counts start at the next row."
            );
        var blanks = Reports
            .Where(
                (report, at) =>
                    report.Value == 0
                    && Array.FindLastIndex(Reports, at, earlier => earlier.Value != 0) is >= 0 and var before
                    && Array.FindIndex(Reports, at, later => later.Value != 0) is >= 0 and var after
                    && Reports[after].Value >= Reports[before].Value
            )
            .ToList();
        if (blanks.Count > 0)
            warnings.Add(
                $"{Text.Quote(Name)}: the running total is 0 at {Labels(blanks)} and then goes on as before, so it is taken as missing there."
            );
        var totals = Reports.Except(blanks).ToList();
        SeriesRow[] counts =
        [
            .. totals.Zip(
                totals.Skip(1),
                (before, now) =>
                    now with
                    {
                        Start = before.End,
                        Value = now.Value - before.Value,
                        History = Difference(now.History, before.History),
                    }
            ),
        ];
        if (-counts.Sum(count => Math.Min(0, count.Value)) is var fallen && fallen > 0.01 * counts.Sum(count => Math.Abs(count.Value)))
        {
            warnings.Add(
                $"{Text.Quote(Name)}: the total's falls come to {Text.Number(fallen, 6)}, so its rises add up to that much more than it grew. "
                    + "If a low total is a slip and not a revision, empty its cell."
            );
        }
        return this with { Reports = counts };
    }

    // A difference exists from when the later total does.
    private static Revision[]? Difference(Revision[]? now, Revision[]? before) =>
        now is null || before is null
            ? null
            :
            [
                .. now,
                .. before.Select(revision => new Revision(Math.Max(now.Min(own => own.Published), revision.Published), -revision.Change)),
            ];

    /// <summary>Checks that the values are counts, and leaves out corrections.</summary>
    /// <param name="whyWhole">Ends the error for a value that is not whole; null allows such values.</param>
    /// <param name="warnings">Told of the corrections.</param>
    public Series AsCounts(string? whyWhole, List<string> warnings)
    {
        if (
            whyWhole is not null
            && Array.FindIndex(Reports, report => Math.Abs(report.Value - Math.Round(report.Value)) > 1e-6) is >= 0 and var index
        )
        {
            throw new InputException(
                $"{Place(Reports[index].Line)}: {Text.Number(Reports[index].Value, 10)} at {Label(Reports[index].Time)} "
                    + $"in {Text.Quote(Name)} is not a whole number, {whyWhole}"
            );
        }
        var corrections = Reports.Where(report => report.Value < 0).ToList();
        if (corrections.Count > 0)
            warnings.Add(
                $"{Text.Quote(Name)}: left out {Labels(corrections)}. A negative count, or a fall in a running total, corrects earlier reports."
            );
        return this with
        {
            Reports =
            [
                .. Reports
                    .Where(report => report.Value >= 0)
                    .Select(report => whyWhole is null ? report : report with { Value = Math.Round(report.Value) }),
            ],
        };
    }

    /// <summary>What someone who takes the values for counts per interval should know.</summary>
    public void WarnAsIncidence(bool differenced, List<string> warnings)
    {
        if (!differenced && LooksCumulative)
            warnings.Add($"{Text.Quote(Name)} hardly ever falls, like a running total. If it is one, give --cumulative.");
        var pairs = Reports.Zip(Reports.Skip(1)).ToList();
        var overlapping = pairs.Where(pair => pair.Second.Start < pair.First.End - Slack * Interval).Select(pair => pair.Second).ToList();
        if (overlapping.Count > 0)
        {
            warnings.Add(
                $"{Text.Quote(Name)}: each row is taken to cover {Text.Number(Interval)}{(IsDated ? " days" : "")}, "
                    + $"but the rows of {Labels(overlapping)} come sooner than that, and cover only the time since the row before. "
                    + (
                        Gaps.SeemToBeZeros(this)
                            ? "If the file lists only the times with cases, give --absent zero."
                            : "--interval sets the time a row covers."
                    )
            );
        }
        Gaps.Warn(differenced || LooksCumulative ? this with { AreGapsExplained = true } : this, warnings);
    }
}
