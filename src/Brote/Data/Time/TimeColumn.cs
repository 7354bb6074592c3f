namespace Brote.Data;

internal enum TimeKind
{
    Number,
    Date,
    Week,
    Month,
}

/// <summary>Finds a table's time and reads it: a plain number, or days for a date or for the first day of a week or month.</summary>
internal sealed class TimeColumn
{
    private static readonly string[] YearNames =
    [
        "year",
        "yr",
        "ano",
        "anio",
        "jahr",
        "meldejahr",
        "annee",
        "anno",
        "iso year",
        "isoyear",
        "mmwr year",
        "epi year",
        "epiyear",
    ];
    private static readonly string[] WeekNames =
    [
        "week",
        "wk",
        "semana",
        "semaine",
        "woche",
        "kw",
        "mw",
        "meldewoche",
        "settimana",
        "iso week",
        "isoweek",
        "mmwr week",
        "epi week",
        "epiweek",
        "year week",
        "yearweek",
        "semana epidemiologica",
    ];
    private static readonly string[] MonthNames = ["month", "mes", "monat", "mois", "mese", "year month", "yearmonth"];
    private static readonly string[] DayNames = ["day", "dia", "tag", "jour", "giorno"];
    private static readonly string[] DateNames = ["date", "fecha", "datum", "data", "daterep"];
    private static readonly string[] NumberNames =
    [
        "time",
        "t",
        "tiempo",
        .. DayNames,
        "days",
        "dias",
        "hour",
        "hours",
        "hora",
        .. WeekNames,
        "weeks",
        .. MonthNames,
        .. YearNames,
        "step",
    ];

    private readonly Table table;
    private readonly DataOptions options;
    private readonly List<string> warnings;
    private readonly Func<Row, double?> read;

    /// <param name="table">The table.</param>
    /// <param name="options">The user's choices.</param>
    /// <param name="warnings">Told of anything inferred.</param>
    /// <param name="columns">The columns, if the caller has chosen them.</param>
    public TimeColumn(Table table, DataOptions options, List<string> warnings, int[]? columns = null)
    {
        (this.table, this.options, this.warnings) = (table, options, warnings);
        Columns =
            columns
            ?? (
                table.DatesWereColumns ? [table.Names.Length - 2]
                : options.TimeColumn is { } chosen ? Chosen(chosen)
                : Detect()
            );
        read = Columns.Length == 1 ? ReaderOfOne(Columns[0]) : ReaderOfParts();
    }

    public int[] Columns { get; }

    public TimeKind Kind { get; private set; }

    public WeekSystem? WeekSystem { get; private set; }

    public string Name => Text.List(Columns.Select(column => Text.Quote(table.Names[column])));

    /// <summary>The column's header says that it counts weeks.</summary>
    public bool CountsWeeks => Columns.Length == 1 && IsNamed(Columns[0], [.. WeekNames, "weeks"]);

    /// <summary>The unit that the header names, if it is one of a model's.</summary>
    public string? Unit =>
        Columns.Length > 1 ? null
        : CountsWeeks ? "week"
        : IsNamed(Columns[0], [.. DayNames, "days", "dias"]) ? "day"
        : IsNamed(Columns[0], ["hour", "hours", "hora"]) ? "hour"
        : IsNamed(Columns[0], YearNames) ? "year"
        : null;

    private string What => table.DatesWereColumns ? $"{table.Grid.Name}, the header" : $"{table.Grid.Name}, column {Name}";

    public static bool IsTimeName(string header) => NumberNames.Contains(Text.Fold(header)) || DateNames.Contains(Text.Fold(header));

    public static string Format(TimeKind kind, double time) => kind == TimeKind.Number ? Text.Number(time, 10) : Dates.Format(time);

    /// <summary>Null where the cell is no time.</summary>
    public double? Of(Row row) => read(row);

    public string Cell(Row row) => string.Join(' ', Columns.Select(column => row[column])).Trim();

    private static int? Whole(string cell) =>
        NumberText.Read(cell) is var number
        && (number.IsAmbiguous ? Math.Max(number.WithPoint, number.WithComma) : number.With(number.Mark ?? '.')) is var value
        && double.IsInteger(value)
        && Math.Abs(value) < 1e9
            ? (int)value
            : null;

    private static double? Compact(string cell) =>
        cell.Length == 8 && Whole(cell) is >= 15000101 and < 22000101 and var digits
            ? Dates.ToDays(digits / 10000, digits / 100 % 100, digits % 100)
            : null;

    private int[] Chosen(string text) => table.TryFind(text) is { } whole ? [whole] : [.. text.Split(',').Select(table.Find)];

    private bool Mostly(int column, Func<string, bool> test)
    {
        var cells = table.Cells(column).Where(cell => cell.Length > 0 && char.IsAsciiDigit(cell[0])).Take(2000).ToList();
        return cells.Count > 0 && cells.Count(test) >= 0.9 * cells.Count;
    }

    private bool IsNamed(int column, string[] names) =>
        Text.Fold(table.Names[column]).Split(' ', '(', '.', '-').Any(names.Contains) || names.Contains(Text.Fold(table.Names[column]));

    private bool HoldsSerials(int column) =>
        (IsNamed(column, DateNames) || IsNamed(column, DayNames))
        && Mostly(column, cell => NumberText.Read(cell) is var number && number.With(number.Mark ?? '.') is >= 10_000 and < 80_000);

    private bool HoldsWeeks(int column) => Mostly(column, cell => Weeks.TryReadUnmarked(cell, out _, out var number) && number > 0);

    private int[] Detect()
    {
        var dated = table
            .Columns.Where(column =>
                table.Kind(column) == CellKind.Date
                || (table.Kind(column) == CellKind.Number && HoldsSerials(column))
                || (
                    Mostly(column, cell => Compact(cell) is not null)
                    && (column == 0 || IsNamed(column, DateNames) || IsTimeName(table.Names[column]))
                )
                || (
                    (IsNamed(column, WeekNames) || IsNamed(column, MonthNames) || (column == 0 && !IsTimeName(table.Names[0])))
                    && HoldsWeeks(column)
                )
            )
            .ToList();
        if (dated.Count > 1)
        {
            var distinct = dated.ToDictionary(
                column => column,
                column => table.Cells(column).Where(cell => cell.Length > 0).Distinct().Count()
            );
            dated.RemoveAll(column => distinct[column] < distinct.Values.Max() / 2.0);
            if (dated.Where(column => DateNames.Contains(Text.Fold(table.Names[column]))).ToList() is [var plain])
                return [plain];
        }
        if (dated.Count > 1)
            throw new InputException(
                $"{table.Grid.Name} has several columns of dates: {Text.List(dated.Select(column => Text.Quote(table.Names[column])))}. Choose one with --time-column."
            );
        if (
            dated.Count == 1
            && (table.Cells(dated[0]).Distinct().Skip(1).Any() || table.Rows.Count == 1 || table.FirstNamed(NumberNames) is null)
        )
            return [dated[0]];

        if (table.FirstNamed(YearNames) is { } year)
        {
            if (table.FirstNamed(MonthNames) is { } month && table.FirstNamed(DayNames) is { } day)
                return [year, month, day];
            if ((table.FirstNamed(WeekNames) ?? table.FirstNamed(MonthNames)) is { } part)
                return [year, part];
        }
        if (table.FirstNamed([.. NumberNames, .. DateNames]) is { } named)
            return [named];
        if (
            table.Names.Length > 1
            && table.Kind(0) == CellKind.Number
            && (!table.Header.IsWritten || IsNamed(0, NumberNames) || StepsEvenly(0))
        )
        {
            warnings.Add($"{table.Grid.Name}: took {Text.Quote(table.Names[0])} for the time. --time-column chooses another column.");
            return [0];
        }
        throw new InputException(
            $"{table.Grid.Name}: no column holds dates or is called 'time', 'day' or 'week'. "
                + $"Name one with --time-column; the columns are {Text.List(table.Names.Select(Text.Quote), 20)}."
        );
    }

    private bool StepsEvenly(int column)
    {
        var values = table.Cells(column).Select(Whole).OfType<int>().ToList();
        return values.Count > 2 && values[0] != values[1] && values.Zip(values.Skip(1), (a, b) => b - a).Distinct().Count() == 1;
    }

    private Func<Row, double?> ReaderOfOne(int column)
    {
        if (Mostly(column, cell => Weeks.TryRead(cell, out _, out _)))
            return ReaderOfWeeks(row => Weeks.TryRead(row[column], out var year, out var week) ? (year, week) : null, marked: true);
        if (
            HoldsWeeks(column)
            && (
                IsNamed(column, WeekNames)
                || options.Weeks is not null
                || table.Cells(column).Any(cell => Weeks.TryReadUnmarked(cell, out _, out var n) && n > 12)
            )
            && !table.IsSimulated
        )
            return ReaderOfWeeks(
                row => Weeks.TryReadUnmarked(row[column], out var year, out var week) ? (year, week) : null,
                marked: false
            );
        if (HoldsWeeks(column) && !table.IsSimulated)
        {
            if (!IsNamed(column, MonthNames) && table.Kind(column) == CellKind.Number)
                throw new InputException(
                    $"{What}: {Text.Quote(table.Rows[0][column])} could be a week or a month. For weeks give --weeks iso or --weeks mmwr; for months call the column 'month'."
                );
            Kind = TimeKind.Month;
            return row => Weeks.TryReadUnmarked(row[column], out var year, out var month) ? Dates.ToDays(year, month, 1) : null;
        }
        Kind = TimeKind.Date;
        if (table.Kind(column) == CellKind.Date)
            return ReaderOfDates(column);
        if (Mostly(column, cell => Compact(cell) is not null))
            return row => Compact(row[column]);

        var mark =
            options.DecimalMark
            ?? DecimalMarks.Decide(
                [.. table.Cells(column)],
                () => table.Rows.Take(2000).SelectMany(row => row.Cells),
                table.Grid,
                $"column {Name}",
                warnings
            );
        var offset = HoldsSerials(column) ? Dates.SpreadsheetEpoch : 0;
        if (offset == 0)
            Kind = TimeKind.Number;
        return row => NumberText.Read(row[column]).With(mark) is var time && !double.IsNaN(time) ? time - offset : null;
    }

    private Func<Row, double?> ReaderOfDates(int column)
    {
        var toDays = DateColumn.Decide(table.Cells(column), () => table.UnfilteredCells(column), options.DateOrder, What, warnings);
        var dates = table.Cells(column).Distinct().ToDictionary(cell => cell, cell => DateText.Read(cell));
        if (dates.Values.All(date => date?.IsMonth != false))
            Kind = TimeKind.Month;
        return row => dates[row[column]] is { } date && date.IsMonth == (Kind == TimeKind.Month) ? toDays(date) : null;
    }

    private Func<Row, double?> ReaderOfParts()
    {
        if (Columns.Length > 3)
            throw new InputException($"--time-column takes one column, or year and week, or year, month and day; {Name} are too many.");
        var year = Columns.FirstOrDefault(column => Mostly(column, cell => Whole(cell) is > 1000 and < 3000), -1);
        if (year < 0)
            throw new InputException($"{What}: none of these holds four-digit years.");
        var rest = Columns.Where(column => column != year).OrderBy(column => IsNamed(column, DayNames)).ToArray();
        if (rest.Length == 1 && !IsNamed(rest[0], MonthNames))
            return ReaderOfWeeks(
                row => Whole(row[year]) is { } y && Whole(row[rest[0]].TrimStart('W', 'w')) is { } week ? (y, week) : null,
                marked: false
            );
        Kind = rest.Length == 1 ? TimeKind.Month : TimeKind.Date;
        return row =>
            Whole(row[rest[0]]) is { } month
                ? Dates.ToDays(Whole(row[year]) ?? 0, month, rest.Length == 1 ? 1 : Whole(row[rest[1]]) ?? 0)
                : DateText.Read($"{(rest.Length == 1 ? "1" : row[rest[1]])} {row[rest[0]]} {row[year]}")?.DayFirst;
    }

    private Func<Row, double?> ReaderOfWeeks(Func<Row, (int Year, int Week)?> weekOf, bool marked)
    {
        var long53 = table
            .Rows.Select(weekOf)
            .OfType<(int Year, int Week)>()
            .Where(week => week.Week == 53)
            .Select(week => week.Year)
            .Distinct()
            .ToList();
        var possible = Enum.GetValues<WeekSystem>().Where(system => long53.All(year => Weeks.Start(year, 53, system) is not null)).ToList();
        var namedMmwr = Columns.Any(column => IsNamed(column, ["mmwr", "epiweek", "epi week"]));
        var system =
            options.Weeks
            ?? (
                possible.Count == 1 ? possible[0]
                : namedMmwr ? Data.WeekSystem.Mmwr
                : Data.WeekSystem.Iso
            );
        if (long53.FirstOrDefault(year => Weeks.Start(year, 53, system) is null) is > 0 and var shortYear)
        {
            var other = possible.Count == 1 ? $" Try --weeks {(possible[0] == Data.WeekSystem.Iso ? "iso" : "mmwr")}." : "";
            throw new InputException($"{What}: {shortYear} has no week 53 in the {system.ToString().ToUpperInvariant()} system.{other}");
        }
        if (options.Weeks is null && possible.Count > 1 && !marked && !Columns.Any(column => IsNamed(column, ["mmwr", "iso", "isoweek"])))
        {
            warnings.Add(
                system == Data.WeekSystem.Iso
                    ? $"{What}: took these for ISO weeks, which start on Monday. If they are epidemiological (MMWR) weeks, give --weeks mmwr."
                    : $"{What}: took these for MMWR weeks, which start on Sunday. If they are ISO weeks, give --weeks iso."
            );
        }
        (Kind, WeekSystem) = (TimeKind.Week, system);
        return row => weekOf(row) is var (year, week) ? Weeks.Start(year, week, system) : null;
    }
}
