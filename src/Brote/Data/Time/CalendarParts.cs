namespace Brote.Data;

/// <summary>Reads times whose year is in another column, in a season's label, in <c>--year</c> or nowhere.</summary>
internal sealed class CalendarParts(TimeColumn time)
{
    private const int WeeksInYear = 52;
    private const int MonthsInYear = 12;
    private const int QuartersInYear = 4;
    private const int LongestMonth = 31;
    private const int DaysInYear = 365;

    private static readonly string[] Units = ["week", "day", "hour", "month", "year"];

    private Table Table => time.Table;

    private DataOptions Options => time.Options;

    /// <summary>What the numbers of a column count, by its header or its cells.</summary>
    public string? UnitOf(int column)
    {
        var name = Table.Names[column];
        if (TimeFinder.HoldsMonthNames(Table, column))
            return "month";
        var stem = Table.Sample(column).Select(NumberedLabel.Read).FirstOrDefault(label => label is not null)?.Stem ?? "";
        return TimeWords.UnitOf(stem, allowingAbbreviations: true)
            ?? Array.Find(Units, unit => TimeWords.Mentions(name, unit))
            ?? (
                Options.Weeks is not null || (name.Length > 1 && TimeWords.UnitOf(name, allowingAbbreviations: true) == "week")
                    ? "week"
                    : null
            );
    }

    /// <summary>Null if the column holds plain numbers that never start again.</summary>
    public TimeReading? OfOne(int column)
    {
        if (TimeFinder.HoldsDaysAndMonths(Table, column))
            return OfShortMonths(column) ?? Dated(DayAndMonth(column), null);
        if (
            Table.IsSimulated
            || Table.Sample(column).Exists(cell => Cell.KindOf(cell) == CellKind.Number && PartialDate.Whole(cell) is null)
        )
            return null;
        // 1.125 may be a whole number too, but then no part of a year.
        var number = TimeColumn.Cached(column, PartialDate.Number);
        var numbers = Table.Rows.Select(number).OfType<int>().ToHashSet();
        var areLabels = Table.Kind(column) == CellKind.Text && numbers.Count > 0;
        var unit = UnitOf(column);
        var period = numbers.Count == 0 || numbers.Min() < 1 ? null : Period(unit, numbers);
        if (period is null)
            return areLabels ? new(TimeKind.Number, row => number(row), "numbers") { Unit = unit } : null;

        var part = period == WeeksInYear ? Week(number) : Month(number);
        var isKnown = unit is "week" or "month";
        var phase = isKnown ? part.Phase : row => (number(row) - 1) / (double)numbers.Max();
        var turns = new NewYears(Table, time.Columns, phase).FromFirstRow();
        var startsAgain = turns.Values.Distinct().Count() > 1;
        var spansSeason = isKnown && Seasons.Column(Table) is { } season && RunsOverNewYear(part, season, numbers);
        var mustBeDated = Options.Year is not null || TimeFinder.HoldsMonthNames(Table, column) || spansSeason;
        if ((isKnown || (startsAgain && period is WeeksInYear or MonthsInYear)) && mustBeDated)
            return Dated(part, null);
        if (startsAgain && (isKnown || IsRotation(number, turns)))
            return RunningOn(number, turns, period.Value, unit);
        return areLabels ? new(TimeKind.Number, row => number(row), "numbers") { Unit = unit } : null;
    }

    public TimeReading OfSeveral()
    {
        var columns = time.Columns;
        if (columns.Length > 3)
            throw new InputException(
                $"--time-column takes one column, or year and week, or year, month and day; {time.Name} are too many."
            );
        var year = columns
            .Where(column => TimeFinder.Mostly(Table, column, cell => PartialDate.Number(cell) is > 1000 and < 3000))
            .Cast<int?>()
            .FirstOrDefault();
        var rest = columns.Where(column => column != year && !Seasons.AreIn(Table, column)).ToArray();
        Func<Row, int?> Number(int column) => TimeColumn.Cached(column, PartialDate.Number);
        int Largest(int column) => Table.Rows.Select(Number(column)).Max() ?? 0;
        if (rest is [var first, var second] && (year is not null || Math.Max(Largest(first), Largest(second)) <= LongestMonth))
        {
            var isDayFirst = UnitOf(first) == "day" || UnitOf(second) == "month" || Largest(first) > MonthsInYear;
            return Dated(isDayFirst ? Day(Number(second), Number(first)) : Day(Number(first), Number(second)), year);
        }
        if (rest is not [var part])
            throw new InputException($"{time.What}: none of these holds four-digit years.");
        if (TimeFinder.HoldsDaysAndMonths(Table, part))
            return Dated(DayAndMonth(part), year);
        if (UnitOf(part) is null && Largest(part) <= QuartersInYear && Table.Rows.Count > QuartersInYear && Options.Weeks is null)
            throw new InputException(
                $"{time.What}: these seem to be quarters. Give each row the date of its last day instead, or give --weeks if they are weeks."
            );
        var runsToTwelve =
            Largest(part) == MonthsInYear && year is not null && Table.Cells(year.Value).Distinct().Count(PartialDate.IsYear) > 1;
        var areMonths = UnitOf(part) == "month" || (UnitOf(part) is null && runsToTwelve);
        return Dated(areMonths ? Month(Number(part)) : Week(Number(part)), year);
    }

    // The length of the cycle that such numbers could go round.
    private static int? Period(string? unit, HashSet<int> numbers) =>
        (unit, numbers.Max(), numbers.Contains(1)) switch
        {
            ("week", <= WeeksInYear + 1, _) or (null, WeeksInYear or WeeksInYear + 1, true) => WeeksInYear,
            ("month", <= MonthsInYear, _) or (null, MonthsInYear, true) => MonthsInYear,
            ("day" or null, >= 28 and <= LongestMonth or DaysInYear or DaysInYear + 1, true) => numbers.Max(),
            _ => null,
        };

    private static Part Week(Func<Row, int?> week) => new(TimeKind.Week, week, _ => 1, row => (week(row) - 1) / (WeeksInYear + 1.0));

    private static Part Month(Func<Row, int?> month) => new(TimeKind.Month, month, _ => 1, row => (month(row) - 1) / (double)MonthsInYear);

    private static Part Day(Func<Row, int?> month, Func<Row, int?> day) =>
        new(TimeKind.Date, month, day, row => (month(row) - 1 + (day(row) - 1) / (double)LongestMonth) / MonthsInYear);

    private Part DayAndMonth(int column)
    {
        var toDays = DateColumn.Decide(
            Table.Cells(column),
            [() => Table.UnfilteredCells(column)],
            Options.DateOrder,
            time.What,
            new ReadingLog(),
            PartialDate.DayAndMonth
        );
        var date = TimeColumn.Cached<DateTime?>(
            column,
            cell => PartialDate.DayAndMonth(cell) is { } text && toDays(text) is { } days ? Dates.ToDateTime(days) : null
        );
        return Day(row => date(row)?.Month, row => date(row)?.Day);
    }

    // "Jan-20" is a day among days, but Jan-20, Feb-20, Mar-20 are months.
    private TimeReading? OfShortMonths(int column)
    {
        var cells = Table.Cells(column).Distinct().Where(PartialDate.IsDayAndMonth).ToList();
        var months = cells.Select(PartialDate.MonthAndShortYear).OfType<double>().Order().ToList();
        var following = months.Zip(months.Skip(1)).Count(pair => Dates.AddMonths(pair.First, 1) == pair.Second);
        var span = months.Count == 0 ? 0 : (months[^1] - months[0]) / Spacing.MeanMonth + 1;
        return Options.Year is null && months.Count == cells.Count && following > 1 && 2 * months.Count > span
            ? new(TimeKind.Month, TimeColumn.Cached(column, PartialDate.MonthAndShortYear), "months")
            : null;
    }

    private TimeReading Dated(Part part, int? yearColumn)
    {
        var yearOf = yearColumn is { } column ? Written(part, column) : Inferred(part);
        if (part.Kind == TimeKind.Week)
            return WeekColumn.Read(
                time,
                row => yearOf(row) is { } year && part.Number(row) is { } week ? new MarkedWeek(year, week) : null,
                marked: false
            );
        double? Read(Row row) =>
            yearOf(row) is { } year && part.Number(row) is { } month && part.Day(row) is { } day ? Dates.ToDays(year, month, day) : null;
        return new(part.Kind, Read, part.Kind == TimeKind.Month ? "months" : "dates");
    }

    // A year's label may be that of a whole season, or the calendar year of a week that straddles two.
    private Func<Row, int?> Written(Part part, int column)
    {
        var written = TimeColumn.Cached(column, PartialDate.Number);
        var shifts = Options.Count || part.Kind == TimeKind.Date ? [] : new NewYears(Table, time.Columns, part.Phase).WithinYears(column);
        if (shifts.Count == 0)
            return written;
        var (first, shift) = shifts.MinBy(entry => entry.Key.Line);
        time.Warn(
            $"the numbers start again within one year, so they are kept in the file's order, and {Text.Quote(time.Cell(first))} is taken to be in {written(first) + shift}."
        );
        return row => written(row) + shifts.GetValueOrDefault(row);
    }

    private Func<Row, int?> Inferred(Part part)
    {
        var newYears = new NewYears(Table, time.Columns, part.Phase);
        var season = Seasons.Column(Table);
        var years = season is { } column ? newYears.BySeason(column) : newYears.FromFirstRow();
        var first = Table.Rows.Find(years.ContainsKey);
        if (first is null)
            return _ => null;
        if (season is null && Options.Year is null)
            throw new InputException(
                $"{time.What}: {Text.Quote(time.Cell(first))} has no year. Give the year of the first row with --year."
            );
        var shift = Options.Year - years[first] ?? 0;
        if (season is { } labels && years.Any(entry => entry.Value + shift - Seasons.FirstYear(entry.Key[labels]) is not (0 or 1)))
            throw new InputException(
                $"{time.What}: by its season, {Text.Quote(first[labels])}, the first row is in {years[first]} and not in {Options.Year}. Leave --year out."
            );
        Table.Grid.Log.Explain(
            "Year",
            Text.List(years.Values.Distinct().Order().Select(year => Text.Exact(year + shift))),
            Options.Year is null
                ? $"{Text.Quote(Table.Names[season!.Value])} names the season"
                : "--year gives the first row's, and the others follow in the file's order"
        );
        return row => years.TryGetValue(row, out var year) ? year + shift : null;
    }

    private bool RunsOverNewYear(Part part, int season, HashSet<int> numbers)
    {
        var years = new NewYears(Table, time.Columns, part.Phase).BySeason(season);
        if (years.GroupBy(entry => entry.Key[season]).Any(same => same.DistinctBy(entry => entry.Value).Count() > 1))
            return true;
        if (numbers.Contains(1) && numbers.Max() >= (part.Kind == TimeKind.Week ? WeeksInYear : MonthsInYear))
            time.Warn(
                $"the rows run from 1 to {numbers.Max()} within a season, and are kept in that order. If the season starts later in the year, sort them by time."
            );
        return false;
    }

    // Numbers of no known unit start again only if they count on by one and no number comes twice.
    private bool IsRotation(Func<Row, int?> number, Dictionary<Row, int> turns)
    {
        var numbers = Table.Rows.Select(number).OfType<int>().Distinct().ToList();
        var isOnce = turns.Select(entry => (number(entry.Key), entry.Value)).Distinct().Count() == numbers.Count;
        return isOnce && numbers.Zip(numbers.Skip(1)).Count(pair => Math.Abs(pair.Second - pair.First) != 1) == 1;
    }

    private TimeReading RunningOn(Func<Row, int?> number, Dictionary<Row, int> turns, int period, string? unit)
    {
        var before = new Dictionary<int, int>();
        var passed = 0;
        for (var turn = turns.Values.Min(); turn <= turns.Values.Max(); turn++)
        {
            before[turn] = passed;
            passed += Math.Max(period, turns.Where(entry => entry.Value == turn).Max(entry => number(entry.Key)) ?? 0);
        }
        var length = before[turns.Values.Min() + 1];
        var dating = period is WeeksInYear or MonthsInYear ? " --year gives them dates." : "";
        time.Warn($"the numbers start again after {length}, so they are kept in the file's order, and 1 is taken as {length + 1}.{dating}");
        return new(
            TimeKind.Number,
            row => turns.TryGetValue(row, out var turn) ? number(row) + before[turn] : null,
            "numbers that start again"
        )
        {
            Unit = unit ?? (period == WeeksInYear ? "week" : null),
        };
    }

    /// <param name="Kind">Weeks, months or days.</param>
    /// <param name="Number">The week or the month.</param>
    /// <param name="Day">The day of the month.</param>
    /// <param name="Phase">How far through the year that is, from 0 to 1.</param>
    private sealed record Part(TimeKind Kind, Func<Row, int?> Number, Func<Row, int?> Day, Func<Row, double?> Phase);
}
