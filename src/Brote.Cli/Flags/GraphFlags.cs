using System.CommandLine;
using Brote.Networks;

namespace Brote.Cli.Flags;

internal sealed class GraphFlags(Verb verb)
{
    private readonly Option<bool> weighted = verb.Option<bool>("--weighted", "Use the network file's edge weights");
    private readonly Option<string?> edgeColumns = verb.Option<string?>(
        "--edge-columns",
        "The columns of an edge list that name nodes, and optionally weights",
        "A,B[,W]"
    );

    public GraphOptions Read(ParseResult args) => new() { Weighted = args.GetValue(weighted), EdgeColumns = args.GetValue(edgeColumns) };
}
