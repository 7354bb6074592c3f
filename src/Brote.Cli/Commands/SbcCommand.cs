using System.CommandLine;
using Brote.Cli.Flags;
using Brote.Inference;
using Brote.Reports;

namespace Brote.Cli.Commands;

internal sealed class SbcCommand : Verb
{
    private readonly Option<int?> replicates;
    private readonly ModelFlags models;
    private readonly DataFlags data;
    private readonly FitFlags fitting;
    private readonly PictureFlags pictures;
    private readonly ClusterFlags cluster;

    public SbcCommand()
        : base(
            "sbc",
            "Simulation-based calibration: does the method recover known truths at the data's times?",
            "brote sbc flu.epi flu.csv --replicates 200"
        )
    {
        replicates = Option<int?>("--replicates", "Simulated data sets [default: 200]", "N");
        pictures = new(this);
        fitting = new(this);
        models = new(this);
        data = new(this, severalFiles: true);
        cluster = new(this);
    }

    public override void Run(ParseResult args, Terminal terminal)
    {
        var options = fitting.Read(args);
        var count = args.GetValue(replicates) ?? 200;
        var model = models.Load(args);
        var times = data.Load(args);
        using var files = pictures.Open(args);
        var seed = terminal.Seed(options.Seed);
        var slurm = cluster.ReadResumable(args, terminal, seed);
        var calibration = terminal.WithProgress(progress =>
        {
            var watched = options with { Seed = seed, Progress = progress };
            return slurm?.Calibrate(model, times, count, watched, terminal.Cancellation)
                ?? new Calibration(model, times, count, watched, terminal.Cancellation);
        });
        terminal.Write(WantsJson(args) ? calibration.ToJson() : terminal.Report.Of(calibration));
        files.Write(terminal, () => Report.Html(calibration), () => Report.Svg(calibration));
        terminal.Warn(calibration.Warnings);
    }
}
