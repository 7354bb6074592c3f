using System.CommandLine;
using System.Text.Json.Nodes;
using Brote.Cli.Flags;
using Brote.Data;
using Brote.Reports;
using Brote.Runs;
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
    private readonly Option<string?> plot;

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
        plot = Option<string?>("--plot", "Draw each variable's median and 95% band", "FILE.svg");
        models = new(this);
        seed = new(this);
        cluster = new(this);
    }

    public override void Run(ParseResult args, Terminal terminal)
    {
        var model = models.Load(args);
        var path = args.GetValue(output) is var given && given == "-" ? null : given;
        var casesPath = args.GetValue(lineList);
        var charts = new SimulationCharts();

        var simulation = new Simulation(
            model,
            new SimulationOptions
            {
                Until = model.Clock.Parse(args.GetRequiredValue(until), "--until"),
                Every = args.GetValue(every) ?? 1,
                Runs = args.GetValue(runs) ?? 1,
                Sweep = args.GetValue(sweep) ?? [],
                Seed = seed.Seed(args),
            }
        );
        terminal.ShowSeed(seed.Seed(args), simulation.Seed, model.UsesChance);
        var outputs = new SimulationOutputs(
            Rows: !args.GetValue(summary),
            Cases: casesPath is not null,
            Bands: args.GetValue(summary) || args.GetValue(plot) is not null
        );
        using var file = path is null ? null : new OutputFile(path);
        using var cases = casesPath is null ? null : new OutputFile(casesPath);
        using var pictures = new Pictures(null, args.GetValue(plot));
        using var held = WantsJson(args) && file is null ? new MemoryStream() : null;
        cluster.Run(
            args,
            terminal,
            seed.Threads(args),
            simulation.Seed,
            () => ClusterJob.ForSimulation(simulation, outputs),
            scheduler =>
            {
                simulation.Write(
                    outputs,
                    file?.Stream ?? held ?? terminal.Output,
                    cases?.Stream,
                    scheduler,
                    args.GetValue(plot) is null ? null : charts.Add
                );
                return 0;
            },
            writesOutput: file is null
        );
        file?.Commit();
        cases?.Commit();
        pictures.Write(terminal, () => "", () => Chart.Document(charts.Charts));
        if (WantsJson(args))
            terminal.Json(
                new JsonObject()
                    .Put("seed", (JsonNode)simulation.Seed)
                    .Put("file", path)
                    .Put("rows", held is null ? null : Rows(held.ToArray()))
                    .Put("warnings", Json.List(simulation.Warnings))
            );
        terminal.Warn(simulation.Warnings);
    }

    private static JsonArray Rows(byte[] csv)
    {
        using var reader = new DelimitedRows(InputFile.FromBytes("the output", csv), ',');
        reader.Next();
        var names = reader.Cells();
        var rows = new JsonArray();
        while (reader.Next())
        {
            rows.Add(
                (JsonNode)
                    Json.Map(
                        names.Index(),
                        name => name.Item,
                        name =>
                            reader[name.Index].IsEmpty
                                ? null
                                : Json.Number(NumberText.Read(reader[name.Index]).WithPoint) ?? reader[name.Index].ToString()
                    )
            );
        }
        return rows;
    }
}
