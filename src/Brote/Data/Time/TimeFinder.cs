namespace Brote.Data;

/// <summary>The columns that hold a table's time, with the evidence.</summary>
internal sealed record TimeChoice(int[] Columns, string Reason);

/// <summary>Decides which columns hold a table's time.</summary>
internal sealed class TimeFinder(Table table, DataOptions options)
{
    private const double LargeMajority = 0.9;
    private const int OrderSample = 2000;

    // The dates of reports or versions are not the time of the cases.
    private IEnumerable<int> Candidates { get; } =
        (options.ReportedColumn ?? options.VersionColumn) is { } header
            ? table.Columns.Except([table.Find(header)]).ToList()
            : table.Columns;

    public static bool CouldHoldTimes(Table table, int column) =>
        TimeWords.IsTimeName(table.Names[column]) || new TimeFinder(table, new()).HoldsDates(column);

    /// <summary>Nearly all the cells with a digit pass. The others are footnotes and totals.</summary>
    public static bool Mostly(Table table, int column, Func<string, bool> test)
    {
        var cells = table
            .Sample(column)
            .FindAll(cell => cell.AsSpan().ContainsAnyInRange('0', '9') && (char.IsAsciiDigit(cell[0]) || test(cell)));
        // A last row of totals may add up the years too.
        if (cells.Count > 3 && !test(cells[^1]))
            cells.RemoveAt(cells.Count - 1);
        return cells.Count > 0 && cells.Count(test) >= LargeMajority * cells.Count;
    }

    public static bool HoldsMonthNames(Table table, int column) =>
        table.Sample(column) is var cells && 2 * cells.Count(cell => MonthNames.Number(cell) > 0) > cells.Count;

    // 15.03 is also a number, so then every cell must be such a day, under a header that speaks of dates.
    public static bool HoldsDaysAndMonths(Table table, int column)
    {
        var cells = table.Sample(column);
        var days = cells.Count(PartialDate.IsDayAndMonth);
        return table.Kind(column) == CellKind.Number
            ? days > 0 && days >= cells.Count(cell => Cell.KindOf(cell) == CellKind.Number) && SpeaksOfDates(table.Names[column])
            : 2 * days > cells.Count;
    }

    public static bool HoldsDayFirstDigits(Table table, int column) =>
        SpeaksOfDates(table.Names[column]) && Mostly(table, column, cell => PartialDate.YearLast(cell) is not null);

    public static bool SpeaksOfDates(string header) =>
        Words.Mentions(header, TimeWords.Dates) || TimeWords.Mentions(header, "day") || EventWords.Rank(header) is not null;

    public static bool HoldsUnmarkedWeeks(Table table, int column) =>
        Mostly(table, column, cell => YearAndNumber(table.Names[column], cell) is { Week: > 0 });

    /// <summary>2022.40 is a decimal year, unless its header speaks of weeks or months.</summary>
    public static MarkedWeek? YearAndNumber(string header, string cell)
    {
        if (cell is [_, _, _, _, '.', _, _] && (TimeWords.Mentions(header, "week") || TimeWords.Mentions(header, "month")))
            cell = cell.Replace('.', '-');
        return Weeks.TryReadUnmarked(cell, out var year, out var number) ? new MarkedWeek(year, number) : null;
    }

    public TimeChoice Find()
    {
        if (table.DatesWereColumns)
            return Header();
        if (
            First(column => table.Rows[0][column] == Cell.Unreadable) is { } unreadable
            && options.TimeColumn is null
            && !Candidates.Any(HoldsDates)
        )
            throw table.NotANumber(table.Rows[0], unreadable);
        if (options.TimeColumn is { } chosen)
            return new(table.TryFind(chosen) is { } whole ? [whole] : [.. chosen.Split(',').Select(table.Find)], "--time-column says so");
        if (options.Count && table.Names.Contains("run") && table.Names.Contains("infected"))
            return new([table.Find("infected")], "it holds the time of each infection");
        return Dated()
            ?? CalendarParts()
            ?? (options.Year is null ? null : Yearless())
            ?? Named(column => table.Kind(column) == CellKind.Number)
            ?? Yearless()
            ?? Named(_ => true)
            ?? (Seasons.Column(table) is { } seasons ? new TimeChoice([seasons], "it names seasons") : null)
            ?? FirstColumn()
            ?? throw new InputException(
                $"{table.Grid.Name}: no column holds dates or is called 'time', 'day' or 'week'. "
                    + $"Name one with --time-column, or those of year and week with a comma between them; the columns are {table.ColumnList}"
            );
    }

    private bool Mostly(int column, Func<string, bool> test) => Mostly(table, column, test);

    private TimeChoice Header()
    {
        var column = table.Names.Length - 2;
        var parts = table.Names[column] == "date" ? null : CalendarParts();
        return new(parts is not null && parts.Columns.Contains(column) ? parts.Columns : [column], "the file has a column for each");
    }

    private bool HoldsDates(int column)
    {
        var name = table.Names[column];
        if (table.Kind(column) == CellKind.Date)
            return !Seasons.AreIn(table, column);
        var mayBeTime =
            column == 0 || Words.Mentions(name, TimeWords.Dates) || TimeWords.IsTimeName(name) || Words.In(name) is ["time", ..];
        var mayBeWeeks =
            TimeWords.Mentions(name, "week")
            || TimeWords.Mentions(name, "month")
            || TimeWords.UnitOf(name, allowingAbbreviations: true) == "week"
            || (column == 0 && !TimeWords.IsTimeName(name))
            || (table.Kind(column) == CellKind.Text && TimeWords.IsTimeName(name));
        return NumberedDates.Of(table, column, mayBeTime) is not null
            || HoldsDayFirstDigits(table, column)
            || (mayBeWeeks && HoldsUnmarkedWeeks(table, column) && !Seasons.AreIn(table, column));
    }

    private TimeChoice? Dated()
    {
        var dated = Candidates.Where(HoldsDates).ToList();
        if (dated.Count > 1 && dated.FindAll(column => !EventWords.IsBirth(table.Names[column])) is { Count: > 0 } events)
            dated = events;
        if (dated.Count > 1)
        {
            // The date of a file's release, or the week of each day, has far fewer values than the time. In a list of cases, so may any date.
            var distinct = dated.ToDictionary(
                column => column,
                column => table.Cells(column).Where(cell => cell.Length > 0).Distinct().Count()
            );
            dated.RemoveAll(column =>
                options.Count ? distinct[column] == 1 && distinct.Values.Max() > 1 : distinct[column] < distinct.Values.Max() / 2.0
            );
            if (dated.FindAll(column => Words.IsOneOf(table.Names[column], TimeWords.Dates)) is [var plain])
                return new([plain], "of the columns of dates, it alone is called just that");
        }
        if (dated.Count > 1)
            throw new InputException(
                $"{table.Grid.Name} has several columns of dates: {Text.List(dated.Select(column => Text.Quote(table.Names[column])))}. Choose one with --time-column."
            );
        if (dated is not [var only])
            return null;
        var varies = table.Rows.Count == 1 || table.Cells(only).Distinct().Skip(1).Any();
        var hasRival = Candidates.Any(column =>
            column != only && TimeWords.IsTimeName(table.Names[column]) && table.Kind(column) == CellKind.Number
        );
        return varies || !hasRival ? new([only], "no other column holds dates, weeks or months") : null;
    }

    private TimeChoice? CalendarParts()
    {
        var month = Part("month", 12) ?? First(column => HoldsMonthNames(table, column) && table.Cells(column).Distinct().Skip(1).Any());
        var day = Part("day", 31) ?? First(column => Words.IsOneOf(table.Names[column], TimeWords.Dates) && HoldsNumbersUpTo(column, 31));
        var week = Part("week", 53);
        if (Year(week) is not { } year)
            return
                month is { } bareMonth
                && day is { } bareDay
                && (options.Year is not null || table.Cells(bareMonth).Distinct().Skip(1).Any())
                ? new([bareMonth, bareDay], "they hold months and days")
                : null;
        if (month is not null && day is not null)
            return new([year, month.Value, day.Value], "they hold years, months and days");
        if (week is not null)
            return new([year, week.Value], "they hold years and weeks");
        if (First(column => HoldsDaysAndMonths(table, column) && !table.Sample(column).TrueForAll(PartialDate.CouldBeRange)) is { } date)
            return new([year, date], "they hold years, and days with their months");
        return month is not null ? new([year, month.Value], "they hold years and months") : UnnamedParts(year);
    }

    // A file may have both a calendar year and the year of its numbered weeks. The second is named like the weeks.
    private int? Year(int? week)
    {
        var years = Candidates.Where(column => table.Kind(column) != CellKind.Date && Mostly(column, PartialDate.IsYear)).ToList();
        var weekWords = week is null ? [] : Words.In(table.Names[week.Value]);
        return years
            .Where(column =>
                TimeWords.Mentions(table.Names[column], "year")
                || TimeWords.UnitOf(table.Names[column], allowingAbbreviations: true) == "year"
            )
            .OrderByDescending(column => Words.In(table.Names[column]).Intersect(weekWords).Count())
            .Concat(
                years.Where(column =>
                    Steps(column) is var steps
                    && steps.Any(step => step.To == step.From + 1)
                    && steps.Count(step => step.To == step.From) > steps.Count / 2
                )
            )
            .Cast<int?>()
            .FirstOrDefault();
    }

    private int? Part(string unit, int largest)
    {
        bool IsLabelled(int column) =>
            table.Kind(column) == CellKind.Text
            && Mostly(
                column,
                cell =>
                    NumberedLabel.Read(cell) is { Stem.Length: > 1 } label
                    && TimeWords.UnitOf(label.Stem, allowingAbbreviations: true) == unit
            );
        return First(column => TimeWords.UnitOf(table.Names[column]) == unit && HoldsNumbersUpTo(column, largest))
            ?? First(column =>
                (
                    TimeWords.Mentions(table.Names[column], unit)
                    || TimeWords.UnitOf(table.Names[column], allowingAbbreviations: true) == unit
                    || IsLabelled(column)
                )
                && HoldsNumbersUpTo(column, largest)
                && (CountsOn(column) || (options.Count && table.Names[column].Length > 1 && unit != "day"))
            );
    }

    // In any language, weeks run to 52 and months to 12 before they start again at 1, and days do so as their month changes.
    private TimeChoice? UnnamedParts(int year)
    {
        int? Ending(int low, int high) =>
            First(column =>
                HoldsNumbersUpTo(column, high)
                && CountsOn(column)
                && Steps(column).Exists(step => Math.Min(step.From, step.To) == 1 && Math.Max(step.From, step.To) >= low)
            );
        var day = Ending(28, 31);
        var month = day is null
            ? Ending(12, 12)
            : First(column => column != day && HoldsNumbersUpTo(column, 12) && ChangesOnlyWith(column, day.Value));
        if (day is not null && month is not null)
            return new([year, month.Value, day.Value], "they count as years, months and days do");
        if (Ending(52, 53) is { } week)
            return new([year, week], "they count as years and weeks do");
        return month is not null && ChangesOnlyWith(year, month.Value)
            ? new([year, month.Value], "they count as years and months do")
            : null;
    }

    private bool ChangesOnlyWith(int slow, int fast)
    {
        var changes = table.Rows.Take(OrderSample).Zip(table.Rows.Skip(1)).Where(pair => pair.First[slow] != pair.Second[slow]).ToList();
        return changes.Count > 0
            && changes.Count(pair => PartialDate.Number(pair.First[fast]) == 1 || PartialDate.Number(pair.Second[fast]) == 1)
                > changes.Count / 2;
    }

    private TimeChoice? Yearless()
    {
        bool IsDate(int column) =>
            HoldsDaysAndMonths(table, column)
            && (TimeWords.IsTimeName(table.Names[column]) || !table.Sample(column).TrueForAll(PartialDate.CouldBeRange));
        if (First(IsDate) is { } dates)
            return new([dates], "it holds days and months");
        var numbered = First(column =>
            table.Kind(column) == CellKind.Text && HoldsNumbersUpTo(column, 366) && CountsOn(column) && !HoldsMonthNames(table, column)
        );
        if (numbered is null && Part("week", 53) is { } weeks)
            numbered = weeks;
        return (numbered ?? First(column => HoldsMonthNames(table, column))) is { } found ? new([found], "its cells name times") : null;
    }

    private TimeChoice? Named(Func<int, bool> isFit) =>
        Candidates
            .Where(column => TimeWords.IsTimeName(table.Names[column]) && isFit(column))
            .OrderBy(column => TimeWords.Rank(table.Names[column]))
            .Select(column => new TimeChoice([column], "its name says so"))
            .FirstOrDefault();

    private TimeChoice? FirstColumn()
    {
        if (
            table.Names.Length < 2
            || !Candidates.Contains(0)
            || table.Kind(0) != CellKind.Number
            || (options.Count && table.Header.IsWritten && !TimeWords.MentionsAny(table.Names[0]))
        )
            return null;
        var steps = Steps(0);
        var stepsEvenly = steps.Count > 1 && steps[0].From != steps[0].To && steps.DistinctBy(step => step.To - step.From).Count() == 1;
        var turnsOver =
            steps.Count > 2
            && steps.Count(step => step is { From: 52 or 53, To: 1 }) == 1
            && steps.Count(step => step.To != step.From + 1) == 1;
        if (table.Header.IsWritten && !TimeWords.MentionsAny(table.Names[0]) && !stepsEvenly && !turnsOver)
            return null;
        table.Grid.Log.Warn($"{table.Grid.Name}: took {Text.Quote(table.Names[0])} for the time. --time-column chooses another column.");
        return new([0], "it is the first, and could be a time");
    }

    private int? First(Func<int, bool> test) => Candidates.Where(test).Cast<int?>().FirstOrDefault();

    private bool HoldsNumbersUpTo(int column, int largest) =>
        Mostly(column, cell => PartialDate.Number(cell) is >= 0 and var number && number <= largest)
        || (largest == 12 && HoldsMonthNames(table, column));

    // From row to row it mostly stays or moves by one, always the same way.
    private bool CountsOn(int column)
    {
        var moves = Steps(column).ConvertAll(step => step.To - step.From).FindAll(move => move != 0);
        return moves.Count > 0 && 3 * Math.Max(moves.Count(move => move == 1), moves.Count(move => move == -1)) >= 2 * moves.Count;
    }

    private List<Step> Steps(int column)
    {
        var numbers = table.Cells(column).Take(OrderSample).Select(PartialDate.Number).OfType<int>().ToList();
        return [.. numbers.Zip(numbers.Skip(1), (from, to) => new Step(from, to))];
    }

    private sealed record Step(int From, int To);
}
