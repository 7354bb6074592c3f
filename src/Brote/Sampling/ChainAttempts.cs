using Brote.Diagnostics;
using Brote.Numerics;
using Brote.Sampling.Hamiltonian;
using Brote.Work;

namespace Brote.Sampling;

/// <summary>One try at running chains.</summary>
/// <param name="Acceptance">The acceptance rate that the step size is tuned for.</param>
/// <param name="Warmup">The warm-up of a chain that follows the gradient, before the dimension is allowed for.</param>
internal sealed record Attempt(double Acceptance, int Warmup);

/// <summary>
/// Runs chains until a run is sound. One that diverges or crawls is repeated in coordinates learnt from its draws, and one that still
/// diverges with shorter steps and a longer warm-up. Only the last run's draws are kept.
/// </summary>
internal sealed class ChainAttempts(DensitySampling sampling, ChainMethod method, string name)
{
    // A posterior that needed straightening is far enough from normal for the usual steps to diverge.
    private const double AcceptanceOnRidges = 0.9;

    // More divergences than this are worth another attempt.
    private const double TolerableDivergences = 0.005;

    // Chains start this many of the mode's sds around it, so that their agreement means something.
    private const double StartSpread = 1.5;

    // A map is worth learning if a run needs more gradients than these to finish, and more than so many first stages.
    private const double StagesWorthAMap = 3;
    private const double GradientsWorthAMap = 150_000;
    private const int MaxMaps = 3;

    // With a map only the step is left to tune.
    private const int WarmupWithMap = 100;

    private const int WarmupFromAfar = 500;

    private const double RhatOfChainsApart = 1.5;

    private static readonly Attempt[] Attempts = [new(0.86, 200), new(0.96, 500), new(0.99, 1000)];

    private readonly Problem problem = sampling.Problem;
    private readonly SamplerOptions options = sampling.Options;
    private readonly Scheduler scheduler = sampling.Scheduler;
    private readonly List<double[]> visited = [];
    private ObjectPool<Density> densities = sampling.Densities;
    private ChainStart[] starts = [];
    private int maps;

    /// <param name="modes">Those that chains start from in turn.</param>
    public SamplerResult Run(List<Mode> modes)
    {
        var shears = modes.Count > 1 || problem.Dimension > Whitening.MaxDense || problem.Start is not null ? [] : Straighten(modes[0]);
        if (shears.Length > 0)
            densities = new(() => new ShearedDensity(problem.NewDensity(), shears, problem.Dimension));
        starts = [.. Enumerable.Range(0, options.Chains).Select(chain => StartNear(modes[chain % modes.Count], chain))];
        if (problem.Start is { } chosen)
            starts = [.. starts.Select((start, chain) => start with { Point = chosen(chain, start.Point), MayBeFar = true })];
        // A map would begin the chains again from where they had got to, and so hide their way from the starts that were asked for.
        var mayLearn =
            problem.Start is null
            && modes.Count == 1
            && problem.Coordinates is not null
            && problem.Dimension <= Transport.MaxDimension
            && method.UsesGradient;
        var care = 0;
        for (var tries = 0; ; tries++)
        {
            var attempt = Attempts[care] with
            {
                Acceptance = Math.Max(Attempts[care].Acceptance, shears.Length + maps > 0 ? AcceptanceOnRidges : 0),
            };
            var lengths = Lengths(method.Lengths(problem.Dimension, attempt));
            if (maps > 0 && options.Warmup is null)
                lengths = lengths with { Warmup = WarmupWithMap };
            var mayRetry = lengths.Warmup >= HamiltonianChain.MinWarmupForMetric;
            mayLearn &= mayRetry && maps < MaxMaps;
            bool IsPoor(Draws draws) =>
                mayRetry && ((care < Attempts.Length - 1 && Diverges(draws)) || (mayLearn && Crawls(draws, lengths)));

            var draws = RunOnce(tries, attempt, lengths, own => IsPoor(own) || (modes.Count > 1 && StayApart(own)));

            if (!IsPoor(draws))
            {
                var result = SamplerResult.OfChains(sampling.Method, sampling.Seed, draws, problem, lengths);
                result.Details["ridges_straightened"] = shears.Length;
                result.Details["maps_learnt"] = maps;
                result.Cautions.AddRange(method.Cautions(draws));
                return result;
            }
            // One map may well leave some divergences, since it has seen little of the tails.
            if (Diverges(draws) && (!mayLearn || maps > 1))
                care = Math.Min(care + 1, Attempts.Length - 1);
            mayLearn = mayLearn && TryLearn(draws);
        }
    }

    private static bool Diverges(Draws draws) =>
        draws.Has(StatisticColumn.Diverged.Name)
        && Lanes.Sum(draws.Column(StatisticColumn.Diverged.Name)) > TolerableDivergences * draws.Count;

    // Chains that keep to the modes they began in will not meet, however long they run.
    private bool StayApart(Draws draws) =>
        problem.Names.Take(problem.Dimension).Any(parameter => draws.Summary(parameter).Rhat > RhatOfChainsApart);

    private bool Crawls(Draws draws, ChainLengths lengths)
    {
        if (draws.Count >= lengths.MaxDraws * options.Chains)
            return false;
        var size = problem.Names.Take(problem.Dimension).Min(parameter => draws.Summary(parameter).EssBulk);
        var gradients = Lanes.Sum(draws.Column(StatisticColumn.Leapfrogs.Name)) * lengths.Thin;
        var inFirstStage = gradients * lengths.FirstDraws * options.Chains / draws.Count;
        return gradients * (lengths.TargetEss / size - 1) > Math.Max(GradientsWorthAMap, StagesWorthAMap * inFirstStage);
    }

    private ChainStart StartNear(Mode mode, int chain) =>
        new(densities.With(density => mode.DrawNear(density, new Rng(sampling.Seed, Purpose.Start, -1, chain), StartSpread)), mode.Shape);

    private Draws RunOnce(int tries, Attempt attempt, ChainLengths lengths, Func<Draws, bool> giveUp)
    {
        Chain NewChain(int index, Density density) =>
            method.NewChain(
                new ChainSetup(density, starts[index], new Rng(sampling.Seed, Purpose.Chain, index, tries), lengths.Warmup),
                attempt
            );
        return new ChainRunner(problem, densities, NewChain, options.Chains, lengths, scheduler).Run($"{name}{tries}", giveUp);
    }

    // Each chain goes on from where it was, so that chains which disagree stay apart.
    private bool TryLearn(Draws draws)
    {
        scheduler.Progress?.Invoke("Learning the posterior's shape", 0);
        var n = problem.Dimension;
        double[][] points = [.. Enumerable.Range(0, draws.Count).Select(draw => problem.Coordinates!(draws.Row(draw, n)))];
        // A chain that is stuck repeats a point, around which a map would shrink to nothing.
        visited.AddRange(points.Where((point, draw) => Lanes.AllFinite(point) && (draw == 0 || !point.SequenceEqual(points[draw - 1]))));
        var saved = scheduler.Once(
            $"{name}-map{maps}",
            _ => Transport.Learn(visited) is { } learnt ? Archive.Save(archive => Transport.Sync(archive, learnt, n)) : []
        );
        if (saved.Length == 0)
            return false;
        Transport? restored = null;
        Archive.Load(saved, archive => restored = Transport.Sync(archive, null, n));
        var map = restored!;

        var through = new ObjectPool<Density>(() => new TransportedDensity(problem.NewDensity(), map));
        var ends = points.Chunk(draws.Count / options.Chains).Select(chain => map.Normals(chain[^1])).ToArray();
        if (!ends.All(end => double.IsFinite(through.With(density => density.Evaluate(end, default)))))
            return false;
        densities = through;
        starts = Array.ConvertAll(ends, end => new ChainStart(end, Dense.Identity(n)) { IsLearnt = true });
        maps++;
        return true;
    }

    private Shear[] Straighten(Mode mode)
    {
        scheduler.Progress?.Invoke("Straightening ridges", 0);
        var packed = Archive.Unpack(
            scheduler.Once(
                $"{name}-ridges",
                checkpoint =>
                    Archive.Pack(
                        [
                            .. sampling
                                .Densities.With(density =>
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
        var first = Math.Max(100, (int)(usual.FirstDraws * sampling.TargetEss / 1000 * 4 / Math.Min(options.Chains, 8)));
        var thin = options.Thin ?? (options.Draws is null ? usual.Thin : 1);
        return new ChainLengths(
            options.Warmup ?? (problem.Start is null ? usual.Warmup : Math.Max(usual.Warmup, WarmupFromAfar)),
            thin,
            options.Draws ?? first,
            options.Draws ?? usual.MaxDraws,
            sampling.TargetEss
        )
        {
            KeepsWarmup = options.KeepWarmup,
        };
    }
}
