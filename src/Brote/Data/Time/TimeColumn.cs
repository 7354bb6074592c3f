namespace Brote.Data;

internal enum TimeKind
{
    Number,
    Date,
    Week,
    Month,
}

/// <summary>How to read a table's times.</summary>
/// <param name="Kind">What they are.</param>
/// <param name="Read">A row's time; null where it has none.</param>
/// <param name="Description">What they are, for a reader.</param>
internal sealed record TimeReading(TimeKind Kind, Func<Row, double?> Read, string Description)
{
    public WeekSystem? WeekSystem { get; init; }

    /// <summary>What plain numbers count, if the file says.</summary>
    public string? Unit { get; init; }
}

/// <summary>Reads a table's time: a plain number, or days for a date or for the first day of a week or month.</summary>
internal sealed class TimeColumn
{
    private const int MarkSampleRows = 2000;

    private readonly TimeReading reading;

    /// <param name="table">The table.</param>
    /// <param name="options">The user's choices.</param>
    /// <param name="choice">The columns, if the caller has chosen them.</param>
    /// <param name="isDated">Whether these times are dates, if another column of the table has settled that.</param>
    public TimeColumn(Table table, DataOptions options, TimeChoice? choice = null, bool? isDated = null)
    {
        Table = table;
        Options = options;
        if (options.Year is < 1000 or > 2999)
            throw new InputException("--year needs a year of four digits.");
        choice ??= new TimeFinder(table, options).Find();
        Columns = choice.Columns;
        reading = Columns is [var only] ? OfOne(only, isDated) : new CalendarParts(this).OfSeveral();
        var counting = reading.Unit is null ? "" : $", counting {reading.Unit}s";
        Step = new ReadingStep(
            "Time",
            $"{reading.Description} in {(table.DatesWereColumns ? "the header" : Name)}{counting}",
            choice.Reason
        );
    }

    public Table Table { get; }

    public DataOptions Options { get; }

    public int[] Columns { get; }

    public ReadingStep Step { get; }

    public TimeKind Kind => reading.Kind;

    public WeekSystem? WeekSystem => reading.WeekSystem;

    public string Name => Text.List(Columns.Select(column => Text.Quote(Table.Names[column])));

    /// <summary>The times are plain numbers that count weeks.</summary>
    public bool CountsWeeks => reading.Unit == "week";

    /// <summary>What plain numbers count, if it is one of a model's units.</summary>
    public string? Unit => reading.Unit == "month" ? null : reading.Unit;

    /// <summary>Names the columns in messages.</summary>
    public string What => Table.DatesWereColumns ? $"{Table.Grid.Name}, the header" : $"{Table.Grid.Name}, column {Name}";

    public static string Format(TimeKind kind, double time) => kind == TimeKind.Number ? Text.Number(time, 10) : Dates.Format(time);

    /// <summary>Null where the cell is no time.</summary>
    public double? Of(Row row) => reading.Read(row);

    public string Cell(Row row) => string.Join(' ', Columns.Select(column => row[column])).Trim();

    public void Warn(string warning) => Table.Grid.Log.Warn($"{What}: {warning}");

    /// <summary>Reads each distinct cell of a column once.</summary>
    public static Func<Row, T> Cached<T>(int column, Func<string, T> read)
    {
        var known = new Dictionary<string, T>();
        return row =>
        {
            var cell = row[column];
            if (known.TryGetValue(cell, out var value))
                return value;
            value = read(cell);
            if (known.Count < Table.MaxRememberedCells)
                known[cell] = value;
            return value;
        };
    }

    private TimeReading OfOne(int column, bool? isDated)
    {
        if (TimeFinder.Mostly(Table, column, cell => Weeks.Read(cell) is not null))
            return WeekColumn.Read(this, Cached(column, cell => Weeks.Read(cell)), marked: true);
        if (
            Seasons.AreIn(Table, column)
            && Options.Weeks is null
            && Table.Cells(column).Distinct().Count(cell => Seasons.FirstYear(cell) is not null) > 1
        )
            return new(TimeKind.Number, Cached(column, cell => (double?)Seasons.FirstYear(cell)), "seasons (by their first years)");
        if (TimeFinder.HoldsUnmarkedWeeks(Table, column) && !Table.IsSimulated)
            return OfWeeksOrMonths(column);
        if (Table.Kind(column) == CellKind.Date)
            return OfDates(column);
        var numbered = isDated == false ? null : NumberedDates.Of(Table, column, mayBeTime: true) ?? Serials(column, isDated);
        if (numbered is not null)
            return OfNumberedDates(column, numbered);
        if (TimeFinder.HoldsDayFirstDigits(Table, column))
            return OfDayFirstDigits(column);
        return new CalendarParts(this).OfOne(column) ?? OfNumbers(column);
    }

    private TimeReading OfNumberedDates(int column, NumberedDates numbered)
    {
        var dates = new TimeReading(TimeKind.Date, Cached(column, numbered.Read), numbered.Name);
        if (numbered != NumberedDates.Serials)
            return UtcMidnights.Adjust(this, dates);
        if (Table.Sample(column).Find(cell => numbered.Read(cell) < 0) is { } early)
            Warn(
                $"took {early} for a spreadsheet's {Dates.Format(numbered.Read(early)!.Value)}. R counts days from 1970, and SAS and Stata from 1960; save their dates as text."
            );
        return dates;
    }

    private TimeReading OfDayFirstDigits(int column)
    {
        var toDays = DateColumn.Decide(Table.Cells(column), [], Options.DateOrder, What, Table.Grid.Log, PartialDate.YearLast);
        return new(
            TimeKind.Date,
            Cached(column, cell => PartialDate.YearLast(cell) is { } date ? toDays(date) : null),
            "dates without separators"
        );
    }

    private NumberedDates? Serials(int column, bool? isDated)
    {
        if (isDated == true && Table.Kind(column) == CellKind.Number)
            return NumberedDates.Serials;
        if (
            !Table.Header.IsWritten
            || Table.IsSimulated
            || TimeWords.MentionsAny(Table.Names[column])
            || !NumberedDates.IsSerial(Table, column)
        )
            return null;
        Warn("took these numbers for a spreadsheet's dates. If they are plain times, call the column 'time'.");
        return NumberedDates.Serials;
    }

    private TimeReading OfWeeksOrMonths(int column)
    {
        var name = Table.Names[column];
        var period = Cached(column, cell => TimeFinder.YearAndNumber(name, cell));
        var areWeeks =
            TimeWords.Mentions(name, "week") || TimeWords.UnitOf(name, allowingAbbreviations: true) == "week" || Options.Weeks is not null;

        if (areWeeks || Table.Rows.Exists(row => period(row)?.Week > 12))
            return WeekColumn.Read(this, period, marked: false);
        if (!TimeWords.Mentions(name, "month") && Table.Kind(column) == CellKind.Number)
            throw new InputException(
                $"{What}: {Text.Quote(Table.Rows[0][column])} could be a week or a month. For weeks give --weeks iso or --weeks mmwr; for months call the column 'month'."
            );
        return new(TimeKind.Month, row => period(row) is { } month ? Dates.ToDays(month.Year, month.Week, 1) : null, "months");
    }

    private TimeReading OfDates(int column)
    {
        // One file writes all its dates in one order.
        var others = Table.Columns.Where(other => other != column && Table.Kind(other) == CellKind.Date);
        var toDays = DateColumn.Decide(
            Table.Cells(column),
            [() => Table.UnfilteredCells(column), () => others.SelectMany(Table.Cells)],
            Options.DateOrder,
            What,
            Table.Grid.Log
        );
        var areMonths = Table.Cells(column).Distinct().All(cell => DateText.Read(cell)?.IsMonth != false);
        var read = Cached(column, cell => DateText.Read(cell) is { } date && date.IsMonth == areMonths ? toDays(date) : null);
        if (areMonths)
            return new(TimeKind.Month, read, "months");
        var dates = new TimeReading(TimeKind.Date, read, "dates");
        var sample = Table.Sample(column);
        return sample.Exists(cell => cell.Contains(':')) && UtcMidnights.AreMarked(sample) && !Table.IsSimulated
            ? UtcMidnights.Adjust(this, dates)
            : dates;
    }

    // 30.3, 31.3, 1.4 or 1230, 1231, 101 would be sorted as numbers.
    private void RefuseDisguisedDates(int column, List<double> numbers)
    {
        var falls = numbers.Zip(numbers.Skip(1)).Count(pair => pair.Second < pair.First);
        var areDayCounts = numbers.Count == 0 || numbers.TrueForAll(double.IsInteger) && numbers.Max() - numbers.Min() < 10 * numbers.Count;
        if (numbers.Count > 2 && falls > 0 && falls < numbers.Count - 1 && !areDayCounts && !Options.Count)
            throw new InputException(
                $"{What}: {Text.Quote(Table.Sample(column)[0])} and its like are out of order as numbers, and cannot be read as dates. "
                    + "Write them as in 2023-03-06, or call the column 'time' if they are plain numbers."
            );
    }

    private TimeReading OfNumbers(int column)
    {
        var mark =
            Options.DecimalMark
            ?? DecimalMarks.Decide(
                [.. Table.Cells(column)],
                () => Table.Rows.Take(MarkSampleRows).SelectMany(row => row.Cells),
                Table.Grid,
                $"column {Name}",
                Table.Grid.Warnings
            );
        double? Read(Row row) =>
            NumberText.Read(row[column]).With(mark) is var time && !double.IsNaN(time) && !Table.IsWithheld(row[column]) ? time : null;
        if (Words.IsOneOf(Table.Names[column], TimeWords.Dates))
            RefuseDisguisedDates(column, [.. Table.Rows.Select(Read).OfType<double>().Distinct()]);
        return new(TimeKind.Number, Read, "numbers") { Unit = new CalendarParts(this).UnitOf(column) };
    }
}
