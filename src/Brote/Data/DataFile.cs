using System.Globalization;

namespace Brote.Data;

/// <summary>A <c>--column</c> choice, found in its file.</summary>
/// <param name="Name">The observation that it is for, if that was said.</param>
/// <param name="File">The file.</param>
/// <param name="Source">The columns.</param>
internal sealed record ColumnChoice(string? Name, SeriesReader File, ValueSource Source);

/// <summary>A table of surveillance data, read as it was published, or several tables that hold different observations.</summary>
public sealed class DataFile
{
    internal DataFile(InputFile file, DataOptions options)
        : this([file], options) { }

    internal DataFile(IReadOnlyList<InputFile> files, DataOptions options)
    {
        Options = options;
        RefuseContradictions(options, files.Count);
        Files = SharedOptions.Read(files, options);
        foreach (var name in options.Intervals.Keys.Where(name => !Files.Any(file => Mentions(file.Table, name))))
            throw new InputException($"--interval: {Name} has no column or label {Text.Quote(name)}.{Text.Suggestion(name, Columns)}");
        if (options.Year is not null && !Files.Any(file => file.Table.Grid.Log.Steps.Exists(step => step.Name == "Year")))
            Files[0].Table.Grid.Log.Warn($"{Name}: --year is not used, since it applies only to dates, weeks and months that lack a year.");
    }

    internal DataFile(Table table, DataOptions options)
    {
        Options = options;
        Files = [new SeriesReader(table, options)];
    }

    private DataFile(DataFile whole, string asOf)
    {
        Options = whole.Options with { AsOf = asOf };
        Files = Array.ConvertAll(whole.Files, file => new SeriesReader(file.Table.WithOwnLog(), file.Options with { AsOf = asOf }));
    }

    /// <summary>The headers of the columns.</summary>
    public IReadOnlyList<string> Columns => [.. Files.SelectMany(file => file.Table.Names)];

    /// <summary>What had to be inferred or left out, so far.</summary>
    public IReadOnlyList<string> Warnings => [.. Files.SelectMany(file => file.Table.Grid.Warnings).Distinct()];

    internal DataOptions Options { get; }

    internal SeriesReader[] Files { get; }

    /// <summary>The file, for work that takes only one.</summary>
    internal SeriesReader Reader =>
        Files is [var only] ? only : throw new InputException($"Only a model can take its data from several files; give one of {Name}.");

    internal Table Table => Reader.Table;

    internal string Name => Text.List(Files.Select(file => file.Name));

    /// <summary>Reads a file, or standard input if the path is "-".</summary>
    /// <exception cref="InputException">The file cannot be read, or leaves a choice that <paramref name="options"/> does not make.</exception>
    public static DataFile Load(string path, DataOptions? options = null) => LoadAll([path], options);

    /// <summary>Reads files in which a model's observations are to be found, each in one of them. An option applies to the files that it fits.</summary>
    /// <exception cref="InputException">A file cannot be read, or leaves a choice that <paramref name="options"/> does not make.</exception>
    public static DataFile LoadAll(IReadOnlyList<string> paths, DataOptions? options = null)
    {
        options ??= new();
        if (paths.Count == 0)
            throw new InputException("Give at least one data file.");
        if (paths.CountBy(path => path).FirstOrDefault(same => same.Value > 1).Key is { } twice)
            throw new InputException($"{twice} is given twice.");
        return new([.. paths.Select(path => InputFile.Open(path, options.Encoding, options.Sheet))], options);
    }

    /// <summary>Reads a table held in a string.</summary>
    public static DataFile Parse(string text, DataOptions? options = null) => new(InputFile.FromText("the data", text), options ?? new());

    /// <summary>Takes series that are already in memory. NaN stands for a value that was not observed.</summary>
    /// <param name="times">The time of each row, in the model's unit.</param>
    /// <param name="columns">Each series, under the name of its observation.</param>
    /// <param name="options">As for a file.</param>
    public static DataFile FromTimes(
        IReadOnlyList<double> times,
        IReadOnlyDictionary<string, double[]> columns,
        DataOptions? options = null
    ) =>
        times.All(time => Math.Abs(time) < ArrayTable.SmallestDate)
            ? ArrayTable.Read([.. times.Select(Text.Exact)], ArrayTable.Order(times), columns, options ?? new())
            : throw new InputException(
                $"Every time must be a number below {Text.Count(ArrayTable.SmallestDate)}, counted from the model's start. For dates use {nameof(FromDates)}."
            );

    /// <summary>As <see cref="FromTimes"/>, with a date for each row.</summary>
    public static DataFile FromDates(
        IReadOnlyList<DateOnly> dates,
        IReadOnlyDictionary<string, double[]> columns,
        DataOptions? options = null
    ) =>
        ArrayTable.Read(
            [.. dates.Select(date => date.ToString("O", CultureInfo.InvariantCulture))],
            ArrayTable.Order(dates),
            columns,
            options ?? new()
        );

    /// <summary>The values of one column as written, in order of time and without the missing ones.</summary>
    /// <param name="column">The header, or headers joined by '+'; needed if the options name none and the file has several columns of numbers.</param>
    public IReadOnlyList<DataPoint> Values(string? column = null)
    {
        var choice = column is null ? new ColumnChoice(null, Reader, CaseSource()) : Find(null, column);
        var series = choice.File.Read(choice.Source);
        return
        [
            .. series.Reports.Select(report =>
                series.IsDated ? new DataPoint(null, Dates.ToDateTime(report.Time), report.Value) : new(report.Time, null, report.Value)
            ),
        ];
    }

    /// <summary>What was known at the end of a day.</summary>
    internal DataFile AsOf(string time) => new(this, time);

    internal List<ColumnChoice> ChosenColumns()
    {
        var choices = Options
            .Columns.Select(text =>
                text.IndexOf('=') is > 0 and var split && Holders(text).Count == 0
                    ? Find(text[..split].Trim(), text[(split + 1)..])
                    : Find(null, text)
            )
            .ToList();
        if (
            choices
                .Where(choice => choice.Name is not null)
                .GroupBy(choice => choice.Name!.Replace(" ", ""))
                .FirstOrDefault(same => same.Count() > 1) is
            { } repeated
        )
        {
            var sum = string.Join('+', repeated.Select(choice => choice.Source.Name(choice.File.Table)).Distinct());
            var canAdd = repeated.DistinctBy(choice => choice.File).Count() == 1 && sum.Contains('+');
            throw new InputException(
                $"--column gives {Text.Quote(repeated.Key)} more than once. {(canAdd ? $"To add the columns up, write --column '{Text.Printable($"{repeated.Key}={sum}")}'." : "Give it once.")}"
            );
        }
        return choices;
    }

    /// <summary>The values for a command that wants one series of cases.</summary>
    internal ValueSource CaseSource()
    {
        if (Options.Count)
            return ValueSource.RowCount;
        if (ChosenColumns() is { Count: > 0 } chosen)
            return chosen is [var only]
                ? only.Source
                : throw new InputException("This command reads one series. Give --column once, or add columns up as in --column A+B.");
        var roles = Reader.Roles;
        var named = Table.FirstNamed(ColumnRoles.CountNames);
        if (named is null && roles.AreRowsCases)
            throw RepeatedTimes.RowsAreCases(Reader);
        if (roles.Values is [var sole])
            return new(sole);
        if (named is not null)
            return new(named.Value);
        if (roles.Values.Length > 0)
            throw new InputException(
                $"{Name} has several columns of numbers: {Text.List(roles.Values.Select(column => Text.Quote(Table.Names[column])), 20)}. Choose one with --column."
            );
        var others = Table.Columns.Except(Reader.Time.Columns).ToList();
        if (others.FindAll(column => Table.Kind(column) == CellKind.Missing) is [var empty, ..])
            throw NoValues(Name, Table.Names[empty]);
        return others.FindAll(column => Table.Sample(column).TrueForAll(cell => Cell.StandsForNumber(cell))) is [var withheld, ..]
            ? new(withheld)
            : throw new InputException(
                $"{Name} has no column of numbers beside its times. If each row is one case, count them with --count."
            );
    }

    internal static InputException NoValues(string file, string series) =>
        new($"{file}: {Text.Quote(series)} has no values in the rows chosen.");

    private static bool Mentions(Table table, string name) =>
        ValueSource.TryFind(table, name) is not null || table.Rows.Exists(row => row.Cells.Any(cell => Labels.Same(cell, name)));

    private static void RefuseContradictions(DataOptions options, int files)
    {
        if (options is { Cumulative: true, Absent: AbsentRows.Zero })
            throw new InputException(
                "--absent zero does not go with --cumulative: an absent running total is not 0, and the next total covers the gap. Leave --absent out."
            );
        Publications.RefuseContradictions(options);
        if (!options.Count || files > 1)
            return;
        var other =
            options.Columns.Count > 0 ? "--column"
            : options.Cumulative ? "--cumulative"
            : options.Absent is AbsentRows.Carried or AbsentRows.Unobserved
                ? $"--absent {options.Absent.Value.ToString().ToLowerInvariant()}"
            : null;
        if (other is not null)
            throw new InputException($"--count counts rows and takes a time without rows as 0, so {other} does not go with it.");
    }

    // Where two files have a header in common, FILE:HEADER says which is meant.
    private List<ColumnChoice> Holders(string text)
    {
        ValueSource? In(SeriesReader file) =>
            ValueSource.TryFind(file.Table, text)
            ?? ((string[])[file.Name, Path.GetFileName(file.Name)])
                .Where(name => text.StartsWith(name + ":", StringComparison.Ordinal))
                .Select(name => ValueSource.Find(file.Table, text[(name.Length + 1)..]))
                .FirstOrDefault();
        return [.. Files.SelectMany(file => In(file) is { } source ? [new ColumnChoice(null, file, source)] : Array.Empty<ColumnChoice>())];
    }

    private ColumnChoice Find(string? name, string text) =>
        Holders(text) switch
        {
            [var only] => only with { Name = name },
            [] when Files is [var file] => new(name, file, ValueSource.Find(file.Table, text)),
            [] => throw new InputException(
                $"None of {Name} has a column {Text.Quote(text)}.{Text.Suggestion(text, Columns)} Their columns are {Text.List(Columns.Distinct().Select(Text.Quote), 20)}."
            ),
            var several => throw new InputException(
                $"{Text.List(several.Select(choice => choice.File.Name))} each have a column {Text.Quote(text)}. "
                    + $"Say which is meant, as in --column '{Text.Printable($"{(name is null ? "" : name + "=")}{several[0].File.Name}:{text}")}'."
            ),
        };
}

/// <summary>One value of a series.</summary>
/// <param name="Time">Its time, if the file gives numbers.</param>
/// <param name="Date">Its date, if the file gives dates; for a numbered week or month, the first day.</param>
/// <param name="Value">The value as written.</param>
public readonly record struct DataPoint(double? Time, DateTime? Date, double Value);
