using System.CommandLine;
using Brote.Data;

namespace Brote.Cli.Flags;

/// <summary>Which part of a table to read, and how.</summary>
internal sealed class DataFlags
{
    private const string Formats = "as published (CSV, TSV, xlsx, xls, JSON, Parquet, gzip, zip), or - for standard input";

    private readonly Argument<string>? path;
    private readonly Argument<string[]>? paths;
    private readonly Option<string?> timeColumn;
    private readonly Option<string[]> where;
    private readonly Option<string?> sheet;
    private readonly Option<string?> dateOrder;
    private readonly Option<string?> weeks;
    private readonly Option<int?> year;
    private readonly Option<string?> decimalMark;
    private readonly Option<string[]> missing;
    private readonly Option<string?> encoding;
    private readonly SeriesFlags? seriesFlags;
    private readonly bool nameFollows;

    /// <param name="verb">The command.</param>
    /// <param name="name">The argument's name.</param>
    /// <param name="series">The table holds series, and not single cases.</param>
    /// <param name="severalFiles">A model's observations may be spread over several files.</param>
    /// <param name="nameFollows">The last word after the files is the name of a parameter.</param>
    public DataFlags(Verb verb, string name = "DATA", bool series = true, bool severalFiles = false, bool nameFollows = false)
    {
        this.nameFollows = nameFollows;
        if (nameFollows)
            paths = verb.Argument<string[]>(
                $"{name} NAME",
                $"One or more tables {Formats}; then a parameter or a constant let",
                ArgumentArity.OneOrMore
            );
        else if (severalFiles)
            paths = verb.Argument<string[]>(name, $"One or more tables {Formats}", ArgumentArity.OneOrMore);
        else
            path = verb.Argument<string>(name, $"A table {Formats}");
        seriesFlags = series ? new SeriesFlags(verb) : null;
        timeColumn = verb.Option<string?>("--time-column", "The column of times, or those of year and week", "HEADER[,HEADER]");
        where = verb.Option<string[]>("--where", "Keep the rows with this value (repeatable)", "HEADER=VALUE");
        sheet = verb.Option<string?>("--sheet", "The sheet of a workbook [default: the first], or a table of a zip or JSON file", "NAME");
        dateOrder = verb.Choice("--date-order", "Day or month first, where the dates do not show it", "dmy", "mdy");
        weeks = verb.Choice("--weeks", "How weeks are numbered", "iso", "mmwr");
        year = verb.Option<int?>("--year", "The year of the first row, where dates or weeks have none", "N");
        decimalMark = verb.Choice("--decimal", "The decimal mark, where the numbers do not show it", "point", "comma");
        missing = verb.Option<string[]>("--missing", "A cell that stands for an unobserved value, such as '<5' (repeatable)", "TEXT");
        encoding = verb.Option<string?>("--encoding", "The encoding of a text file, such as big5 or shift_jis", "NAME");
    }

    public string Path(ParseResult args) => args.GetRequiredValue(path!);

    public string[] Paths(ParseResult args) => args.GetRequiredValue(paths!);

    public DataOptions Read(ParseResult args)
    {
        var options = new DataOptions
        {
            TimeColumn = args.GetValue(timeColumn),
            Where = args.GetValue(where) ?? [],
            Sheet = args.GetValue(sheet),
            DateOrder = args.GetValue(dateOrder) is { } order ? Enum.Parse<DateOrder>(order, ignoreCase: true) : null,
            Weeks = args.GetValue(weeks) is { } system ? Enum.Parse<WeekSystem>(system, ignoreCase: true) : null,
            Year = args.GetValue(year),
            DecimalMark = args.GetValue(decimalMark) switch
            {
                "point" => '.',
                "comma" => ',',
                _ => null,
            },
            Missing = args.GetValue(missing) ?? [],
            Encoding = args.GetValue(encoding),
        };
        return seriesFlags?.AddTo(options, args) ?? options;
    }

    public DataFile Load(ParseResult args) =>
        DataFile.LoadAll(paths is null ? [Path(args)] : args.GetRequiredValue(paths)[..^(nameFollows ? 1 : 0)], Read(args));

    /// <summary>For a command that takes further models before its data. They are known by their extension.</summary>
    public (string[] Models, DataFile Data) LoadAfterModels(ParseResult args)
    {
        var words = args.GetRequiredValue(paths!).ToLookup(word => word.EndsWith(".epi", StringComparison.OrdinalIgnoreCase));
        return ([.. words[true]], DataFile.LoadAll([.. words[false]], Read(args)));
    }

    public string Name(ParseResult args) =>
        args.GetRequiredValue(paths!) is [_, .., var name]
            ? name
            : throw new InputException("Give the data and then the name of a parameter, as in 'brote profile flu.epi flu.csv beta'.");
}
