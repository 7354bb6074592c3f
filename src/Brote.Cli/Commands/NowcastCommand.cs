using System.CommandLine;
using Brote.Cli.Flags;
using Brote.Nowcasting;
using Brote.Reports;

namespace Brote.Cli.Commands;

internal sealed class NowcastCommand : Verb
{
    private readonly Option<string?> each;
    private readonly PictureFlags pictures;
    private readonly DataFlags data;
    private readonly SeedFlags seeding;

    public NowcastCommand()
        : base(
            "nowcast",
            "Estimate what the recent rows will come to once all is reported",
            "brote nowcast cases.csv --reported-column reported --report nowcast.html"
        )
    {
        each = Each();
        pictures = new(this);
        data = new(this);
        seeding = new(this);
    }

    public override void Run(ParseResult args, Terminal terminal)
    {
        using var files = pictures.Open(args);
        var cases = data.Load(args);
        if (args.GetValue(each) is { } header)
        {
            var groups = Nowcast.Each(cases, header, seeding.Threads(args), terminal.Cancellation);
            terminal.Write(WantsJson(args) ? groups.ToJson() : terminal.Report.Of(groups));
            files.Write(terminal, () => Report.Html(groups), () => Report.Svg(groups));
            terminal.Warn(groups.Warnings);
            return;
        }
        var nowcast = new Nowcast(cases);
        terminal.Write(WantsJson(args) ? nowcast.ToJson() : terminal.Report.Of(nowcast));
        files.Write(terminal, () => Report.Html(nowcast), () => Report.Svg(nowcast));
        terminal.Warn(nowcast.Warnings);
    }
}
