using System.CommandLine;
using Brote.Cli.Flags;
using Brote.Cli.Inspecting;
using Brote.Data;
using Brote.Networks;

namespace Brote.Cli.Commands;

internal sealed class InspectCommand : Verb
{
    private readonly Option<string?> kind;
    private readonly DataFlags data;
    private readonly LineListFlags lineList;
    private readonly GraphFlags graph;

    public InspectCommand()
        : base(
            "inspect",
            "Show what was understood of a series, network, matrix or line list",
            "brote inspect cases.csv --where region=Madrid --column cases"
        )
    {
        kind = Choice("--as", "What the file is [default: recognised from its content]", "series", "network", "matrix", "linelist");
        data = new(this, "FILE");
        lineList = new(this);
        graph = new(this);
    }

    public override void Run(ParseResult args, Terminal terminal)
    {
        var options = data.Read(args);
        var file = InputFile.Open(data.Path(args), options.Encoding, options.Sheet);
        var cases = lineList.Read(args, options);
        var edges = graph.Read(args) with { Sheet = options.Sheet };
        var inspection = (args.GetValue(kind) ?? FileKind.Guess(file, cases, edges)) switch
        {
            "network" => NetworkInspection.Of(GraphFile.Read(file, edges)),
            "matrix" => TableInspection.OfMatrix(new Grid(file, options.Sheet), options),
            "linelist" => TableInspection.OfLineList(LineListReader.Read(file, cases)),
            _ => SeriesInspection.Of(new DataFile(file, options)),
        };
        inspection.Show(terminal, WantsJson(args));
    }
}
