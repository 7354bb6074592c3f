namespace Brote.Data;

/// <summary>Turns the columns of a table into series: one value for each time, in order.</summary>
internal sealed class SeriesReader
{
    private static readonly string[] TotalWords =
    [
        "total",
        "totals",
        "totales",
        "sum",
        "suma",
        "gesamt",
        "all",
        "mean",
        "average",
        "grand",
    ];
    private static readonly string[] StartWords = ["start", "begin", "commenc", "inicio"];

    private readonly DataOptions options;
    private readonly List<string> warnings;
    private readonly Dictionary<Row, double> times = new(ReferenceEqualityComparer.Instance);

    public SeriesReader(Table table, DataOptions options, List<string> warnings)
    {
        (Table, this.options, this.warnings) = (table, options, warnings);
        Time = new TimeColumn(table, options, warnings);
        foreach (
            var name in options.Intervals.Keys.Where(name =>
                table.TryFind(name) is null && !table.Rows.Any(row => row.Cells.Any(cell => Labels.Same(cell, name)))
            )
        )
            throw new InputException(
                $"--interval: {table.Grid.Name} has no column or label {Text.Quote(name)}.{Text.Suggestion(name, table.Names)}"
            );
        foreach (var row in table.Rows)
        {
            if (Time.Of(row) is not { } time)
                continue;
            table.RefuseExtraCells(row);
            times[row] = time;
        }
        if (times.Count == 0)
            throw new InputException(
                $"{table.Grid.Place(table.Rows[0].Line)}: cannot read {Text.Quote(Time.Cell(table.Rows[0]))} in {Time.Name} as a date or a number."
            );
        if (Time.Kind == TimeKind.Date && !table.IsSimulated)
            DropClockTimes();
    }

    public Table Table { get; }

    public TimeColumn Time { get; }

    /// <summary>The columns that could hold a series.</summary>
    public int[] ValueColumns =>
        Table.DatesWereColumns
            ? [Table.Names.Length - 1]
            : [.. Table.Columns.Except(Time.Columns).Where(column => Table.Kind(column) == CellKind.Number && !IsBookkeeping(column))];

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

    /// <param name="column">The column of values.</param>
    /// <param name="group">Keeps the rows with these labels in these columns.</param>
    public Series Read(int column, params (int Column, string Label)[] group)
    {
        var rows = Table.Rows;
        foreach (var (groupColumn, label) in group)
        {
            var spellings = Table.Cells(groupColumn).Distinct().Where(cell => Labels.Same(cell, label)).ToHashSet();
            rows = rows.FindAll(row => spellings.Contains(row[groupColumn]));
        }
        foreach (var row in rows.Where(row => !times.ContainsKey(row)))
            CheckIsNoData(row, column);
        rows = rows.FindAll(times.ContainsKey);
        var values = Table.Numbers(column, rows, options.DecimalMark, warnings);
        var name = Table.Names[column] + (group.Length > 0 ? $" ({string.Join(", ", group.Select(part => part.Label))})" : "");

        var byTime = Enumerable
            .Range(0, rows.Count)
            .GroupBy(index => times[rows[index]])
            .OrderBy(same => same.Key)
            .Select(same => same.ToArray())
            .ToList();
        if (!options.Sum && byTime.Find(same => same.Length > 1) is { } repeated)
            throw Repeated([.. repeated.Select(index => rows[index])], column);
        if (options.Sum)
            byTime = WithoutTotals(byTime, rows, values, name);
        var own = options
            .Intervals.Where(entry =>
                group.Select(part => part.Label).Append(Table.Names[column]).Any(label => Labels.Same(label, entry.Key))
            )
            .Select(entry => (double?)entry.Value);
        var spacing = Spacing.Of(Time.Kind, [.. byTime.Select(same => times[rows[same[0]]])], own.FirstOrDefault(options.Interval)) with
        {
            FromStart = options.TimesAreStarts,
        };
        if (
            !options.TimesAreStarts
            && Time.Kind == TimeKind.Date
            && spacing.Interval > 1
            && StartWords.Any(Text.Fold(Table.Names[Time.Columns[0]]).Contains)
        )
            warnings.Add(
                $"{Table.Grid.Name}: the dates in {Time.Name} are taken as the ends of the reporting intervals. If they are the starts, give --time-is-start."
            );
        var reports = byTime
            .Select(same =>
            {
                var time = times[rows[same[0]]];
                var (start, end) = spacing.Around(time);
                return new SeriesRow(time, start, end, same.Sum(index => values[index]), rows[same[0]].Line);
            })
            .ToArray();

        var series = new Series(
            name,
            Table.Grid.Place,
            Time.Kind,
            spacing.Interval,
            Array.FindAll(reports, report => !double.IsNaN(report.Value))
        )
        {
            FirstStart = reports is [var first, ..] ? first.Start : double.NaN,
        };
        var partial = reports
            .Where((report, at) => double.IsNaN(report.Value) && byTime[at].Any(index => !double.IsNaN(values[index])))
            .ToList();
        if (partial.Count > 0)
            warnings.Add($"{Text.Quote(name)}: left out {series.Labels(partial)}, where some of the rows to be added have no value.");
        if (byTime.Select(same => same.Length).Distinct().Count() > 1)
            warnings.Add(
                $"{Text.Quote(name)}: the sums are of {byTime.Min(same => same.Length)} to {byTime.Max(same => same.Length)} rows. Check that an absent row means no cases."
            );
        return series;
    }

    // A row of totals beside its parts would count everything twice.
    private List<int[]> WithoutTotals(List<int[]> byTime, List<Row> rows, double[] values, string name)
    {
        var labels = Table.Columns.Except(Time.Columns).Where(column => Table.Kind(column) == CellKind.Text).ToList();
        bool Says(int index, int column) => Text.Fold(rows[index][column]).Split(' ').Any(TotalWords.Contains);
        var parts = byTime.ConvertAll(same =>
            labels.Aggregate(
                same,
                (kept, column) => Array.FindAll(kept, index => !Says(index, column)) is { Length: > 0 } rest ? rest : kept
            )
        );
        if (byTime.SelectMany(same => same).Except(parts.SelectMany(same => same)).ToList() is { Count: > 0 } totals)
            warnings.Add(
                $"{Text.Quote(name)}: left {Text.Count(totals.Count, "row")} of totals out of the sums; the first is line {rows[totals[0]].Line}."
            );
        var telling = parts.FindAll(same => same.Count(index => values[index] > 0) > 2);
        if (
            telling.Count > 0
            && telling.Count(same => Math.Abs(2 * same.Max(index => values[index]) / same.Sum(index => values[index]) - 1) < 1e-3)
                > 0.7 * telling.Count
        )
            warnings.Add(
                $"{Text.Quote(name)}: line {rows[telling[^1].MaxBy(index => values[index])].Line} and its like equal the sum of the other rows, so --sum may count every case twice. Choose rows with --where."
            );
        return parts;
    }

    private bool IsBookkeeping(int column) =>
        TimeColumn.IsTimeName(Table.Names[column])
        || (Table.IsSimulated && Table.Names[column] == "run")
        || (column == 0 && Table.Header.IsWritten && Table.Names[0] == "column 1");

    // A daily report stamped 18:00 one day and 17:00 the next is still daily. Only a series finer than days keeps its clock times.
    private void DropClockTimes()
    {
        var distinct = times.Values.Distinct().ToList();
        if (distinct.Select(Math.Floor).Distinct().Count() < 0.8 * distinct.Count)
            return;
        foreach (var row in times.Keys.ToList())
            times[row] = Math.Floor(times[row] + 1e-5);
    }

    // A row without a time is a footnote, a repeated header or a total. If it holds a value and is none of these, it is damaged data.
    private void CheckIsNoData(Row row, int column)
    {
        var cell = Time.Cell(row);
        if (Cell.KindOf(row[column]) != CellKind.Number && !(row.Cells.Count(text => text.Length > 0) == 1 && LooksLikeUnsplitRow(row[0])))
            return;
        var isTotal = row.Cells.Any(text => Text.Fold(text).Split(' ', ':').Any(TotalWords.Contains));
        if (!isTotal && !Cell.IsMissing(cell))
        {
            var expected = Time.Kind switch
            {
                TimeKind.Number => "a number",
                TimeKind.Week => "a week",
                TimeKind.Month => "a month",
                _ => "a date",
            };
            var order = options.DateOrder is null ? "" : " in the order that --date-order gives";
            throw new InputException(
                $"{Table.Grid.Place(row.Line)}: cannot read {Text.Quote(cell)} in {Time.Name} as {expected}{order}. Correct or remove the row."
            );
        }
        var warning = $"{Table.Grid.Place(row.Line)}: left out a row {(isTotal ? "of totals" : "that has a value but no time")}.";
        if (!warnings.Contains(warning) && warnings.Count < 50)
            warnings.Add(warning);
    }

    private static bool LooksLikeUnsplitRow(string cell) =>
        cell.Split([',', ';', '\t', ' '], StringSplitOptions.RemoveEmptyEntries) is { Length: > 1 } parts
        && parts.All(part => Cell.KindOf(part) != CellKind.Text);

    private InputException Repeated(Row[] rows, int valueColumn)
    {
        var timeCount = times.Values.Distinct().Count();
        var telling = Table
            .Columns.Except(Time.Columns)
            .Where(column => column != valueColumn && rows.Any(row => row[column] != rows[0][column]))
            .Select(column =>
                (
                    Column: column,
                    Kinds: Table.Cells(column).Distinct().Count(),
                    Separates: rows.Select(row => row[column]).Distinct().Count()
                )
            )
            .Where(entry =>
                Table.Kind(entry.Column) != CellKind.Number || entry.Kinds <= Math.Max(rows.Length, 1.5 * times.Count / timeCount)
            )
            .OrderBy(entry => Table.Names[entry.Column] != "run" && Table.Kind(entry.Column) == CellKind.Number)
            .ThenByDescending(entry => entry.Separates)
            .Select(entry => entry.Column)
            .ToList();
        var start =
            $"{Table.Grid.Place(rows[1].Line)}: {Text.Count(rows.Length)} rows have the time {TimeColumn.Format(Time.Kind, times[rows[0]])} (the first is line {rows[0].Line}).";
        if (telling.Count == 0)
            return new InputException($"{start} No other column tells them apart. Remove the repeats, or add them up with --sum.");
        var example = rows.Select(row => row[telling[0]]).First(cell => cell.Length > 0);
        return new InputException(
            $"{start} They differ in {Text.List(telling.Select(column => Text.Quote(Table.Names[column])), 5)}. "
                + $"Choose with, for example, --where {Text.Quote($"{Table.Names[telling[0]]}={example}")}, or add them up with --sum."
        );
    }
}
