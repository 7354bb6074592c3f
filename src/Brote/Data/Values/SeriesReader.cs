namespace Brote.Data;

/// <summary>The rows of a long table that carry a label in a column.</summary>
internal readonly record struct RowGroup(int Column, string Label);

/// <summary>Turns the columns of a table into series: one value for each time, in order.</summary>
internal sealed class SeriesReader
{
    private static readonly string[] StartWords = ["start", "begin", "commenc", "inicio"];

    private readonly UndatedRows undated;
    private readonly List<int[]> byTime;
    private readonly RoundedTimes? rounding;
    private readonly double? asOf;

    // Footnotes, and rows that were published too late.
    private readonly HashSet<int> unused = [];
    private ColumnRoles? roles;

    public SeriesReader(Table table, DataOptions options)
    {
        Table = table;
        Options = options;
        Time = new TimeColumn(table, options);
        Log.Explain(Time.Step);
        Times = new double[table.Rows.Count];
        foreach (var (index, row) in table.Rows.Index())
        {
            Times[index] = Time.Of(row) ?? double.NaN;
            if (!double.IsNaN(Times[index]))
                table.RefuseExtraCells(row);
        }
        if (!table.DatesWereColumns && !table.IsSimulated && Times.Any(time => !double.IsNaN(time)))
            EndTable();
        var distinct = Times.Where(time => !double.IsNaN(time)).Distinct().Order().ToArray();
        if (distinct.Length == 0)
            throw new InputException(
                $"{table.Grid.Place(table.Rows[0].Line)}: cannot read {Text.Quote(Time.Cell(table.Rows[0]))} in {Time.Name} as a date or a number.{table.Grid.EncodingHint}"
            );
        if (Time.Kind == TimeKind.Date && !table.IsSimulated && !options.Count)
            DropClockTimes(distinct);
        rounding = Time.Kind == TimeKind.Number && !table.IsSimulated && !options.Count ? RoundedTimes.Of(distinct) : null;
        if (rounding is not null)
            Times = Array.ConvertAll(Times, rounding.Restore);
        undated = new UndatedRows(Time, Times);
        asOf = Publications.ParseAsOf(options, Time);
        Publications = Publications.Of(Time, options);
        if (Publications is not null)
            unused.UnionWith(Enumerable.Range(0, Times.Length).Where(row => Publications.Times[row] > Publications.AsOf));
        // Later rows must not decide the spacing. Where absent rows are zeros, though, they show how far those go.
        else if (!options.Count && options.Absent != AbsentRows.Zero)
            unused.UnionWith(Enumerable.Range(0, Times.Length).Where(row => Times[row] > asOf + Series.Slack));
        byTime = ByTime(RowsOf([]));
        if (byTime.Count == 0)
            throw NothingKnown();
    }

    public Table Table { get; }

    public DataOptions Options { get; }

    public TimeColumn Time { get; }

    /// <summary>The time of each row of the table, or NaN.</summary>
    public double[] Times { get; }

    /// <summary>Null unless the options name a column of report dates or of versions.</summary>
    public Publications? Publications { get; }

    /// <summary>The distinct times of the rows that can be used, in order.</summary>
    public IEnumerable<double> DistinctTimes => byTime.Select(same => Times[same[0]]);

    public ColumnRoles Roles => roles ??= new ColumnRoles(Table, Time.Columns, byTime, Publications?.Column);

    public string Name => Table.Grid.Name;

    private ReadingLog Log => Table.Grid.Log;

    /// <summary>The column whose cells include every one of these labels.</summary>
    public int? ColumnOfLabels(IReadOnlyList<string> labels, string? preferredName, IEnumerable<int> taken) =>
        Table
            .Columns.Except(Time.Columns)
            .Except(taken)
            .Where(column => Table.Kind(column) != CellKind.Number || Text.Fold(Table.Names[column]) == Text.Fold(preferredName))
            .Where(column => Table.Cells(column).Distinct().Select(Labels.Key).ToHashSet().IsSupersetOf(labels.Select(Labels.Key)))
            .OrderBy(column => Text.Fold(Table.Names[column]) != Text.Fold(preferredName))
            .Cast<int?>()
            .FirstOrDefault();

    public Series Read(int column) => Read(new ValueSource(column));

    public Series Read(ValueSource source) => Read(source, [], Options.Absent);

    /// <param name="source">The values.</param>
    /// <param name="groups">Keeps the rows with these labels.</param>
    /// <param name="absent">What absent rows mean in this series.</param>
    public Series Read(ValueSource source, RowGroup[] groups, AbsentRows? absent)
    {
        var series = ReadAll(source, groups, absent) with { Publications = Publications };
        if (Publications is not null || asOf is null)
            return series;
        // A dated week or month ends at the midnight after its last day.
        bool IsKnown(SeriesRow report) =>
            report.End - (series.IsDated && report.Start == report.Time ? 1 : 0) <= asOf + Series.Slack * series.Interval;
        return series.Reports is [var first, ..] && !IsKnown(first)
            ? throw NothingKnown(series.Name)
            : series with
            {
                Reports = Array.FindAll(series.Reports, IsKnown),
            };
    }

    private InputException NothingKnown(string? series = null) =>
        new($"{Name}: no row{(series is null ? "" : $" of {Text.Quote(series)}")} was known as of {Options.AsOf ?? "the last report"}.");

    private Series ReadAll(ValueSource source, RowGroup[] groups, AbsentRows? absent)
    {
        var rows = RowsOf(groups);
        var name = source.Name(Table) + (groups.Length > 0 ? $" ({string.Join(", ", groups.Select(group => group.Label))})" : "");
        var interval = GivenInterval(source, groups);
        undated.LeaveOut(rows.Where(row => double.IsNaN(Times[row])), source);
        rows.RemoveAll(row => double.IsNaN(Times[row]));
        Publications?.LeaveOutUndated(rows);
        if (source.CountsRows)
            return CaseCounts.Of(this, rows, name, interval);

        var addsUp = Publications is { AreVersions: false };
        absent ??= addsUp ? AbsentRows.Zero : null;
        var histories = Publications is null ? null : Histories(source, rows, absent, name);
        var shared = groups.Length == 0 && histories is null ? byTime : ByTime(histories?.Keys.Order().AsEnumerable() ?? rows);
        if (shared.Count == 0 && (Publications is not null || asOf is not null))
            throw asOf is null ? DataFile.NoValues(Name, name) : NothingKnown(name);
        var hasRepeats = shared.Exists(same => same.Length > 1);
        if (hasRepeats && source.Columns.Any(Roles.IsCalledId))
            throw RepeatedTimes.RowsAreCases(this);
        if (hasRepeats && !Options.Sum && !addsUp)
            throw RepeatedTimes.Explain(this, source, shared);
        var values = Values(source, rows, absent, name);
        if (hasRepeats)
            shared = WithoutSubtotals(shared, source, values, name);
        else
            shared = WithoutLastTotal(shared, values);
        var spacing = SpacingOf(shared, interval, absent);
        Publications?.RefuseEarly(
            rows.FindAll(row => values[row] is not (0 or double.NaN)),
            Times,
            (time, published) => !SeriesRow.At(time, spacing, 0, 0).HasBegunBy(published)
        );
        var reports = shared
            .Select(same =>
                SeriesRow.At(Times[same[0]], spacing, same.Sum(row => values[row]), Table.Rows[same[0]].Line) with
                {
                    History = histories is null ? null : [.. same.SelectMany(row => histories[row])],
                }
            )
            .ToArray();
        var isWithheld = shared.ConvertAll(same =>
            same.Any(row => source.Columns.Any(column => Table.IsWithheld(Table.Rows[row][column])))
        );
        var all = absent switch
        {
            AbsentRows.Zero => Gaps.WithZeros(
                reports,
                spacing,
                Times[byTime[0][0]],
                groups.Length == 0 ? reports[^1].Time : Times[byTime[^1][0]]
            ),
            AbsentRows.Carried => Gaps.Carried(
                [.. reports.Where((report, at) => isWithheld[at] || !double.IsNaN(report.Value))],
                Time.Kind == TimeKind.Date && spacing.Interval == 1
            ),
            _ => reports,
        };
        var series = new Series(
            name,
            Table.Grid.Place,
            Time.Kind,
            spacing.Interval,
            Array.FindAll(all, report => !double.IsNaN(report.Value))
        )
        {
            FirstStart = all.Concat(reports).Select(report => report.Start).DefaultIfEmpty(double.NaN).Min(),
            AreGapsExplained = absent is not null || isWithheld.Contains(true),
        };
        WarnOfPartSums(series, source, shared, reports, absent);
        return series;
    }

    // By the rows whose values count: all of them if they add up, and else each latest version.
    private Dictionary<int, Revision[]> Histories(ValueSource source, List<int> rows, AbsentRows? absent, string name)
    {
        var values = Values(source, rows, absent, name);
        return Publications!.AreVersions
            ? Versions.Latest(this, rows, source, values)
            : rows.ToDictionary(row => row, row => new[] { new Revision(Publications.Times[row], values[row]) });
    }

    // Among rows that add up, only those of one report can be totals of each other.
    private List<int[]> WithoutSubtotals(List<int[]> shared, ValueSource source, double[] values, string name)
    {
        int[] labels = [.. Roles.Labels.Except(source.Columns).Where(column => column != Publications?.Column)];
        if (Publications is not { AreVersions: false })
            return new Subtotals(Table, labels, values, shared).Remove(shared, name);
        List<int[]> reports = [.. shared.SelectMany(same => same.GroupBy(row => Publications.Times[row])).Select(same => same.ToArray())];
        return reports.Exists(same => same.Length > 1)
            ? ByTime(new Subtotals(Table, labels, values, reports).Remove(reports, name).SelectMany(same => same))
            : shared;
    }

    private void EndTable()
    {
        TableEnd.RefuseSecondTable(Time, Times);
        foreach (var row in TableEnd.DatedFootnotes(Time, Times))
        {
            Log.Warn($"{Table.Grid.Place(Table.Rows[row].Line)}: left out a note under the table.");
            Times[row] = double.NaN;
            unused.Add(row);
        }
    }

    private List<int> RowsOf(RowGroup[] groups)
    {
        var rows = Enumerable.Range(0, Times.Length).Where(row => !unused.Contains(row)).ToList();
        foreach (var (column, label) in groups)
        {
            var spellings = Table.Cells(column).Distinct().Where(cell => Labels.Same(cell, label)).ToHashSet();
            rows = rows.FindAll(row => spellings.Contains(Table.Rows[row][column]));
        }
        return rows;
    }

    private List<int[]> ByTime(IEnumerable<int> rows) =>
        [
            .. rows.Where(row => !double.IsNaN(Times[row]))
                .GroupBy(row => Times[row])
                .OrderBy(same => same.Key)
                .Select(same => same.ToArray()),
        ];

    private double? GivenInterval(ValueSource source, RowGroup[] groups)
    {
        string[] names =
        [
            .. groups.Select(group => group.Label),
            source.Name(Table),
            .. source.Columns.Select(column => Table.Names[column]),
        ];
        return Options
            .Intervals.Where(entry => names.Any(name => Labels.Same(name, entry.Key)))
            .Select(entry => (double?)entry.Value)
            .FirstOrDefault(Options.Interval);
    }

    // By row of the table. NaN where any of the columns is missing.
    private double[] Values(ValueSource source, List<int> indices, AbsentRows? absent, string name)
    {
        var rows = indices.ConvertAll(index => Table.Rows[index]);
        var values = new double[Times.Length];
        foreach (var column in source.Columns)
        {
            var numbers = Table.Numbers(column, rows, Options.DecimalMark, Log.Warnings);
            for (var at = 0; at < numbers.Length; at++)
            {
                var cell = rows[at][column];
                values[indices[at]] += absent == AbsentRows.Zero && Cell.IsBlank(cell) && !Table.IsWithheld(cell) ? 0 : numbers[at];
            }
            var small =
                Options.Missing.Count == 0 ? [] : rows.FindAll(row => row[column] is ['<' or '≤', ..] && Table.IsWithheld(row[column]));
            if (small.Count > 0)
                Log.Warn(
                    $"{Text.Quote(name)}: {Text.Quote(small[0][column])} is taken as unobserved in {Text.Count(small.Count, "row")}. Only low values are withheld, so the others overstate the level where it is low."
                );
        }
        return values;
    }

    // A last row such as "99, 69" among weeks is a total if it is far from the other times and is their sum.
    private List<int[]> WithoutLastTotal(List<int[]> shared, double[] values)
    {
        const int MinRows = 5;
        if (
            shared is not [.., [var before], [var last]]
            || shared.Count < MinRows
            || Table.IsSimulated
            || last != shared.Max(same => same[0])
        )
            return shared;
        var parts = shared[..^1].Select(same => values[same[0]]).Where(value => value > 0).ToList();
        var longestGap = shared[..^2].Zip(shared.Skip(1), (from, to) => Times[to[0]] - Times[from[0]]).Max();
        if (
            parts.Count < MinRows - 1
            || parts.Sum() != values[last]
            || Times[last] - Times[before] <= 2 * longestGap
            || Time.Kind != TimeKind.Number
        )
            return shared;
        Log.Warn($"{Table.Grid.Place(Table.Rows[last].Line)}: left out a row of totals.");
        return shared[..^1];
    }

    private Spacing SpacingOf(List<int[]> shared, double? interval, AbsentRows? absent)
    {
        var times = (absent == AbsentRows.Zero ? byTime : shared).Select(same => Times[same[0]]).ToArray();
        var spacing = absent == AbsentRows.Zero ? Spacing.OfSparse(Time.Kind, times, interval) : Spacing.Of(Time.Kind, times, interval);
        if (rounding is not null && interval is null)
            spacing = spacing with { Interval = rounding.Step * Math.Round(spacing.Interval / rounding.Step) };
        var reason =
            interval is not null ? "--interval says so"
            : Time.Kind is TimeKind.Week or TimeKind.Month ? "each row covers its own period"
            : rounding is not null ? "the times are evenly spaced but for their rounding"
            : absent == AbsentRows.Zero ? "every gap between rows is a multiple of it"
            : "it is the commonest gap between rows";
        Log.Explain("Interval", spacing.Describe(), reason);
        if (
            !Options.TimesAreStarts
            && Time.Kind == TimeKind.Date
            && spacing.Interval > 1
            && StartWords.Any(Text.Fold(Table.Names[Time.Columns[0]]).Contains)
        )
            Log.Warn(
                $"{Name}: the dates in {Time.Name} are taken as the ends of the reporting intervals. If they are the starts, give --time-is-start."
            );
        return spacing with { FromStart = Options.TimesAreStarts };
    }

    private void WarnOfPartSums(Series series, ValueSource source, List<int[]> shared, SeriesRow[] reports, AbsentRows? absent)
    {
        bool HasAnyValue(int[] rows) => rows.Any(row => source.Columns.Any(column => !Table.IsMissing(Table.Rows[row][column])));
        var partial = reports.Where((report, at) => double.IsNaN(report.Value) && HasAnyValue(shared[at])).ToList();
        var terms = source.Columns.Length > 1 ? "columns" : "rows";
        if (partial.Count > 0)
            Log.Warn($"{Text.Quote(series.Name)}: left out {series.Labels(partial)}, where some of the {terms} to be added have no value.");
        if (absent != AbsentRows.Zero && Publications is not { AreVersions: false } && shared.DistinctBy(same => same.Length).Count() > 1)
            Log.Warn(
                $"{Text.Quote(series.Name)}: the sums are of {shared.Min(same => same.Length)} to {shared.Max(same => same.Length)} rows. Check that an absent row means no cases."
            );
    }

    // A daily report stamped 18:00 one day and 17:00 the next is still daily. Only a series finer than days keeps its clock times.
    private void DropClockTimes(double[] distinct)
    {
        if (distinct.Select(Math.Floor).Distinct().Count() < 0.8 * distinct.Length)
            return;
        for (var row = 0; row < Times.Length; row++)
            Times[row] = Math.Floor(Times[row] + 1e-5);
    }
}
