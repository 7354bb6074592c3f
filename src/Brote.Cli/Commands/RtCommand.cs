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
    private readonly Option<string?> delay;
    private readonly Option<double?> ahead;
    private readonly Option<string?> each;
    private readonly SeedFlags seeding;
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
        method = Choice("--method", "[default: cori, or renewal with --delay]", "cori", "wallinga-teunis", "ratio", "renewal");
        delay = Option<string?>(
            "--delay",
            "The time from infection to a case's date: a distribution, a sum of them, or a table. It dates Rt by infection.",
            "DIST|FILE"
        );
        ahead = Option<double?>("--ahead", "For renewal, the days to forecast", "T");
        each = Each();
        window = Option<double?>("--window", "The days that each estimate covers [default: 7; one row for wallinga-teunis]", "T");
        imported = Option<string?>("--imported", "A column of imported cases, in addition to the local ones", "HEADER");
        period = Option<double?>("--infectious-period", "For ratio, the mean infectious period", "T");
        active = Option<string?>("--active", "For ratio, a column of active cases [default: from past cases and that period]", "HEADER");
        pictures = new(this);
        data = new(this);
        seeding = new(this);
    }

    public override void Run(ParseResult args, Terminal terminal)
    {
        using var files = pictures.Open(args);
        var options = ReadOptions(args);
        var cases = data.Load(args);
        var generationTime = generation.Read(args, null);
        var isRandom = options.Method == RtMethod.Renewal || options.Delay is not null;
        if (args.GetValue(each) is { } header)
        {
            var groups = terminal.WithProgress(progress =>
                RtEstimates.Each(cases, header, generationTime, options with { Progress = progress }, terminal.Cancellation)
            );
            terminal.ShowSeed(seeding.Seed(args), options.Seed!.Value, isRandom);
            terminal.Write(WantsJson(args) ? groups.ToJson() : terminal.Report.Of(groups));
            files.Write(terminal, () => Report.Html(groups), () => Report.Svg(groups));
            terminal.Warn(groups.Warnings);
            return;
        }
        var rt = terminal.WithProgress(progress =>
            RtEstimates.Estimate(cases, generationTime, options with { Progress = progress }, terminal.Cancellation)
        );
        terminal.ShowSeed(seeding.Seed(args), options.Seed!.Value, isRandom);
        terminal.Write(WantsJson(args) ? rt.ToJson() : terminal.Report.Of(rt));
        files.Write(terminal, () => Report.Html(rt), () => Report.Svg(rt));
        terminal.Warn(rt.Warnings);
    }

    private RtOptions ReadOptions(ParseResult args)
    {
        var delayText = args.GetValue(delay);
        if (delayText is not null && args.GetValue(method) is not (null or "renewal"))
            throw new InputException("--delay belongs to --method renewal.");
        return new RtOptions
        {
            Method = Enum.Parse<RtMethod>(args.GetValue(method)?.Replace("-", "") ?? "cori", ignoreCase: true),
            Window = args.GetValue(window),
            ImportedColumn = args.GetValue(imported),
            ActiveColumn = args.GetValue(active),
            InfectiousPeriod = args.GetValue(period),
            Delay =
                delayText is null ? null
                : !File.Exists(delayText) && delayText.Contains('(') ? ReportingDelay.Parse(delayText)
                : ReportingDelay.Load(delayText),
            Ahead = args.GetValue(ahead),
            Seed = seeding.Seed(args) ?? Terminal.NewSeed(),
            Threads = seeding.Threads(args),
        };
    }
}
