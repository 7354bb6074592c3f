using Brote.Diagnostics;
using Brote.Numerics;
using Brote.Sampling.Hamiltonian;
using Brote.Work;

namespace Brote.Sampling;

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

    // A Hamiltonian run that diverges is repeated with shorter steps and a longer warm-up.
    private static readonly (double Acceptance, int Warmup)[] Attempts = [(0.86, 200), (0.96, 500), (0.99, 1000)];

    public double TargetEss { get; init; } = 1000;

    public SamplerResult Run(string name)
    {
        var method = options.Method ?? Method.Nuts;
        var result = method == Method.Map ? Laplace() : RunChains(name, method);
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
        var missed = shares[1] > ShareThatNeedsAChain && (method == Method.Map || options.Chains == 1);
        (missed ? result.Faults : result.Cautions).Add(
            missed ? $"{message} This run describes only the first. Narrow the priors to the mode that makes sense." : message
        );
        return result;
    }

    private double[] Report(double[] point)
    {
        var values = new double[problem.Names.Length];
        densities.With(density =>
        {
            density.Report(point, values);
            return 0;
        });
        return values;
    }

    private SamplerResult RunChains(string name, Method method)
    {
        var visited = modes
            .Zip(ModeSearch.Shares(modes))
            .Where(pair => pair.Second > ShareThatNeedsAChain)
            .Select(pair => pair.First)
            .DefaultIfEmpty(modes[0])
            .ToList();
        var shears = visited.Count > 1 ? [] : Straighten(name, visited[0]);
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
                    straightened.With(density => mode.DrawNear(density, new Rng(seed, Purpose.Start, -1, chain), 1.5)),
                    mode.Covariance
                );
            })
            .ToArray();

        for (var attempt = 0; ; attempt++)
        {
            var acceptance = Math.Max(Attempts[attempt].Acceptance, shears.Length > 0 ? AcceptanceOnRidges : 0);
            var lengths = Lengths(method, attempt);
            var streams = attempt;
            Chain NewChain(int index, Density density)
            {
                var setup = new ChainSetup(density, starts[index], new Rng(seed, Purpose.Chain, index, streams), lengths.Warmup);
                return method switch
                {
                    Method.Nuts => new Nuts(setup, acceptance),
                    Method.Hmc => new Hmc(setup, acceptance),
                    Method.Gibbs => new Gibbs(setup),
                    Method.TWalk => new TWalk(setup),
                    _ => new Metropolis(setup, noisy: false),
                };
            }

            var mayRetry = attempt < Attempts.Length - 1 && lengths.Warmup >= 50;
            bool Diverges(Draws draws) =>
                mayRetry && draws.Has("divergent__") && Lanes.Sum(draws.Column("divergent__")) > 0.005 * draws.Count;
            var draws = new ChainRunner(problem, straightened, NewChain, options.Chains, lengths, scheduler).Run(
                $"{name}{attempt}",
                Diverges
            );
            if (Diverges(draws))
                continue;
            var result = SamplerResult.OfChains(method, seed, draws, problem, lengths);
            result.Details["ridges_straightened"] = shears.Length;
            if (method == Method.Nuts && draws.Column("treedepth__").Count(depth => depth == Nuts.MaxDepth) > 0.1 * draws.Count)
                result.Cautions.Add(
                    "Many trajectories reached the longest length allowed, which makes the fit slow. Some parameters are probably not separately identified; see the pairs plot."
                );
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

    private ChainLengths Lengths(Method method, int attempt)
    {
        var n = problem.Dimension;
        var (warmup, first, most) = method switch
        {
            Method.Nuts or Method.Hmc => (Attempts[attempt].Warmup + 10 * n, 400, 20_000),
            Method.Gibbs => (200 + 20 * n, 1000, 100_000),
            Method.TWalk => (1000 * (n + 1), 1000, 100_000),
            _ => (500 * (n + 1), 2500, 400_000),
        };
        first = Math.Max(100, (int)(first * TargetEss / 1000 * 4 / Math.Min(options.Chains, 8)));
        // Successive t-walk draws are nearly the same, and keeping them all would only swell the files.
        return new ChainLengths(
            options.Warmup ?? warmup,
            options.Thin ?? (method == Method.TWalk && options.Draws is null ? 10 : 1),
            options.Draws ?? first,
            options.Draws ?? most,
            TargetEss
        );
    }

    // Stratified and mirrored draws from the normal, so that the medians are the mode and the intervals carry little noise.
    private SamplerResult Laplace()
    {
        var mode = modes[0];
        var n = problem.Dimension;
        var rng = new Rng(seed, Purpose.Chain);
        var count = options.Chains * (options.Draws ?? 1000);
        var half = (count + 1) / 2;
        var standard = Enumerable
            .Range(0, n)
            .Select(_ =>
            {
                var column = Enumerable.Range(0, half).Select(i => Special.NormalQuantile((i + 0.5) / half)).ToArray();
                rng.Shuffle<double>(column);
                return column;
            })
            .ToArray();
        var normals = Enumerable
            .Range(0, count)
            .Select(draw => standard.Select(column => draw < half ? column[draw] : -column[draw - half]).ToArray())
            .ToArray();
        var rows = new double[count][];
        var errors = new double[count];
        var finished = 0;
        Workers.For(
            count,
            scheduler.Threads,
            draw =>
            {
                var point = mode.Unwhiten(normals[draw]);
                rows[draw] = [.. Report(point), densities.With(density => density.Evaluate(point, default))];
                errors[draw] = rows[draw][^1] + 0.5 * Lanes.Dot(normals[draw], normals[draw]);
                scheduler.Progress?.Invoke("Drawing around the mode", (double)Interlocked.Increment(ref finished) / count);
            },
            scheduler.Cancellation
        );

        string[] names = [.. problem.Names, "lp__"];
        var draws = new Draws(
            names,
            options.Chains,
            [.. names.Select((_, column) => rows.Select(row => row[column]).ToArray())],
            areChains: false
        );
        var result = new SamplerResult(
            Method.Map,
            seed,
            draws,
            mode.IsProper
                ? []
                :
                [
                    "No proper maximum was found: the posterior is flat or still rising in some direction, so the intervals mean nothing. Tighten vague priors, or use --method nuts.",
                ]
        )
        {
            Mode = Report(mode.Point),
        };
        // The share of the draws that would survive importance weighting measures how normal the posterior is.
        var efficiency = Math.Exp(2 * Special.LogMeanExp(errors) - Special.LogMeanExp([.. errors.Select(error => 2 * error)]));
        if (!(efficiency > 0.7) && mode.IsProper)
            result.Cautions.Add(
                "The posterior is not close to normal, so these Laplace intervals are rough. Use --method nuts for intervals to report."
            );
        return result;
    }
}
