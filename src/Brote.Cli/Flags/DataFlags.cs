using System.CommandLine;
using Brote.Data;

namespace Brote.Cli.Flags;

/// <summary>Which part of a table to read, and how.</summary>
internal sealed class DataFlags
{
    private readonly Argument<string> path;
    private readonly Option<string[]> where;
    private readonly Option<string?> timeColumn,
        sheet,
        dateOrder,
        decimalMark,
        weeks;
    private readonly Option<string[]>? columns;
    private readonly Option<bool>? cumulative,
        sum,
        starts;
    private readonly Option<string[]>? interval;

    public DataFlags(Verb verb, string name = "DATA", bool series = true)
    {
        path = verb.Argument<string>(name, "A table as published (CSV, TSV, xlsx, xls, gzip), or - for standard input");
        if (series)
            columns = verb.Option<string[]>(
                "--column",
                "The column of values; NAME= says for which observation (repeatable)",
                "[NAME=]HEADER"
            );
        timeColumn = verb.Option<string?>("--time-column", "The column of times, or those of year and week", "HEADER[,HEADER]");
        where = verb.Option<string[]>("--where", "Keep the rows with this value (repeatable)", "HEADER=VALUE");
        sheet = verb.Option<string?>("--sheet", "The sheet of a workbook [default: the first]", "NAME");
        dateOrder = verb.Choice("--date-order", "Day or month first, where the dates do not show it", "dmy", "mdy");
        weeks = verb.Choice("--weeks", "How weeks are numbered", "iso", "mmwr");
        decimalMark = verb.Choice("--decimal", "The decimal mark, where the numbers do not show it", "point", "comma");
        if (!series)
            return;
        cumulative = verb.Option<bool>("--cumulative", "Turn a running total into counts");
        sum = verb.Option<bool>("--sum", "Add up rows that share a time");
        starts = verb.Option<bool>("--time-is-start", "A row's time is the start of its interval, as in 'week beginning'");
        interval = verb.Option<string[]>(
            "--interval",
            "The time that a row covers, in days for dates; HEADER= says in which series [default: the rows' spacing]",
            "[HEADER=]T"
        );
    }

    public string Path(ParseResult args) => args.GetRequiredValue(path);

    public DataOptions Read(ParseResult args) =>
        new()
        {
            Columns = (columns is null ? null : args.GetValue(columns)) ?? [],
            TimeColumn = args.GetValue(timeColumn),
            Where = args.GetValue(where) ?? [],
            Sheet = args.GetValue(sheet),
            DateOrder = args.GetValue(dateOrder) is { } order ? Enum.Parse<DateOrder>(order, ignoreCase: true) : null,
            Weeks = args.GetValue(weeks) is { } system ? Enum.Parse<WeekSystem>(system, ignoreCase: true) : null,
            DecimalMark = args.GetValue(decimalMark) switch
            {
                "point" => '.',
                "comma" => ',',
                _ => null,
            },
            Cumulative = cumulative is not null && args.GetValue(cumulative),
            Sum = sum is not null && args.GetValue(sum),
            TimesAreStarts = starts is not null && args.GetValue(starts),
            Interval = Intervals(args).Where(given => given.Series.Length == 0).Select(given => (double?)given.Length).LastOrDefault(),
            Intervals = Intervals(args).Where(given => given.Series.Length > 0).Reverse().DistinctBy(given => given.Series).ToDictionary(),
        };

    public DataFile Load(ParseResult args) => DataFile.Load(Path(args), Read(args));

    private IEnumerable<(string Series, double Length)> Intervals(ParseResult args) =>
        ((interval is null ? null : args.GetValue(interval)) ?? []).Select(given =>
            (given[..Math.Max(0, given.LastIndexOf('='))], NumberText.Read(given[(given.LastIndexOf('=') + 1)..].Trim()).WithPoint)
        );
}
