using System.CommandLine;
using Brote.Data;
using Brote.Reproduction;

namespace Brote.Cli.Flags;

internal sealed class GenerationFlags(Verb verb, bool required)
{
    private readonly Option<string?> generation = verb.Option<string?>(
        "--generation-time",
        "A distribution such as \"gamma(mean = 5, sd = 2)\", a table of days and probabilities, or a line list",
        "DIST|FILE",
        required
    );

    private readonly LineListFlags columns = new(verb);
    private readonly Option<string?> timeColumn = verb.Option<string?>(
        "--case-time-column",
        "In a line list, the column of times",
        "HEADER"
    );

    public GenerationTime? Read(ParseResult args, double? population)
    {
        if (args.GetValue(generation) is not { } text)
            return null;
        if (!File.Exists(text) && text.Contains('('))
            return GenerationTime.Parse(text);
        return GenerationTime.Load(text, population, columns.Read(args, new DataOptions { TimeColumn = args.GetValue(timeColumn) }));
    }
}
