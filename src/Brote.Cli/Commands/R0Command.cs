using System.CommandLine;
using Brote.Cli.Flags;
using Brote.Reports;
using Brote.Reproduction;

namespace Brote.Cli.Commands;

internal sealed class R0Command : Verb
{
    private readonly GenerationFlags generation;
    private readonly Option<string?> from;
    private readonly Option<string?> to;
    private readonly Option<double?> population;
    private readonly Option<bool> overdispersion;
    private readonly Option<string?> each;
    private readonly Option<int?> threads;
    private readonly DataFlags data;
    private readonly PictureFlags pictures;

    public R0Command()
        : base(
            "r0",
            "Estimate R0 from a series of cases",
            "brote r0 cases.csv --generation-time \"gamma(mean = 5, sd = 2)\" --report r0.html"
        )
    {
        generation = new(this, required: true);
        from = Option<string?>("--from", "The window's first time or date [default: found from the data]", "A");
        to = Option<string?>("--to", "Its last", "B");
        population = Option<double?>("--population", "The people at risk; the attack rate needs it", "N");
        overdispersion = Option<bool>("--overdispersion", "Widen the intervals by the counts' scatter beyond Poisson");
        each = Each();
        threads = Option<int?>("--threads", "For --each [default: one for each core]", "N");
        pictures = new(this);
        data = new(this);
    }

    public override void Run(ParseResult args, Terminal terminal)
    {
        using var files = pictures.Open(args);
        var options = new R0Options
        {
            From = args.GetValue(from),
            To = args.GetValue(to),
            Population = args.GetValue(population),
            Overdispersion = args.GetValue(overdispersion),
        };
        if (args.GetValue(each) is { } header)
        {
            var groups = R0Estimates.Each(
                data.Load(args),
                header,
                generation.Read(args, options.Population)!,
                options,
                args.GetValue(threads),
                terminal.Cancellation
            );
            terminal.Write(WantsJson(args) ? groups.ToJson() : terminal.Report.Of(groups));
            files.Write(terminal, () => Report.Html(groups), () => Report.Svg(groups));
            terminal.Warn(groups.Warnings);
            return;
        }
        var estimates = R0Estimates.From(data.Load(args), generation.Read(args, options.Population)!, options);
        terminal.Write(WantsJson(args) ? estimates.ToJson() : terminal.Report.Of(estimates));
        files.Write(terminal, () => Report.Html(estimates), () => Report.Svg(estimates));
        terminal.Warn(estimates.Warnings);
    }
}
