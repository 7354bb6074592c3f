using System.CommandLine;
using Brote.Cli.Flags;
using Brote.Reports;
using Brote.Reproduction;

namespace Brote.Cli.Commands;

internal sealed class RtCommand : Verb
{
    private readonly GenerationFlags generation;
    private readonly Option<string?> method;
    private readonly Option<string?> imported;
    private readonly Option<string?> active;
    private readonly Option<double?> window;
    private readonly Option<double?> period;
    private readonly DataFlags data;
    private readonly PictureFlags pictures;

    public RtCommand()
        : base(
            "rt",
            "Estimate the reproduction number over time",
            "brote rt cases.csv --generation-time \"gamma(mean = 5, sd = 2)\" --plot rt.svg"
        )
    {
        generation = new(this, required: false);
        method = Choice("--method", "[default: cori]", "cori", "wallinga-teunis", "ratio");
        window = Option<double?>("--window", "The days that each estimate covers [default: 7; one row for wallinga-teunis]", "T");
        imported = Option<string?>("--imported", "A column of imported cases, in addition to the local ones", "HEADER");
        period = Option<double?>("--infectious-period", "For ratio, the mean infectious period", "T");
        active = Option<string?>("--active", "For ratio, a column of active cases [default: from past cases and that period]", "HEADER");
        pictures = new(this);
        data = new(this);
    }

    public override void Run(ParseResult args, Terminal terminal)
    {
        using var files = pictures.Open(args);
        var rt = new RtEstimates(
            data.Load(args),
            generation.Read(args, null),
            new RtOptions
            {
                Method = Enum.Parse<RtMethod>(args.GetValue(method)?.Replace("-", "") ?? "cori", ignoreCase: true),
                Window = args.GetValue(window),
                ImportedColumn = args.GetValue(imported),
                ActiveColumn = args.GetValue(active),
                InfectiousPeriod = args.GetValue(period),
            }
        );
        terminal.Write(WantsJson(args) ? rt.ToJson() : terminal.Report.Of(rt));
        files.Write(terminal, () => Report.Html(rt), () => Report.Svg(rt));
        terminal.Warn(rt.Warnings);
    }
}
