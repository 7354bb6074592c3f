using System.CommandLine;
using Brote.Cli.Flags;
using Brote.Data;
using Brote.Inference.Forecasting;
using Brote.Reports;
using Brote.Runs;

namespace Brote.Cli.Commands;

internal sealed class ForecastCommand : Verb
{
    private readonly Argument<string> folder;
    private readonly Option<double> ahead;
    private readonly Option<string[]> scenarios;
    private readonly Option<string?> from;
    private readonly Option<string?> output;
    private readonly Option<int?> paths;
    private readonly PictureFlags pictures;
    private readonly SeedFlags seed;

    public ForecastCommand()
        : base(
            "forecast",
            "Predictive quantiles past the data, with scenarios",
            "brote forecast flu-fit --ahead 28 --scenario \"masks: beta = 0.7 * beta\" --report forecast.html"
        )
    {
        folder = Argument<string>("DIR", "A finished run folder");
        ahead = Option<double>("--ahead", "How far past the end of the data, in the model's unit", "T", required: true);
        scenarios = Option<string[]>(
            "--scenario",
            "Change parameters; on the right, names keep their fitted values (repeatable)",
            "\"NAME: p = EXPR, …\""
        );
        from = Option<string?>("--from", "When scenarios take effect [default: the end of the data]", "WHEN");
        paths = Option<int?>("--paths", "Simulated paths [default: 2000]", "N");
        output = Option<string?>("--out", "Write the CSV here instead of to standard output", "FILE");
        pictures = new(this);
        seed = new(this);
    }

    public override void Run(ParseResult args, Terminal terminal)
    {
        var fit = new RunFolder(args.GetRequiredValue(folder)).Open();
        using var files = pictures.Open(args);
        using var csv = args.GetValue(output) is { } path ? new OutputFile(path) : null;
        var options = new ForecastOptions
        {
            Ahead = args.GetRequiredValue(ahead),
            Scenarios = args.GetValue(scenarios) ?? [],
            From = args.GetValue(from),
            Paths = args.GetValue(paths) ?? 2000,
            Seed = seed.Seed(args),
            Threads = seed.Threads(args),
        };
        var forecast = terminal.WithProgress(progress => new Forecast(fit, options with { Progress = progress }, terminal.Cancellation));
        if (csv is not null || !WantsJson(args))
            forecast.WriteCsv(csv?.Stream ?? terminal.Output);
        csv?.Commit();
        if (WantsJson(args))
            terminal.Write(forecast.ToJson());
        else if (csv is not null)
            terminal.Write(terminal.Report.Of(forecast));
        else if (terminal.NoticeReport.Of(forecast) is { Length: > 0 } tables)
            terminal.Notice(tables);
        files.Write(terminal, () => Report.Html(forecast), () => Report.Svg(forecast));
        terminal.Warn(forecast.Warnings);
    }
}
