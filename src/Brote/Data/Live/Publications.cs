using System.Diagnostics;

namespace Brote.Data;

/// <summary>What one publication changed in a row's value.</summary>
internal readonly record struct Revision(double Published, double Change);

/// <summary>When each row of a table became known, from its column of report dates or of versions.</summary>
internal sealed class Publications
{
    private const int DaysInWeek = 7;

    private readonly TimeColumn published;
    private readonly Table table;

    private Publications(TimeColumn events, string header, DataOptions options, double? asOf)
    {
        table = events.Table;
        AreVersions = options.VersionColumn is not null;
        Column = table.Find(header);
        if (events.Columns.Contains(Column))
            throw new InputException(
                $"{Flag} and --time-column both name {Text.Quote(table.Names[Column])}. One is when the cases happened, and the other when they became known."
            );
        IsDated = events.Kind != TimeKind.Number;
        published = new TimeColumn(table, options, new TimeChoice([Column], $"{Flag} says so"), IsDated);
        if (published.Kind != TimeKind.Number != IsDated)
            throw new InputException(
                $"{published.What} holds {(IsDated ? "numbers" : "dates")}, but {events.Name} holds {(IsDated ? "dates" : "numbers")}. Write both in the same way."
            );
        Times = [.. table.Rows.Select(TimeOf)];
        var rowsByDate = RowsByDate();
        double[] all = [.. rowsByDate.Keys.Order()];
        if (all.Length == 0)
            throw new InputException($"{published.What} has no dates in the rows chosen.");
        if (asOf < all[0])
            throw new InputException(
                $"--as-of {options.AsOf} is before the first date in {published.Name}, {Label(all[0])}, so nothing was known then."
            );
        if (asOf is null && !AreVersions)
            all = WithoutStrays(all, rowsByDate);
        Dates = Array.FindAll(all, time => !(time > asOf));
        AsOf = AreVersions ? Dates[^1] : EndOfReports(all, asOf);
        table.Grid.Log.Explain(
            AreVersions ? "Versions" : "Reports",
            $"dated in {published.Name}, and used up to {Label(AsOf)}",
            $"{Flag} says so"
        );
    }

    public int Column { get; }

    /// <summary>A row replaces the value of its time, and does not add to it.</summary>
    public bool AreVersions { get; }

    public bool IsDated { get; }

    /// <summary>For each row of the table, or NaN.</summary>
    public double[] Times { get; }

    /// <summary>Those of the whole file up to <see cref="AsOf"/>, distinct and in order.</summary>
    public double[] Dates { get; }

    /// <summary>The last time whose publications are known.</summary>
    public double AsOf { get; }

    public string Name => published.Name;

    private string Flag => AreVersions ? "--version-column" : "--reported-column";

    /// <summary>Null if the options name no such column.</summary>
    public static Publications? Of(TimeColumn events, DataOptions options) =>
        (options.ReportedColumn ?? options.VersionColumn) is { } header ? new(events, header, options, ParseAsOf(options, events)) : null;

    public static double? ParseAsOf(DataOptions options, TimeColumn events)
    {
        if (options.AsOf?.Trim() is not { } text)
            return null;
        if (events.Kind == TimeKind.Number)
        {
            return NumberText.Read(text).WithPoint is var number && double.IsFinite(number)
                ? number
                : throw new InputException($"--as-of must be a number, as the times in {events.Name} are, and not {Text.Quote(text)}.");
        }
        return DateText.Read(text) is { YearFirst: { } date, IsMonth: false } parsed && parsed.DayFirst == date
            ? Math.Floor(date)
            : throw new InputException($"--as-of takes a date such as 2020-04-10, not {Text.Quote(text)}.");
    }

    public static void RefuseContradictions(DataOptions options)
    {
        Require.InRange(options.MaxDelay, 0, Limits.SeriesRows, "--max-delay");
        var problem = options switch
        {
            { ReportedColumn: not null, VersionColumn: not null } =>
                "Give --reported-column if the rows of one time add up, or --version-column if a later one replaces an earlier, but not both.",
            { VersionColumn: not null, Count: true } =>
                "--count does not go with --version-column. For a list of cases with the date on which each was reported, use --reported-column.",
            { ReportedColumn: not null, Cumulative: true } =>
                "--cumulative does not go with --reported-column, whose rows add up. For totals that are revised, use --version-column.",
            { ReportedColumn: null, VersionColumn: null, MaxDelay: not null } => "--max-delay needs --reported-column or --version-column.",
            _ => null,
        };
        if (problem is not null)
            throw new InputException(problem);
    }

    public string Label(double time) => TimeColumn.Format(IsDated ? TimeKind.Date : TimeKind.Number, time);

    /// <summary>Removes the rows that have no date of publication, with a warning. A cell that cannot be read is an error.</summary>
    public void LeaveOutUndated(List<int> rows)
    {
        var undated = rows.FindAll(row => double.IsNaN(Times[row])).ConvertAll(row => table.Rows[row]);
        if (undated.Find(row => !table.IsMissing(row[Column])) is { } unreadable)
            throw new InputException(
                $"{table.Grid.Place(unreadable.Line)}: cannot read {Text.Quote(unreadable[Column])} in {Name} as {(IsDated ? "a date" : "a time")}."
            );
        if (undated.Count == 0)
            return;
        table.Grid.Log.Warn(
            $"{table.Grid.Place(undated[0].Line)}: left out {Text.Count(undated.Count, "row")} with nothing in {Name}, of which this is the first."
        );
        rows.RemoveAll(row => double.IsNaN(Times[row]));
    }

    /// <summary>Refuses rows that were published before they could have been.</summary>
    /// <param name="rows">Rows of the table.</param>
    /// <param name="events">The time of each row of the table.</param>
    /// <param name="isEarly">Whether a row with this time cannot be published at that one.</param>
    public void RefuseEarly(List<int> rows, double[] events, Func<double, double, bool> isEarly)
    {
        var early = rows.FindAll(row => isEarly(events[row], Times[row]));
        if (early is not [var first, ..])
            return;
        var remedy =
            2 * early.Count > rows.Count ? $"So are most rows: check that {Flag} and --time-column are not the wrong way round."
            : early.Count == 1 ? "Correct the row or remove it."
            : $"Correct or remove this row and the {Text.Count(early.Count - 1, "other")} like it: {Text.List(early.Skip(1).Select(row => table.Grid.Locate(table.Rows[row].Line)), 5)}.";
        throw new InputException(
            $"{table.Grid.Place(table.Rows[first].Line)}: the report is dated {Label(Times[first])} in {Name}, before its event on {Label(events[first])}. {remedy}"
        );
    }

    // A region that reported nothing on the last day was still asked, so the rows that the filters leave out count too.
    private Dictionary<double, int> RowsByDate()
    {
        double TimeOfCell(string cell) => TimeOf(new Row(0, [.. table.Columns.Select(column => column == Column ? cell : "")]));
        var rows = Times.CountBy(time => time).ToDictionary();
        if (table.FilteredNames.Length > 0)
        {
            foreach (var same in table.UnfilteredCounts(Column).GroupBy(cell => TimeOfCell(cell.Key), cell => cell.Value))
                rows[same.Key] = same.Sum();
        }
        rows.Remove(double.NaN);
        return rows;
    }

    // One mistyped date would make every day up to it look like a day on which no case was reported.
    private double[] WithoutStrays(double[] dates, Dictionary<double, int> rows)
    {
        const int Recent = 14;
        const int FewRows = 2;
        const int MaxStrays = 5;
        const double Unusual = 3;
        bool AreStrays(int count)
        {
            var before = dates[..^count].TakeLast(Recent).ToList();
            var most = dates[^count..].Max(date => rows[date]);
            if (before.Count < Recent / 2 || most > FewRows)
                return false;
            var longestPause = before.Zip(before.Skip(1), (earlier, later) => later - earlier).Max();
            return Unusual * most < before.Min(date => rows[date]) || dates[^count] - before[^1] > Unusual * longestPause;
        }

        var strays = Enumerable.Range(1, Math.Min(MaxStrays, dates.Length - 1)).LastOrDefault(AreStrays);
        if (strays == 0)
            return dates;
        var row = Array.FindIndex(Times, time => time >= dates[^strays]);
        var place = row < 0 ? table.Grid.Name : table.Grid.Place(table.Rows[row].Line);
        table.Grid.Log.Warn(
            $"{place}: almost nothing is dated after {Label(dates[^(strays + 1)])} in {Name}, so the file is taken as of then and what is dated {Text.List(dates[^strays..].Select(Label))} is left out. "
                + "Correct those dates, or give --as-of if they are right."
        );
        return dates[..^strays];
    }

    // A week or a month has been published by its last day.
    private double TimeOf(Row row) =>
        published.Of(row) is not { } time
            ? double.NaN
            : published.Kind switch
            {
                TimeKind.Date => Math.Floor(time + 1e-5),
                TimeKind.Week => time + DaysInWeek - 1,
                TimeKind.Month => Data.Dates.AddMonths(time, 1) - 1,
                TimeKind.Number => time,
                _ => throw new UnreachableException(),
            };

    // Days without a report are real if the file has had such pauses before. Otherwise the file just ends.
    private double EndOfReports(double[] all, double? asOf)
    {
        const int Recent = 30;
        if (asOf is not { } given || given <= all[^1])
            return asOf ?? all[^1];
        var recent = all.TakeLast(Recent).ToList();
        if (given - all[^1] < recent.Zip(recent.Skip(1), (before, after) => after - before).DefaultIfEmpty().Max())
            return given;
        table.Grid.Log.Warn(
            $"{table.Grid.Name} has no report after {Label(all[^1])}, so it is taken as of then and not as of {Label(given)}."
        );
        return all[^1];
    }
}
