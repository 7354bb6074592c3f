using System.CommandLine;
using Brote.Cli.Flags;
using Brote.Inference;
using Brote.Reports;
using static Brote.Reports.TextTable;

namespace Brote.Cli.Commands;

internal sealed class LikelihoodCommand : Verb
{
    private readonly ModelFlags models;
    private readonly DataFlags data;
    private readonly SeedFlags seed;
    private readonly Option<int?> particles;
    private readonly Option<int?> repeats;

    public LikelihoodCommand()
        : base(
            "likelihood",
            "The log-likelihood of data at one point, row by row",
            "brote likelihood flu.epi flu.csv --set beta=1.7 --set gamma=0.48"
        )
    {
        particles = Option<int?>("--particles", "For a stochastic model, the particles in each filter [default: 10000]", "N");
        repeats = Option<int?>("--repeats", "For a stochastic model, the number of filters [default: 20]", "N");
        models = new(this);
        data = new(this, severalFiles: true);
        seed = new(this);
    }

    public override void Run(ParseResult args, Terminal terminal)
    {
        var model = models.Load(args, setChoosesPoint: true);
        var options = new LikelihoodOptions
        {
            Particles = args.GetValue(particles) ?? 10_000,
            Repeats = args.GetValue(repeats) ?? 20,
            Seed = seed.Seed(args),
            Threads = seed.Threads(args),
        };
        var result = terminal.WithProgress(progress => new Likelihood(model, data.Load(args), options, progress, terminal.Cancellation));
        terminal.ShowSeed(options.Seed, result.Seed, !model.EngineChoice.IsDeterministic);
        if (WantsJson(args))
        {
            terminal.Json(result.ToJson());
        }
        else
        {
            var clock = result.Data.Clock;
            terminal.Table(
                new TextTable(
                    [clock.IsDated ? "date" : "time", "variable", "observed", "predicted", "log-likelihood"],
                    result.Data.Readings.Select(
                        (reading, index) =>
                            new[]
                            {
                                clock.IsDated ? clock.DateText(reading.Row.End) : Cell(reading.Row.End, 8),
                                result.Model.Observations[reading.Series.Observation].Name,
                                Cell(reading.Row.Value, 8),
                                Cell(result.Predictions[index], 6),
                                Fixed(result.Contributions[index], 2),
                            }
                    )
                )
            );
            terminal.Line(
                $"\nLog-likelihood {Fixed(result.Value, 4)}"
                    + (
                        result.IsLowerBound ? " (only a lower bound)"
                        : result.Sd > 0 ? $" ± {Cell(result.StandardError, 2)}; one filter's has an sd of {Cell(result.Sd, 2)}"
                        : ""
                    )
                    + "\n"
            );
            terminal.Table(
                new TextTable(
                    ["at", "value", "gradient"],
                    result.Model.Parameters.Zip(
                        result.Point,
                        (parameter, value) => new[] { parameter.Name, Cell(value, 6), Cell(result.Gradient?[parameter.Name], 6) }
                    )
                )
            );
        }
        terminal.Warn(result.Warnings);
    }
}
