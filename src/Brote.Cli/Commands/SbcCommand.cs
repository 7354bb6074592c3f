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
        (pictures, fitting, models, data, cluster) = (new(this), new(this), new(this), new(this, severalFiles: true), new(this));
    }

    public override void Run(ParseResult args, Terminal terminal)
    {
        var (options, count) = (fitting.Read(args), args.GetValue(replicates) ?? 200);
        var problem = Fit.Prepare(models.Load(args), data.Load(args), options);
        using var files = pictures.Open(args);
        terminal.ShowSeed(options.Seed, problem.Seed);
        var calibration = cluster.Run(
            args,
            terminal,
            options.Threads!.Value,
            problem.Seed,
            () => ClusterJob.ForCalibration(problem, count),
            workplace => new Calibration(problem, count, workplace)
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
