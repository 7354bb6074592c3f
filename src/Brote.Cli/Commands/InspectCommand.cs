using System.CommandLine;
using Brote.Cli.Flags;
using Brote.Inspecting;
using Brote.Reports;

namespace Brote.Cli.Commands;

internal sealed class InspectCommand : Verb
{
    private readonly Option<string?> kind;
    private readonly Option<string?> plot;
    private readonly LanguageFlag language;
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
        plot = Option<string?>("--plot", "Draw what was read", "FILE.svg");
        language = new(this);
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
        using var pictures = new Pictures(null, args.GetValue(plot), language.Read(args));
        terminal.Write(WantsJson(args) ? inspection.ToJson() : terminal.Report.Of(inspection));
        pictures.Write(terminal, () => "", () => Report.Svg(inspection));
        terminal.Warn(inspection.Warnings);
    }
}
