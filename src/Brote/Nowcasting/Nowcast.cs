using Brote.Data;
using Brote.Work;

namespace Brote.Nowcasting;

/// <summary>What one row will come to once all is reported.</summary>
public sealed class NowcastRow
{
    internal NowcastRow(Series series, SeriesRow report, FinalValue final)
    {
        Place = report.Time;
        Label = series.Label(report.Time);
        Time = series.IsDated ? null : report.Time;
        Date = series.IsDated ? Dates.ToDateTime(report.Time) : null;
        Reported = report.Value;
        Mean = final.Mean;
        Lower95 = final.Quantile(0.025);
        Lower50 = final.Quantile(0.25);
        Median = final.Quantile(0.5);
        Upper50 = final.Quantile(0.75);
        Upper95 = final.Quantile(0.975);
        Sd = Math.Sqrt(final.Variance);
    }

    /// <summary>Its time, if the file gives numbers.</summary>
    public double? Time { get; }

    /// <summary>Its date, if the file gives dates; for a numbered week or month, the first day.</summary>
    public DateTime? Date { get; }

    /// <summary>Its value so far.</summary>
    public double Reported { get; }

    /// <summary>The mean of its final value.</summary>
    public double Mean { get; }

    /// <summary>The 2.5% quantile.</summary>
    public double Lower95 { get; }

    /// <summary>The 25% quantile.</summary>
    public double Lower50 { get; }

    /// <summary>The 50% quantile.</summary>
    public double Median { get; }

    /// <summary>The 75% quantile.</summary>
    public double Upper50 { get; }

    /// <summary>The 97.5% quantile.</summary>
    public double Upper95 { get; }

    internal double Place { get; }

    internal string Label { get; }

    internal double Sd { get; }
}

/// <summary>The share of a row's final value that has been reported after a delay.</summary>
/// <param name="Delay">In days, if the rows have dates.</param>
/// <param name="Share">It is above 1 where more is later taken back than added.</param>
public readonly record struct DelayShare(double Delay, double Share);

/// <summary>Estimates of what the recent rows of a series will come to, from how earlier rows filled in.</summary>
public sealed class Nowcast
{
    // Short delays still give a table of this many rows.
    private const int UsualRows = 14;

    private readonly List<string> warnings = [];

    /// <summary>Makes the estimates.</summary>
    /// <param name="cases">A series whose options name a column of report dates or of versions.</param>
    /// <exception cref="InputException">They name none, or the history is too short.</exception>
    public Nowcast(DataFile cases)
    {
        var publications = RequirePublications(cases);
        var series = cases.Reader.Read(cases.CaseSource());
        warnings.AddRange(cases.Warnings);
        if (cases.Options.Cumulative)
            series = series.Differenced(warnings);
        if (series.Reports.Length == 0)
            throw DataFile.NoValues(cases.Name, series.Name);
        var nowcaster = new Nowcaster(series, cases.Options, warnings);
        var triangle = nowcaster.Triangle;
        AllRows =
        [
            .. triangle
                .Rows.Index()
                .Where(row => row.Item is not null)
                .Select(row => new NowcastRow(series, row.Item!.Value, nowcaster.Final(row.Index))),
        ];
        var recent = triangle.Rows.Where((report, row) => report is not null && triangle.Now - row <= triangle.MaxDelay).Count();
        Rows = [.. AllRows.TakeLast(Math.Max(recent, cases.Options.MaxDelay is null ? UsualRows : 1))];
        Delay =
        [
            .. Enumerable
                .Range(0, triangle.MaxDelay + 1)
                .Select(delay => new DelayShare(delay * series.Interval, nowcaster.ShareBy(delay))),
        ];
        Series = series;
        AsOf = publications.Label(triangle.AsOf);
        if (Array.FindAll(series.Reports, row => row.Value < 0) is [_, ..] negative)
            warnings.Add(
                $"{Text.Quote(series.Name)}: more was taken back than was reported for {series.Labels(negative)}. Check those rows, since the totals include them."
            );
        Trend = RecentTrend.Of(AllRows, series);
    }

    /// <summary>The rows that may still change, oldest first.</summary>
    public IReadOnlyList<NowcastRow> Rows { get; }

    /// <summary>The delays as they are now, up to the longest that is allowed for.</summary>
    public IReadOnlyList<DelayShare> Delay { get; }

    /// <summary>What was left out, and reasons to doubt the estimates.</summary>
    public IReadOnlyList<string> Warnings => [.. warnings.Distinct()];

    internal NowcastRow[] AllRows { get; }

    internal Series Series { get; }

    internal string AsOf { get; }

    /// <summary>Null if the series is too short or has gaps at its end.</summary>
    internal RecentTrend? Trend { get; }

    /// <summary>A nowcast for each value of a column, with those most likely to be rising first.</summary>
    public static Groups<Nowcast> Each(DataFile cases, string header, int? threads = null, CancellationToken cancellation = default)
    {
        RequirePublications(cases);
        return new(
            cases,
            header,
            own => new Nowcast(own),
            new(
                nowcast => nowcast.Trend?.Score ?? double.NegativeInfinity,
                nowcast => nowcast.Warnings,
                nowcast => nowcast.ToJson(),
                "nowcast"
            )
            {
                LastRow = nowcast => (nowcast.AllRows[^1].Place, nowcast.Series.Interval),
            },
            Scheduler.For(threads, null, cancellation)
        );
    }

    /// <summary>What <c>brote nowcast --json</c> prints.</summary>
    public string ToJson() => Json.Write(new NowcastJson(this), NowcastJsonContext.Default);

    private static Publications RequirePublications(DataFile cases) =>
        cases.Reader.Publications
        ?? throw new InputException(
            "A nowcast needs to know when each case became known. Give --reported-column if the rows of one time add up, or --version-column if a later one replaces an earlier. "
                + $"The columns of {cases.Name} are {cases.Table.ColumnList}"
        );
}
