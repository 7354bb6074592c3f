using System.Text.RegularExpressions;
using Brote.Data;
using Brote.Language;

namespace Brote.Models;

/// <summary>The rows of a series, with times as its file gives them: numbers, or days since 1970.</summary>
internal sealed record SeriesRows(bool IsDated, double[] Times, double[] Starts, double[] Ends, double[] Values)
{
    /// <summary>As a run folder stores it.</summary>
    public double[] Pack() => [IsDated ? 1 : 0, .. Times, .. Starts, .. Ends, .. Values];

    public static SeriesRows Unpack(double[] packed)
    {
        const int Lists = 4;
        if (packed.Length <= Lists || packed.Length % Lists != 1)
            throw new InputException("The stored rows of this series are damaged.");
        var lists = packed.Skip(1).Chunk(packed.Length / Lists).ToArray();
        return new(packed[0] != 0, lists[0], lists[1], lists[2], lists[3]);
    }
}

/// <summary>Reads the file of a <c>series(…)</c> call, as any data file is read.</summary>
internal sealed partial class SeriesFile(CallNode call)
{
    private static readonly string[] Names =
    [
        "file",
        "column",
        "as",
        "lag",
        "where",
        "sheet",
        "time_column",
        "date_order",
        "weeks",
        "decimal",
        "encoding",
        "absent",
        "sum",
        "cumulative",
        "time_is_start",
    ];

    private readonly Node?[] given = Arguments.Match(call, Names, required: 1);

    public string Path =>
        Quoted(this["file"]!) is { Length: > 0 } path ? path : throw new ModelError(this["file"]!.Place, "Give the name of a file.");

    public Node? this[string name] => given[Array.IndexOf(Names, name)];

    /// <summary>Differs between any two calls that may read different rows.</summary>
    public string Key =>
        string.Join('|', Names.Where(name => name is not ("as" or "lag")).Select(name => this[name]?.Place.Text).Prepend("series"))
            .TrimEnd('|');

    /// <summary>A reader's advice, with this call's arguments in place of the command's flags.</summary>
    public static string InOwnWords(string message) =>
        Flag()
            .Replace(
                message,
                match =>
                {
                    var name = match.Groups[1].Value.Replace('-', '_');
                    var given = match.Groups[2].Value.Replace('\'', '"');
                    var value = name is "sum" or "cumulative" or "time_is_start" ? "true" : given;
                    return !Names.Contains(name) ? match.Value
                        : value.Length > 0 ? $"{name} = {value}"
                        : $"the argument '{name}'";
                }
            );

    public DataFile Open(string folder) =>
        DataFile.Load(
            System.IO.Path.Combine(folder, Path),
            new DataOptions
            {
                Where =
                    this["where"] is ListNode list ? [.. list.Items.Select(Quoted)]
                    : this["where"] is { } one ? [Quoted(one)]
                    : [],
                Sheet = TextOf("sheet"),
                TimeColumn = TextOf("time_column"),
                Encoding = TextOf("encoding"),
                DateOrder = Choice<DateOrder>("date_order"),
                Weeks = Choice<WeekSystem>("weeks"),
                Absent = Choice<AbsentRows>("absent"),
                DecimalMark =
                    this["decimal"] is null ? null
                    : EngineArguments.Word(this["decimal"], "point", "comma") == "point" ? '.'
                    : ',',
                Sum = IsOn("sum"),
                Cumulative = IsOn("cumulative"),
                TimesAreStarts = IsOn("time_is_start"),
            }
        );

    /// <param name="data">The file.</param>
    /// <param name="name">What the series is called in the model, which may be how the file names its columns.</param>
    /// <param name="indices">The indices in force. If the file has none of their labels, it holds one series for all.</param>
    /// <param name="clock">The model's.</param>
    /// <param name="warnings">Receives what had to be inferred.</param>
    public SeriesRows Read(DataFile data, string name, Scope[] indices, Clock clock, List<string> warnings)
    {
        var header = TextOf("column");
        var series =
            ColumnMatcher.ReadNamed(data.Reader, header ?? name, indices, isChosen: header is not null, data.Options.Absent)
            ?? data.Reader.Read(header is null ? data.CaseSource() : ValueSource.Find(data.Table, header));
        if (data.Options.Cumulative)
            series = series.Differenced(warnings);
        if (series.Reports.Length == 0)
            throw DataFile.NoValues(data.Name, series.Name);
        series = clock.InOwnTime(series, data.Reader, warnings);
        warnings.AddRange(data.Warnings);
        var rows = series.Reports;
        return new(
            series.IsDated,
            [.. rows.Select(row => row.Time)],
            [.. rows.Select(row => row.Start)],
            [.. rows.Select(row => row.End)],
            [.. rows.Select(row => row.Value)]
        );
    }

    private static string Quoted(Node node) => (node as StringNode)?.Value ?? throw new ModelError(node.Place, "Put this in quotes.");

    [GeneratedRegex(@"--([a-z][a-z-]*)(?: (dmy|mdy|iso|mmwr|point|comma|zero|carried|unobserved|'[^']*')(?!\w))?")]
    private static partial Regex Flag();

    private string? TextOf(string name) => this[name] is { } node ? Quoted(node) : null;

    private bool IsOn(string name) => EngineArguments.Word(this[name], "false", "true") == "true";

    private T? Choice<T>(string name)
        where T : struct, Enum =>
        this[name] is { } node
            ? Enum.Parse<T>(
                EngineArguments.Word(node, [.. Enum.GetNames<T>().Select(choice => choice.ToLowerInvariant())]),
                ignoreCase: true
            )
            : null;
}
