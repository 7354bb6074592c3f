namespace Brote.Data;

/// <summary>A table of surveillance data, read as it was published: text or a workbook, in any common dialect.</summary>
public sealed class DataFile
{
    private static readonly string[] CountNames = ["cases", "casos", "incidence", "new cases", "count", "counts", "infection"];

    private readonly List<string> warnings;

    internal DataFile(InputFile file, DataOptions options)
    {
        Options = options;
        var grid = new Grid(file, options.Sheet);
        warnings = grid.Warnings;
        Reader = new SeriesReader(Table.Read(grid, options.Where).Lengthened(), options, warnings);
    }

    /// <summary>The headers of the columns.</summary>
    public IReadOnlyList<string> Columns => Table.Names;

    /// <summary>What had to be inferred or left out, so far.</summary>
    public IReadOnlyList<string> Warnings => [.. warnings.Distinct()];

    internal DataOptions Options { get; }

    internal SeriesReader Reader { get; }

    internal Table Table => Reader.Table;

    internal string Name => Table.Grid.Name;

    /// <summary>Reads a file, or standard input if the path is "-".</summary>
    /// <exception cref="InputException">The file cannot be read, or leaves a choice that <paramref name="options"/> does not make.</exception>
    public static DataFile Load(string path, DataOptions? options = null) => new(InputFile.Open(path), options ?? new());

    /// <summary>Reads a table held in a string.</summary>
    public static DataFile Parse(string text, DataOptions? options = null) => new(InputFile.FromText("the data", text), options ?? new());

    /// <summary>The values of one column as written, in order of time and without the missing ones.</summary>
    /// <param name="column">The header; needed if the options name none and the file has several columns of numbers.</param>
    public IReadOnlyList<DataPoint> Values(string? column = null)
    {
        var series = Reader.Read(column is null ? CountColumn() : Table.Find(column));
        return
        [
            .. series.Reports.Select(report =>
                series.IsDated ? new DataPoint(null, Dates.ToDateTime(report.Time), report.Value) : new(report.Time, null, report.Value)
            ),
        ];
    }

    /// <summary>The <c>--column</c> choices. The name is null where only a header was given.</summary>
    internal List<(string? Name, int Column)> ChosenColumns() =>
        [
            .. Options.Columns.Select(choice =>
                Table.TryFind(choice) is null && choice.IndexOf('=') is > 0 and var split
                    ? (choice[..split].Trim(), Table.Find(choice[(split + 1)..]))
                    : ((string?)null, Table.Find(choice))
            ),
        ];

    /// <summary>The column for a command that wants one series of cases.</summary>
    internal int CountColumn()
    {
        if (ChosenColumns() is { Count: > 0 } chosen)
            return chosen.Count == 1 ? chosen[0].Column : throw new InputException("This command reads one series; give --column once.");
        var candidates = Reader.ValueColumns;
        if (candidates.Length == 1)
            return candidates[0];
        return Table.FirstNamed(CountNames)
            ?? throw new InputException(
                candidates.Length == 0
                    ? $"{Name} has no column of numbers beside its times."
                    : $"{Name} has several columns of numbers: {Text.List(candidates.Select(column => Text.Quote(Table.Names[column])), 20)}. Choose one with --column."
            );
    }
}

/// <summary>One value of a series.</summary>
/// <param name="Time">Its time, if the file gives numbers.</param>
/// <param name="Date">Its date, if the file gives dates; for a numbered week or month, the first day.</param>
/// <param name="Value">The value as written.</param>
public readonly record struct DataPoint(double? Time, DateTime? Date, double Value);
