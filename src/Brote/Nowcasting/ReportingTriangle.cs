using Brote.Data;

namespace Brote.Nowcasting;

/// <summary>
/// What each row of a series stood at after each delay. Time is counted in rows: a row's values are looked at as of now, one interval
/// ago, and so on, and its delay is 0 at the first look after it began. So row t is at delay d in look t + d.
/// </summary>
internal sealed class ReportingTriangle
{
    private const int DaysInWeek = 7;

    // Delays are followed for at most this many rows unless the user asks for more.
    private const int UsualMaxDelay = 120;

    // A delay can be measured if this many rows with this many cases have reached it.
    private const int FewestRows = 3;
    private const double FewestCases = 10;

    // Shares of a final value: what may be left after the longest delay, and what may seem to lie beyond the history.
    private const double Negligible = 0.002;
    private const double Doubtful = 0.01;
    private const double TooLate = 0.05;
    private const double SlowestFading = 0.7;

    // Rows that the file lacks at its end are zeros, unless this many cases should have been reported in them by now.
    private const double ImplausibleZeros = 12;

    private readonly Publications publications;
    private readonly Series series;
    private readonly List<SeriesRow?> rows;
    private readonly double[] looks;
    private readonly bool[] isRegularLook;
    private readonly List<double[]> totals = [];

    // By row, the first delay at which a change in it tells of the delays.
    private readonly List<int> firstTelling = [];

    private bool endsEarly;

    private ReportingTriangle(Series series, double asOf, double? maxDelay, bool mustMeasure, List<string> warnings)
    {
        AsOf = asOf;
        this.series = series;
        publications = series.Publications!;
        rows = OnGrid(series);
        var spacing = series.Spacing;
        var lead = 0;
        while (lead < Limits.SeriesRows && series.Reports[^1].HasBegunBy(spacing.After(asOf, -lead - 1)))
            lead++;
        Now = rows.Count - 1 + lead;
        looks = [.. Enumerable.Range(0, Now + 1).Select(look => spacing.After(asOf, look - Now) + Series.Slack * series.Interval)];
        isRegularLook = RegularLooks();
        int? given = maxDelay is { } time ? (int)Math.Ceiling(time / series.Interval - Series.Slack) : null;
        MaxDelay = Math.Min(Now, Math.Max(UsualMaxDelay, given ?? 0));
        rows.ForEach(AddRow);
        MaxDelay = ChooseMaxDelay(given, mustMeasure, warnings);
        if (!publications.AreVersions)
            AddEmptyRows();
    }

    /// <summary>The time of the last look. It is earlier than the file's if this series has stopped reporting.</summary>
    public double AsOf { get; }

    /// <summary>The last look.</summary>
    public int Now { get; }

    /// <summary>In rows. A row is complete after it.</summary>
    public int MaxDelay { get; }

    /// <summary>Seven for daily rows, and otherwise 1.</summary>
    public int Period => series.Interval == 1 && series.IsDated ? DaysInWeek : 1;

    /// <summary>Null where the series has no value.</summary>
    public IReadOnlyList<SeriesRow?> Rows => rows;

    /// <param name="series">With its publications.</param>
    /// <param name="maxDelay">The user's word on it.</param>
    /// <param name="mustMeasure">A history that is too short to show the delays is an error, and not a warning.</param>
    /// <param name="warnings">Told of doubts.</param>
    /// <exception cref="InputException">The rows are irregular, or their history is too short.</exception>
    public static ReportingTriangle Of(Series series, double? maxDelay, bool mustMeasure, List<string> warnings)
    {
        var publications = series.Publications!;
        HistoryChecks.RefuseWrongFlag(series);
        series = HistoryChecks.WithoutTruncatedRows(series, warnings);
        var doubts = new List<string>();
        var triangle = new ReportingTriangle(series, publications.AsOf, maxDelay, mustMeasure, doubts);
        if (!triangle.endsEarly)
        {
            warnings.AddRange(doubts);
            return triangle;
        }
        // The silence since its last report does not show that its last rows are complete.
        var heard = series.Reports.SelectMany(row => row.History ?? []).Max(revision => revision.Published);
        warnings.Add(
            $"{Text.Quote(series.Name)} has no rows after {series.Label(series.Reports[^1].Time)}, although the file's reports go on to {publications.Label(publications.AsOf)}. "
                + "Either its cases or its reports have stopped. It is taken to end there, so the results say nothing of the time since."
        );
        return new(series, heard, maxDelay, mustMeasure, warnings);
    }

    /// <summary>A row's value after a delay.</summary>
    public double Total(int row, int delay) => totals[row][delay];

    /// <summary>The row had a value after this delay.</summary>
    public bool Exists(int row, int delay) => row >= 0 && row < rows.Count && delay + 1 >= firstTelling[row];

    /// <summary>The row's change at this delay, if any, was published as usual.</summary>
    public bool Tells(int row, int delay) =>
        row >= 0 && row < rows.Count && delay >= firstTelling[row] && row + delay <= Now && isRegularLook[row + delay];

    /// <summary>The longest delay that enough rows had reached by a look.</summary>
    public int LongestSeen(int look)
    {
        bool IsSeen(int delay) =>
            Enumerable.Range(0, Math.Max(0, look + 1 - delay)).Where(row => Tells(row, delay)).Skip(FewestRows - 1).Any();
        return Enumerable.Range(1, MaxDelay).Reverse().FirstOrDefault(IsSeen);
    }

    private static List<SeriesRow?> OnGrid(Series series)
    {
        const double OffGrid = 0.3;
        var rows = new List<SeriesRow?>();
        foreach (var report in series.Reports)
        {
            var place = (report.Time - series.Reports[0].Time) / series.Interval;
            if (place > Limits.SeriesRows || Math.Abs(place - Math.Round(place)) > OffGrid || Math.Round(place) < rows.Count)
            {
                throw new InputException(
                    $"{series.Place(report.Line)}: {series.Label(report.Time)} does not fit the usual spacing of {Text.Number(series.Interval)}. Delays can be measured only on regular rows."
                );
            }
            rows.AddRange(new SeriesRow?[(int)Math.Round(place) - rows.Count]);
            rows.Add(report);
        }
        return rows;
    }

    // The first look at or after a time.
    private int LookAt(double time) => Array.BinarySearch(looks, time) is var place && place < 0 ? ~place : place;

    // What the first publication holds piled up before it, and so does what comes after a long pause in the versions.
    private bool[] RegularLooks()
    {
        var dates = publications.Dates;
        var regular = Enumerable.Range(0, Now + 1).Select(look => look > LookAt(dates[0])).ToArray();
        var pauses = dates.Zip(dates.Skip(1)).ToList();
        if (!publications.AreVersions || pauses.Count == 0)
            return regular;
        var longest = Math.Max(
            DaysInWeek * Math.Min(1, series.Interval),
            2.5 * Math.Max(series.Interval, Numerics.Statistics.Median(pauses.Select(pause => pause.Second - pause.First)))
        );
        foreach (var (before, after) in pauses.Where(pause => pause.Second - pause.First > longest))
        {
            for (var look = LookAt(before) + 1; look <= Math.Min(Now, LookAt(after)); look++)
                regular[look] = false;
        }
        return regular;
    }

    private void AddRow(SeriesRow? report)
    {
        var row = totals.Count;
        var total = new double[MaxDelay + 1];
        var history = report?.History ?? [];
        int DelayOf(Revision revision) => Math.Max(0, LookAt(revision.Published) - row);
        foreach (var revision in history.Where(revision => DelayOf(revision) <= MaxDelay))
            total[DelayOf(revision)] += revision.Change;
        for (var delay = 1; delay < total.Length; delay++)
            total[delay] += total[delay - 1];
        totals.Add(total);
        // A row from before the first report may lack its earliest reports, and one that has no version yet is not a 0.
        var isUnknown = report is null || (publications.AreVersions ? history.Length == 0 : row < LookAt(publications.Dates[0]) - 1);
        firstTelling.Add(
            isUnknown ? int.MaxValue
            : publications.AreVersions ? history.Min(DelayOf) + 1
            : 1
        );
    }

    // The changes at a delay, their sizes, and the values that they led to, over all rows.
    private (double Net, double Gross, double Total, int Rows) At(int delay)
    {
        var telling = Enumerable.Range(0, rows.Count).Where(row => Tells(row, delay)).ToList();
        double Change(int row) => Total(row, delay) - Total(row, delay - 1);
        return (telling.Sum(Change), telling.Sum(row => Math.Abs(Change(row))), telling.Sum(row => Total(row, delay)), telling.Count);
    }

    private int ChooseMaxDelay(int? given, bool mustMeasure, List<string> warnings)
    {
        var delays = Enumerable.Range(0, MaxDelay + 1).Select(At).ToList();
        var measured = delays.FindLastIndex(delay => delay.Rows >= FewestRows && delay.Total >= FewestCases);
        double Share(int after, int upTo, bool isGross = false) =>
            delays
                .Take(upTo + 1)
                .Skip(after + 1)
                .Where(delay => delay.Total > 0)
                .Sum(delay => (isGross ? delay.Gross : delay.Net) / delay.Total);
        var history = $"There is too little history in {publications.Name} to show how late {Text.Quote(series.Name)} is reported.";
        if (given is { } wanted)
        {
            if (wanted > Math.Max(0, measured))
                throw new InputException(
                    $"{history} --max-delay is {Span(wanted)}, and it shows delays of up to {Span(Math.Max(0, measured))}. Give older rows, or a shorter --max-delay."
                );
            if (Share(wanted, measured) is > Doubtful and var later)
                CutAt(wanted, 1 - Math.Exp(-later), warnings);
            return wanted;
        }
        if (measured < 1 && !mustMeasure)
        {
            warnings.Add(
                $"{Text.Quote(series.Name)}: there are too few versions to show how its rows are revised, so they are taken as they stand. The last ones may be too low."
            );
            return 0;
        }
        if (measured < 1)
            throw new InputException(
                $"{history} At least {FewestRows} rows with {Text.Count(FewestCases)} cases among them must have been seen at two times."
            );
        // What lies beyond the history is guessed from how its last two quarters fall off.
        var quarter = Math.Max(1, measured / 4);
        var last = Math.Abs(Share(measured - quarter, measured));
        var fading = Math.Min(
            SlowestFading,
            last / Math.Max(Math.Abs(Share(Math.Max(0, measured - 2 * quarter), measured - quarter)), double.Epsilon)
        );
        var late = measured > 1 ? last * fading / (1 - fading) : last;
        var arriving = $"Reports still arrive after {Span(measured)}, the longest delay that it shows";
        if (mustMeasure && late > TooLate && measured < UsualMaxDelay)
            throw new InputException(
                $"{history} {arriving}. Give older rows, or --max-delay {Text.Number(measured * series.Interval)} to allow only for what comes within that time."
            );
        if (late > Doubtful)
            warnings.Add(
                $"{Text.Quote(series.Name)}: the history is short. {arriving}, so the final values may be about {Text.Percent(late)} higher."
            );
        return Enumerable.Range(0, measured + 1).First(delay => Share(delay, measured, isGross: true) <= Negligible);
    }

    // If older rows kept what came later, recent ones would seem to fall beside them. A delay of 0 asks for the rows as they stand.
    private void CutAt(int delay, double laterShare, List<string> warnings)
    {
        var later = $"{Text.Quote(series.Name)}: about {Text.Percent(laterShare)} of the cases are reported later than --max-delay";
        if (delay == 0)
        {
            warnings.Add($"{later}, and recent rows still lack those.");
            return;
        }
        warnings.Add($"{later}. Those are left out of every row alike, so the counts are that much too low.");
        for (var row = 0; row < rows.Count; row++)
        {
            if (rows[row] is { } report && Exists(row, delay) && Now - row > delay)
                rows[row] = report with { Value = Total(row, delay) };
        }
    }

    private string Span(int delay) =>
        series.IsDated ? Text.Count(Math.Round(delay * series.Interval), "day") : Text.Number(delay * series.Interval);

    // The newest rows may have no report yet.
    private void AddEmptyRows()
    {
        var shares = Enumerable.Repeat(1.0, MaxDelay + 1).ToArray();
        for (var delay = MaxDelay; delay > 0; delay--)
            shares[delay - 1] = shares[delay] * (At(delay) is { Total: > 0 } at ? 1 - at.Net / at.Total : 1);
        double ShareOf(int row) => shares[Math.Min(MaxDelay, Now - row)];
        var recent = Enumerable.Range(0, rows.Count).Where(row => rows[row] is not null).TakeLast(DaysInWeek).ToList();
        var level = recent.Sum(row => rows[row]!.Value.Value) / recent.Sum(ShareOf);
        var empty = Enumerable.Range(rows.Count, Now + 1 - rows.Count).ToList();
        var last = series.Reports[^1];
        // A weekend without reports can empty the last few daily rows.
        endsEarly = level * empty.SkipLast(Period / 2).Sum(ShareOf) > ImplausibleZeros;
        if (endsEarly)
            return;
        // A week of which nothing is ever reported so soon is still to come.
        if (Period == 1)
            empty.RemoveAll(row => ShareOf(row) < Negligible);
        for (var step = 1; step <= empty.Count; step++)
        {
            rows.Add(SeriesRow.At(series.Spacing.After(last.Time, step), series.Spacing, 0, last.Line));
            AddRow(rows[^1]);
        }
    }
}
