using System.CommandLine;
using Brote.Cli.Flags;
using Brote.Data;
using Brote.Inference.Forecasting;
using Brote.Reports;
using Brote.Runs;

namespace Brote.Cli.Commands;

internal sealed class ForecastCommand : Verb
{
    private readonly Argument<string[]> folders;
    private readonly Option<string?> widen;
    private readonly Option<string?> reference;
    private readonly HubFlags hub;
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
        folders = Argument<string[]>("DIR", "A finished run folder, or several to pool", ArgumentArity.OneOrMore);
        ahead = Option<double>("--ahead", "How far past the end of the data, in the model's unit", "T", required: true);
        scenarios = Option<string[]>(
            "--scenario",
            "Change parameters; on the right, names keep their fitted values (repeatable)",
            "\"NAME: p = EXPR, …\""
        );
        from = Option<string?>("--from", "When scenarios take effect [default: the end of the data]", "WHEN");
        paths = Option<int?>("--paths", "Simulated paths [default: 2000]", "N");
        output = Option<string?>("--out", "Write the CSV here instead of to standard output", "FILE");
        widen = Option<string?>("--widen", "Widen the bands by the errors in what 'brote backtest --json' printed", "FILE.json");
        hub = new(this);
        reference = Option<string?>("--reference-date", "The date of the hub's horizon 0 [default: the first row after the data]", "DATE");
        pictures = new(this);
        seed = new(this);
    }

    public override void Run(ParseResult args, Terminal terminal)
    {
        var fits = Array.ConvertAll(args.GetRequiredValue(folders), folder => new RunFolder(folder).Open());
        var layout = hub.Read(args);
        if (layout is null && args.GetValue(reference) is not null)
            throw new InputException("--reference-date belongs to --hub.");
        var errors = args.GetValue(widen) is { } backtest ? ReadBacktest(backtest) : null;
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
        var forecasts = terminal.WithProgress(progress =>
            Array.ConvertAll(fits, fit => new Forecast(fit, options with { Progress = progress }, terminal.Cancellation))
        );
        var result =
            forecasts is [var only] && layout is null && errors is null
                ? Result.Of(only)
                : Result.Of(new PooledForecast(forecasts, errors), layout, args.GetValue(reference));
        if (csv is not null || !WantsJson(args))
            result.WriteCsv(csv?.Stream ?? terminal.Output);
        csv?.Commit();
        if (WantsJson(args))
            terminal.Write(result.Json());
        else if (csv is not null)
            terminal.Write(result.Tables(terminal.Report));
        else if (result.Tables(terminal.NoticeReport) is { Length: > 0 } tables)
            terminal.Notice(tables);
        files.Write(terminal, result.Html, result.Svg);
        terminal.Warn(result.Warnings);
    }

    private static string ReadBacktest(string path)
    {
        try
        {
            return File.ReadAllText(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException(
                $"--widen: cannot read {Text.Quote(path)}. It should be a file that holds what 'brote backtest --json' printed."
            );
        }
    }

    private sealed record Result(
        Action<Stream> WriteCsv,
        Func<string> Json,
        Func<TextReport, string> Tables,
        Func<string> Html,
        Func<string> Svg,
        IReadOnlyList<string> Warnings
    )
    {
        public static Result Of(Forecast forecast) =>
            new(
                forecast.WriteCsv,
                forecast.ToJson,
                text => text.Of(forecast),
                () => Report.Html(forecast),
                () => Report.Svg(forecast),
                forecast.Warnings
            );

        public static Result Of(PooledForecast pool, HubLayout? hub, string? referenceDate) =>
            new(
                hub is null ? pool.WriteCsv : output => pool.WriteHub(output, hub, referenceDate),
                pool.ToJson,
                text => text.Of(pool),
                () => Report.Html(pool),
                () => Report.Svg(pool),
                pool.Warnings
            );
    }
}
