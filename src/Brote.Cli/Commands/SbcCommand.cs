using System.CommandLine;
using Brote.Cli.Flags;
using Brote.Inference;
using Brote.Reports;
using Brote.Runs;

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
        var problem = Fit.Prepare(models.Load(args), data.Load(args), options);
        using var files = pictures.Open(args);
        terminal.ShowSeed(options.Seed, problem.Seed);
        var calibration = cluster.Run(
            args,
            terminal,
            options.Threads!.Value,
            problem.Seed,
            () => ClusterJob.ForCalibration(problem, count),
            scheduler => new Calibration(problem, count, scheduler)
        );
        if (WantsJson(args))
        {
            terminal.Json(calibration.ToJson());
        }
        else
        {
            terminal.Line($"{CalibrationPage.Headline(calibration)}\n");
            terminal.Table(Tables.Calibration(calibration));
        }
        files.Write(terminal, () => Report.Html(calibration), () => Report.Svg(calibration));
        terminal.Warn(calibration.Warnings);
    }
}
