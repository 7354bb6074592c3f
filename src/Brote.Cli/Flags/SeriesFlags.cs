using System.CommandLine;
using Brote.Data;

namespace Brote.Cli.Flags;

/// <summary>How the rows of a table become series.</summary>
internal sealed class SeriesFlags(Verb verb)
{
    private readonly Option<string[]> columns = verb.Option<string[]>(
        "--column",
        "The column of values, or A+B for a sum; NAME= says for which observation (repeatable)",
        "[NAME=]HEADER"
    );
    private readonly Option<bool> count = verb.Option<bool>("--count", "The file has a row for each case: count the rows at each time");
    private readonly Option<bool> cumulative = verb.Option<bool>("--cumulative", "Turn a running total into counts");
    private readonly Option<bool> sum = verb.Option<bool>("--sum", "Add up rows that share a time");
    private readonly Option<string?> absent = verb.Choice(
        "--absent",
        "An absent row is 0, or its cases are in the next row, or it is unknown",
        "zero",
        "carried",
        "unobserved"
    );
    private readonly Option<bool> starts = verb.Option<bool>(
        "--time-is-start",
        "A row's time is the start of its interval, as in 'week beginning'"
    );
    private readonly Option<string[]> interval = verb.Option<string[]>(
        "--interval",
        "The time that a row covers, in days for dates; HEADER= says in which series [default: the rows' spacing]",
        "[HEADER=]T"
    );

    private readonly Option<string?> reported = verb.Option<string?>(
        "--reported-column",
        "The date on which each row's cases were reported; rows of one time add up",
        "HEADER"
    );
    private readonly Option<string?> version = verb.Option<string?>(
        "--version-column",
        "The date on which each value was published; a later one replaces an earlier",
        "HEADER"
    );
    private readonly Option<string?> asOf = verb.Option<string?>("--as-of", "Use only what was known at the end of this day", "DATE");
    private readonly Option<double?> maxDelay = verb.Option<double?>(
        "--max-delay",
        "The delay after which a row is complete [default: found from the data]",
        "T"
    );

    public DataOptions AddTo(DataOptions options, ParseResult args)
    {
        var intervals = new Dictionary<string, double>();
        foreach (var given in args.GetValue(interval) ?? [])
        {
            var split = given.LastIndexOf('=');
            intervals[given[..Math.Max(0, split)]] = Verb.Number(given[(split + 1)..]);
        }
        return options with
        {
            Columns = args.GetValue(columns) ?? [],
            Count = args.GetValue(count),
            Cumulative = args.GetValue(cumulative),
            Sum = args.GetValue(sum),
            Absent = args.GetValue(absent) is { } meaning ? Enum.Parse<AbsentRows>(meaning, ignoreCase: true) : null,
            TimesAreStarts = args.GetValue(starts),
            Interval = intervals.Remove("", out var common) ? common : null,
            Intervals = intervals,
            ReportedColumn = args.GetValue(reported),
            VersionColumn = args.GetValue(version),
            AsOf = args.GetValue(asOf),
            MaxDelay = args.GetValue(maxDelay),
        };
    }
}
