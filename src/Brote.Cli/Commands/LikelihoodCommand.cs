using System.CommandLine;
using Brote.Cli.Flags;
using Brote.Inference;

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
            Seed = seed.Seed(args) ?? Terminal.NewSeed(),
            Threads = seed.Threads(args),
        };
        var result = terminal.WithProgress(progress => new Likelihood(
            model,
            data.Load(args),
            options with
            {
                Progress = progress,
            },
            terminal.Cancellation
        ));
        terminal.ShowSeed(seed.Seed(args), options.Seed.Value, !model.IsDeterministic);
        terminal.Write(WantsJson(args) ? result.ToJson() : terminal.Report.Of(result));
        terminal.Warn(result.Warnings);
    }
}
