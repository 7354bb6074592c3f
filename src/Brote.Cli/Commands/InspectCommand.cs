using System.CommandLine;
using Brote.Cli.Flags;
using Brote.Inspecting;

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
        var options = new InspectionOptions
        {
            Kind = args.GetValue(kind) is { } name ? Enum.Parse<FileKind>(name, ignoreCase: true) : null,
            Data = data.Read(args),
            LineList = lineList.Read(args, new()),
            Graph = graph.Read(args),
        };
        var inspection = Inspection.Of(data.Path(args), options);
        terminal.Write(WantsJson(args) ? inspection.ToJson() : terminal.Report.Of(inspection));
        terminal.Warn(inspection.Warnings);
    }
}
