using System.CommandLine;
using Brote.Inference;
using Brote.Sampling;

namespace Brote.Cli.Flags;

/// <summary>The settings of a fitting method.</summary>
internal sealed class FitFlags(Verb verb)
{
    private readonly Option<string?> method = verb.Choice(
        "--method",
        "[default: nuts; pmmh on gillespie and binomial; abc-smc on a network]",
        [.. Enum.GetValues<Method>().Select(Methods.Name)]
    );
    private readonly Option<int?> chains = verb.Option<int?>(
        "--chains",
        "The chains, or the starts of iterated filtering [default: 4]",
        "N"
    );
    private readonly Option<int?> warmup = verb.Option<int?>("--warmup", "Iterations of each chain spent on tuning", "N");
    private readonly Option<int?> draws = verb.Option<int?>(
        "--draws",
        "Draws of each chain [default: until the effective size is 1,000, or 400 for pmmh and ABC]",
        "N"
    );
    private readonly Option<int?> thin = verb.Option<int?>("--thin", "Keep one iteration in this many", "N");
    private readonly Option<int?> particles = verb.Option<int?>("--particles", "For pmmh, mle and abc-smc [default: tuned]", "N");
    private readonly Option<string?> distance = verb.Choice(
        "--distance",
        "For ABC [default: blocks]",
        "blocks",
        "sqrt",
        "euclidean",
        "published"
    );
    private readonly Option<double?> tolerance = verb.Option<double?>(
        "--tolerance",
        "For ABC, the last tolerance or the kernel's bandwidth [default: chosen]",
        "X"
    );
    private readonly Option<double?> history = verb.Option<double?>(
        "--history",
        "Use only the rows within this time of the last, in the model's unit",
        "T"
    );
    private readonly SeedFlags seed = new(verb);

    public FitOptions Read(ParseResult args) =>
        new()
        {
            Method = args.GetValue(method) is { } name ? Methods.Parse(name) : null,
            Chains = args.GetValue(chains) ?? 4,
            Warmup = args.GetValue(warmup),
            Draws = args.GetValue(draws),
            Thin = args.GetValue(thin),
            Particles = args.GetValue(particles),
            Distance = Enum.Parse<AbcDistance>(args.GetValue(distance) ?? "blocks", ignoreCase: true),
            Tolerance = args.GetValue(tolerance),
            History = args.GetValue(history),
            Seed = seed.Seed(args),
            Threads = seed.Threads(args),
        };
}
