using Brote.Diagnostics;
using Brote.Numerics;
using Brote.Sampling.Hamiltonian;
using Brote.Work;

namespace Brote.Sampling;

/// <summary>One try at running chains. A run that diverges is repeated with shorter steps and a longer warm-up.</summary>
/// <param name="Acceptance">The acceptance rate that the step size is tuned for.</param>
/// <param name="Warmup">The warm-up of a chain that follows the gradient, before the dimension is allowed for.</param>
internal sealed record Attempt(double Acceptance, int Warmup);

/// <summary>The methods for a density that can be computed, from the modes that were found to a verdict.</summary>
internal sealed class DensitySampling(
    Problem problem,
    ObjectPool<Density> densities,
    List<Mode> modes,
    SamplerOptions options,
    long seed,
    Scheduler scheduler
)
{
    private const double ShareThatNeedsAChain = 0.01;

    // A posterior that needed straightening is far enough from normal for the usual steps to diverge.
    private const double AcceptanceOnRidges = 0.93;

    // More divergences than this are worth another attempt.
    private const double TolerableDivergences = 0.005;

    // Chains start this many of the mode's sds around it, so that their agreement means something.
    private const double StartSpread = 1.5;

    private static readonly Attempt[] Attempts = [new(0.86, 200), new(0.96, 500), new(0.99, 1000)];

    public double TargetEss { get; init; } = 1000;

    public Problem Problem => problem;

    public ObjectPool<Density> Densities => densities;

    /// <summary>The one with the most mass.</summary>
    public Mode MainMode => modes[0];

    public SamplerOptions Options => options;

    public long Seed => seed;

    public Scheduler Scheduler => scheduler;

    public Method Method => options.Method ?? Method.Nuts;

    public SamplerResult Run(string name)
    {
        var method = (DensityMethod)Method.Descriptor();
        var result = method.Sample(this, name);
        if (modes.Count < 2)
            return result;
        var shares = ModeSearch.Shares(modes);
        var places = modes.Select(mode =>
            Text.List(
                Report(mode.Point)
                    .Zip(problem.Names, (value, variable) => $"{variable} = {Text.Number(value, 3)}")
                    .Take(Math.Min(problem.Dimension, 6))
            )
        );
        var message =
            $"The posterior has {modes.Count} modes: "
            + string.Join("; ", places.Zip(shares, (place, share) => $"about {Text.Percent(share)} of it near {place}"))
            + ".";
        var missed = shares[1] > ShareThatNeedsAChain && (!method.MakesChains || options.Chains == 1);
        (missed ? result.Faults : result.Cautions).Add(
            missed ? $"{message} This run describes only the first. Narrow the priors to the mode that makes sense." : message
        );
        return result;
    }

    /// <summary>The values that are recorded at a point.</summary>
    public double[] Report(double[] point)
    {
        var values = new double[problem.Names.Length];
        densities.With(density =>
        {
            density.Report(point, values);
            return 0;
        });
        return values;
    }

    public SamplerResult RunChains(string name, ChainMethod method)
    {
        var visited = modes
            .Zip(ModeSearch.Shares(modes))
            .Where(pair => pair.Second > ShareThatNeedsAChain)
            .Select(pair => pair.First)
            .DefaultIfEmpty(modes[0])
            .ToList();
        var shears = visited.Count > 1 || problem.Dimension > Whitening.MaxDense ? [] : Straighten(name, visited[0]);
        var straightened =
            shears.Length == 0
                ? densities
                : new ObjectPool<Density>(() => new ShearedDensity(problem.NewDensity(), shears, problem.Dimension));
        var starts = Enumerable
            .Range(0, options.Chains)
            .Select(chain =>
            {
                var mode = visited[chain % visited.Count];
                return new ChainStart(
                    straightened.With(density => mode.DrawNear(density, new Rng(seed, Purpose.Start, -1, chain), StartSpread)),
                    mode.Shape
                );
            })
            .ToArray();

        for (var tries = 0; ; tries++)
        {
            var attempt = Attempts[tries] with
            {
                Acceptance = Math.Max(Attempts[tries].Acceptance, shears.Length > 0 ? AcceptanceOnRidges : 0),
            };
            var lengths = Lengths(method.Lengths(problem.Dimension, attempt));
            var streams = tries;
            Chain NewChain(int index, Density density) =>
                method.NewChain(
                    new ChainSetup(density, starts[index], new Rng(seed, Purpose.Chain, index, streams), lengths.Warmup),
                    attempt
                );

            var mayRetry = tries < Attempts.Length - 1 && lengths.Warmup >= HamiltonianChain.MinWarmupForMetric;
            var divergent = StatisticColumn.Diverged.Name;
            bool Diverges(Draws draws) =>
                mayRetry && draws.Has(divergent) && Lanes.Sum(draws.Column(divergent)) > TolerableDivergences * draws.Count;
            var draws = new ChainRunner(problem, straightened, NewChain, options.Chains, lengths, scheduler).Run(
                $"{name}{tries}",
                Diverges
            );
            if (Diverges(draws))
                continue;
            var result = SamplerResult.OfChains(Method, seed, draws, problem, lengths);
            result.Details["ridges_straightened"] = shears.Length;
            result.Cautions.AddRange(method.Cautions(draws));
            return result;
        }
    }

    private Shear[] Straighten(string name, Mode mode)
    {
        scheduler.Progress?.Invoke("Straightening ridges", 0);
        var packed = Archive.Unpack(
            scheduler.Once(
                $"{name}-ridges",
                checkpoint =>
                    Archive.Pack(
                        [
                            .. densities
                                .With(density =>
                                    Ridges.Straighten(
                                        new Journal(checkpoint, scheduler.Cancellation).Around(density),
                                        mode,
                                        scheduler.Cancellation
                                    )
                                )
                                .Select(shear => shear.Pack())
                                .SelectMany(values => values.Prepend(values.Length)),
                        ]
                    )
            )
        );
        var shears = new List<Shear>();
        for (var at = 0; at < packed.Length; at += 1 + (int)packed[at])
            shears.Add(Shear.Unpack(packed.AsSpan(at + 1, (int)packed[at]), problem.Dimension));
        return [.. shears];
    }

    private ChainLengths Lengths(DefaultLengths usual)
    {
        // The usual first draws are for four chains and an effective size of 1,000.
        var first = Math.Max(100, (int)(usual.FirstDraws * TargetEss / 1000 * 4 / Math.Min(options.Chains, 8)));
        var thin = options.Thin ?? (options.Draws is null ? usual.Thin : 1);
        return new ChainLengths(options.Warmup ?? usual.Warmup, thin, options.Draws ?? first, options.Draws ?? usual.MaxDraws, TargetEss);
    }
}
