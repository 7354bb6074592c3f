using System.CommandLine;
using Brote.Data;

namespace Brote.Cli.Flags;

internal sealed class LineListFlags(Verb verb)
{
    private readonly Option<string?> id = verb.Option<string?>("--id-column", "In a line list, the column that names each case", "HEADER");
    private readonly Option<string?> infector = verb.Option<string?>(
        "--infector-column",
        "In a line list, the column that names its infector",
        "HEADER"
    );

    public LineListOptions Read(ParseResult args, DataOptions data) =>
        new()
        {
            IdColumn = args.GetValue(id),
            InfectorColumn = args.GetValue(infector),
            Data = data,
        };
}
