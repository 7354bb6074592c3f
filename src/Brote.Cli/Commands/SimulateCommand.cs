using System.CommandLine;
using Brote.Cli.Flags;
using Brote.Data;
using Brote.Reports;
using Brote.Simulating;

namespace Brote.Cli.Commands;

internal sealed class SimulateCommand : Verb
{
    private readonly ModelFlags models;
    private readonly SeedFlags seed;
    private readonly ClusterFlags cluster;
    private readonly Option<string> until;
    private readonly Option<double?> every;
    private readonly Option<int?> runs;
    private readonly Option<bool> summary;
    private readonly Option<string[]> sweep;
    private readonly Option<string?> output;
    private readonly Option<string?> lineList;
    private readonly PlotFlags plot;

    public SimulateCommand()
        : base(
            "simulate",
            "Run a model on its engine and write CSV",
            "brote simulate sir.epi --until 100 --engine gillespie --runs 1000 --summary --plot sir.svg"
        )
    {
        until = Option<string>("--until", "The last time, or its date", "T", required: true);
        every = Option<double?>("--every", "The time between rows [default: 1]", "DT");
        runs = Option<int?>("--runs", "[default: 1]", "N");
        summary = Option<bool>("--summary", "Write the mean, sd and quantiles over runs instead of the runs");
        sweep = Option<string[]>("--sweep", "Make the same runs at each value (repeatable)", "NAME=A,B");
        output = Option<string?>("--out", "Write the CSV here instead of to standard output", "FILE");
        lineList = Option<string?>("--linelist", "Write who infected whom and when (gillespie and network)", "FILE");
        plot = new(this);
        models = new(this);
        seed = new(this);
        cluster = new(this);
    }

    public override void Run(ParseResult args, Terminal terminal)
    {
        var model = models.Load(args);
        var path = args.GetValue(output) is var given && given == "-" ? null : given;
        var casesPath = args.GetValue(lineList);
        ProgressHandler? progress = null;
        var options = new SimulationOptions
        {
            Until = model.TimeOf(args.GetRequiredValue(until)),
            Every = args.GetValue(every) ?? 1,
            Runs = args.GetValue(runs) ?? 1,
            Sweep = args.GetValue(sweep) ?? [],
            Seed = seed.Seed(args),
            Threads = seed.Threads(args),
            // The bar appears only once the options have been checked.
            Progress = (activity, share) => progress?.Invoke(activity, share),
        };
        var simulation = new Simulation(model, options);
        terminal.ShowSeed(options.Seed, simulation.Seed, model.UsesChance);
        using var file = path is null ? null : new OutputFile(path);
        using var cases = casesPath is null ? null : new OutputFile(casesPath);
        using var pictures = plot.Open(args);
        using var held = WantsJson(args) && file is null ? new MemoryStream() : null;
        var picture = plot.Read(args) is { } look ? new SimulationPlot(simulation, look) : null;
        var wanted = new SimulationOutput
        {
            Csv = file?.Stream ?? held ?? terminal.Output,
            Summarise = args.GetValue(summary),
            LineList = cases?.Stream,
        };
        wanted = picture?.Watching(wanted) ?? wanted;
        var slurm = cluster.ReadResumable(args, terminal, simulation.Seed);
        terminal.WithProgress(
            bar =>
            {
                progress = bar;
                if (slurm is null)
                    simulation.Write(wanted, terminal.Cancellation);
                else
                    slurm.Write(simulation, wanted, terminal.Cancellation);
                return 0;
            },
            writesOutput: file is null
        );
        file?.Commit();
        cases?.Commit();
        pictures.Write(terminal, () => "", () => picture!.ToSvg());
        if (WantsJson(args))
        {
            var rows = held is null ? null : CsvRows.ToJson(held.ToArray());
            terminal.Json(new SimulatedJson(simulation.Seed, path, rows, simulation.Warnings), CommandJson.Default.SimulatedJson);
        }
        terminal.Warn(simulation.Warnings);
    }
}
