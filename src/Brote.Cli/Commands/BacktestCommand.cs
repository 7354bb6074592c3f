using System.CommandLine;
using Brote.Cli.Flags;
using Brote.Data;
using Brote.Inference.Forecasting;
using Brote.Models;
using Brote.Reports;
using Brote.Runs;

namespace Brote.Cli.Commands;

internal sealed class BacktestCommand : Verb
{
    private readonly Option<double> ahead;
    private readonly Option<string?> rounds;
    private readonly Option<string?> from;
    private readonly Option<string?> to;
    private readonly Option<double?> every;
    private readonly Option<int?> paths;
    private readonly Option<string?> output;
    private readonly HubFlags hub;
    private readonly PictureFlags pictures;
    private readonly FitFlags fitting;
    private readonly ModelFlags models;
    private readonly DataFlags data;
    private readonly ClusterFlags cluster;

    public BacktestCommand()
        : base(
            "backtest",
            "Forecast as of past dates from what was known then, and score it. Further .epi files are ranked and pooled.",
            "brote backtest flu.epi flu.csv --from 2024-01-06 --every 7 --ahead 28 --report backtest.html"
        )
    {
        ahead = Option<double>("--ahead", "How far each forecast goes, in the model's unit", "T", required: true);
        rounds = Option<string?>("--rounds", "The dates or times as of which to forecast", "D1,D2,…");
        from = Option<string?>("--from", "The first of evenly spaced rounds", "WHEN");
        to = Option<string?>("--to", "No round comes after this [default: the end of the data]", "WHEN");
        every = Option<double?>("--every", "The time between rounds [default: a week, or the reporting interval if longer]", "T");
        paths = Option<int?>("--paths", "Simulated paths in each forecast [default: 2000]", "N");
        output = Option<string?>("--out", "Write every forecast to this CSV file", "FILE");
        hub = new(this);
        pictures = new(this);
        fitting = new(this);
        models = new(this);
        data = new(this, severalFiles: true);
        cluster = new(this);
    }

    public override void Run(ParseResult args, Terminal terminal)
    {
        var (others, file) = data.LoadAfterModels(args);
        Model[] all = [models.Load(args), .. others.Select(path => models.Load(args, path))];
        var fit = fitting.Read(args);
        var seed = terminal.Seed(fit.Seed);
        var options = new BacktestOptions
        {
            Ahead = args.GetRequiredValue(ahead),
            Rounds = args.GetValue(rounds)?.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries) ?? [],
            From = args.GetValue(from),
            To = args.GetValue(to),
            Every = args.GetValue(every),
            Paths = args.GetValue(paths) ?? 2000,
            Hub = hub.Read(args),
        };
        using var files = pictures.Open(args);
        using var csv = args.GetValue(output) is { } path ? new OutputFile(path) : null;
        var slurm = cluster.ReadResumable(args, terminal, seed);
        // The command is stored first, so that even a killed process can be resumed.
        var scratch = new ScratchFolder
        {
            OnStarted = StoredCommand.Of(args, seed).Save,
            OnKept = folder => terminal.Notice(StoredCommand.Advice(folder)),
        };
        var backtest = terminal.WithProgress(progress =>
        {
            var watched = options with { Fit = fit with { Seed = seed, Progress = progress } };
            return slurm?.Backtest(all, file, watched, terminal.Cancellation)
                ?? scratch.Backtest(all, file, watched, terminal.Cancellation);
        });
        var printsCsv = csv is null && options.Hub is not null && !WantsJson(args);
        if (csv is not null || printsCsv)
            backtest.WriteCsv(csv?.Stream ?? terminal.Output);
        csv?.Commit();
        if (printsCsv)
            terminal.Notice(terminal.NoticeReport.Of(backtest));
        else
            terminal.Write(WantsJson(args) ? backtest.ToJson() : terminal.Report.Of(backtest));
        files.Write(terminal, () => Report.Html(backtest), () => Report.Svg(backtest));
        terminal.Warn(backtest.Warnings);
    }
}
