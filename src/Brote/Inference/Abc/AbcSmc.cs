using Brote.Diagnostics;
using Brote.Inference.Observing;
using Brote.Numerics;
using Brote.Sampling;
using Brote.Work;

namespace Brote.Inference.Abc;

/// <summary>ABC by population Monte Carlo (Beaumont and others 2009). The tolerance falls until the posterior stops changing with it.</summary>
internal sealed class AbcSmc
{
    /// <summary>The posterior has settled when halving the squared tolerance changes no mean by more than this many sds, nor any sd by this share.</summary>
    public const double SettledChange = 0.2;

    private const int UsualSize = 1000;
    private const int MaxRepeats = 2;
    private const int BlockSize = 25;
    private const int MaxGenerations = 60;
    private const double KeptShare = 0.35;
    private const double MinAcceptance = 1.5e-3;

    private readonly FitProblem problem;
    private readonly Scheduler scheduler;

    public AbcSmc(FitProblem problem, Scheduler scheduler)
    {
        this.problem = problem;
        this.scheduler = scheduler;
        Stops = problem.Plans.Plain.Observer.Stops(problem.Data);
        Discrepancy = new Discrepancy(problem.Options.Distance, problem.Data, problem.Dimension);
        Simulators = new(NewSimulator);
    }

    /// <summary>A tolerance that the user gives is kept to the letter, and so is the pilot's of ABC-MCMC.</summary>
    private bool Adjusts => problem is { Method: Method.AbcSmc, Options.Tolerance: null };

    public Stop[] Stops { get; }

    public Discrepancy Discrepancy { get; }

    public ObjectPool<AbcSimulator> Simulators { get; }

    public List<Generation> Generations { get; } = [];

    /// <summary>The change since the squared tolerance was twice as large. The error goes as that square, so about as much again remains.</summary>
    private double LastChange() =>
        Generations[^1].Tolerance == 0 ? 0
        : Generations.FindLast(earlier =>
            earlier.Tolerance >= Math.Sqrt(2) * Generations[^1].Tolerance && double.IsFinite(earlier.Tolerance)
        )
            is { } wider
            ? Adjusted(Generations[^1]).ChangeFrom(Adjusted(wider))
        : double.PositiveInfinity;

    public static string Caution(string setting, double value, AbcDistance distance) =>
        $"This posterior is approximate: it accepts simulations that are near the data, at a {setting} of {Text.Number(value, 3)} in the '{distance.ToString().ToLowerInvariant()}' distance, so its intervals are somewhat too wide.";

    /// <summary>The parameters with which a draw's seed plays its run again. For other methods, the draw itself.</summary>
    public static double[] SimulatedPoint(Draws draws, int draw, int dimension) =>
        draws.Has(SimulatedColumn(draws.Names[0]))
            ? [.. draws.Names.Take(dimension).Select(name => draws.Column(SimulatedColumn(name))[draw])]
            : draws.Row(draw, dimension);

    public AbcSimulator NewSimulator() => new(problem, Stops, Discrepancy, scheduler.Cancellation);

    public SamplerResult Run(double essShare)
    {
        var options = problem.Options;
        var given = options.Particles ?? options.Draws * options.Chains;
        var size = Math.Max(given ?? (int)(UsualSize * Math.Max(essShare, 0.4)), 4 * problem.Dimension);
        Descend(size, options.Tolerance, MinAcceptance);
        if (given is null)
            Enlarge(size, essShare);
        var last = Adjusted(Generations[^1]);
        var draws = Resample(last);
        var result = new SamplerResult(Method.AbcSmc, problem.Seed, draws, Faults(last, draws))
        {
            Details =
            {
                ["tolerance"] = last.Tolerance,
                ["acceptance_rate"] = last.AcceptanceRate,
                ["generations"] = Generations.Count,
                ["simulations"] = Generations.Sum(generation => generation.Simulations),
            },
        };
        var adjustment = last.Members[0].Simulated is null ? "" : " The draws are adjusted by regression for most of that.";
        result.Cautions.Add(Caution("tolerance", last.Tolerance, options.Distance) + adjustment);
        return result;
    }

    // A second sample at the same tolerance makes up for uneven weights, and lets a change be told from noise.
    private void Enlarge(int size, double essShare)
    {
        for (var repeat = 1; repeat <= MaxRepeats; repeat++)
        {
            var last = Generations[^1];
            var isInDoubt =
                last.EffectiveSize < Verdict.EssNeeded * essShare
                || (repeat == 1 && LastChange() is >= SettledChange and < 2 * SettledChange);
            var second = isInDoubt ? Sample(size, last.Tolerance, last.AcceptanceRate / 8, repeat) : null;
            if (second is null)
                return;
            Generations[^1] = last.Joined(second);
        }
    }

    private Draws Resample(Generation last)
    {
        var options = problem.Options;
        var prior = new Prior(problem.Prior);
        var moved = last.Members[0].Simulated is null ? 0 : problem.Dimension;
        var rows = last.Resample(
                options.Chains * (options.Draws ?? (last.Members.Length + options.Chains - 1) / options.Chains),
                new Rng(problem.Seed, Purpose.Resampling)
            )
            .Select(member =>
            {
                var values = new double[problem.Prior.Names.Length];
                var simulated = new double[problem.Prior.Names.Length];
                prior.Report(member.Point, values);
                prior.Report(member.Simulated ?? member.Point, simulated);
                return (double[])[.. values, prior.Evaluate(member.Point, default), member.Distance, member.Seed, .. simulated[..moved]];
            })
            .ToArray();
        string[] names = [.. problem.Prior.Names, "lp__", "distance__", "seed__", .. problem.Prior.Names[..moved].Select(SimulatedColumn)];
        return new Draws(
            names,
            options.Chains,
            [.. names.Select((_, column) => rows.Select(row => row[column]).ToArray())],
            areChains: false
        )
        {
            EffectiveSize = Math.Min(last.EffectiveSize, rows.Length),
        };
    }

    private IEnumerable<string> Faults(Generation last, Draws draws)
    {
        if (draws.EffectiveSize < Verdict.EssNeeded)
            yield return $"The weights leave an effective size of {Text.Count(Math.Floor(draws.EffectiveSize))}, below {Text.Exact(Verdict.EssNeeded)}. Ask for more --draws.";
        var change = LastChange();
        if (!(change < SettledChange))
        {
            yield return $"The tolerance still matters: at {Text.Number(last.Tolerance, 3)} the posterior was still {(double.IsFinite(change) ? $"changing by {Text.Number(change, 2)} sd" : "far from settled")} "
                + $"when {(problem.Options.Tolerance is null ? "close simulations became too rare" : "it reached --tolerance")}. The model may not be able to produce these data; "
                + $"see the accepted curves in the report, or give a smaller --tolerance{(problem.Flat.Graph is null ? " or use --method pmmh" : "")}.";
        }
    }

    /// <summary>Lowers the tolerance to a target or, without one, until it has stopped mattering or matches have become too rare.</summary>
    public void Descend(int size, double? target, double minAcceptance)
    {
        Generations.Add(
            Sample(size, double.MaxValue, 0.01)
                ?? throw problem.CannotStart("hardly any draw of the priors can be simulated. " + FirstFailure())
        );
        while (Generations.Count < MaxGenerations && Generations[^1] is var last && last.Tolerance > (target ?? 0))
        {
            // While matches are common, going on costs little and the last change is not trusted.
            var change = LastChange();
            var floor = Adjusts && change is >= SettledChange and < 3 * SettledChange ? minAcceptance / 3 : minAcceptance;
            if (target is null && (last.AcceptanceRate < floor || (last.AcceptanceRate < 0.02 && change < SettledChange / 2)))
                return;
            if (Sample(size, Math.Max(last.NextTolerance(KeptShare), target ?? 0), target is null ? floor / 8 : 1e-6) is not { } next)
                return;
            Generations.Add(next);
        }
    }

    private static string SimulatedColumn(string parameter) => $"simulated_{parameter}__";

    private Generation Adjusted(Generation generation) => (Adjusts ? Adjustment.Apply(generation) : null) ?? generation;

    private string FirstFailure() =>
        Simulators.With(simulator =>
        {
            var point = problem.Flat.DefaultPoint();
            simulator.Prior.Evaluate(problem.Prior.Free(point), default);
            simulator.Distance(0, double.MaxValue);
            return $"At {problem.Flat.Describe(point)}, {simulator.Failure ?? "an observation's distribution has arguments out of range"}.";
        });

    // Null if some block of members could not be filled at this acceptance rate.
    private Generation? Sample(int size, double tolerance, double minAcceptance, int repeat = 0)
    {
        var n = problem.Dimension;
        var number = Generations.Count + repeat * MaxGenerations;
        var perturbation = number == 0 ? null : new Perturbation(Generations[^1]);
        var activity =
            number == 0 ? "Simulating from the prior" : $"Generation {Generations.Count + 1}, tolerance {Text.Number(tolerance, 3)}";
        var blocks = scheduler.Map(
            $"generation{number}-{size}",
            activity,
            (size + BlockSize - 1) / BlockSize,
            block =>
                Simulators.With(simulator =>
                {
                    var rng = new Rng(problem.Seed, Purpose.Abc, number, block);
                    var point = new double[n];
                    var whitened = new double[n];
                    var found = new List<double> { 0 };
                    var wanted = Math.Min(BlockSize, size - block * BlockSize);
                    for (var tries = 0L; wanted > 0; found[0] = ++tries)
                    {
                        if (tries > BlockSize / minAcceptance)
                            return [];
                        scheduler.Cancellation.ThrowIfCancellationRequested();
                        if (perturbation is null)
                            point = problem.Prior.Free(problem.Prior.Draw(rng));
                        else
                            perturbation.Draw(rng, whitened, point);
                        var logPrior = simulator.Prior.Evaluate(point, default);
                        var seed = Metropolis.DrawSeed(rng);
                        if (!double.IsFinite(logPrior) || (simulator.Distance(seed, tolerance) is var distance && distance > tolerance))
                            continue;
                        found.AddRange(
                            [
                                .. point,
                                distance,
                                seed,
                                .. simulator.Gaps,
                                perturbation is null ? 0 : logPrior - perturbation.LogDensity(whitened),
                            ]
                        );
                        wanted--;
                    }
                    return found.ToArray();
                })
        );
        if (blocks.Any(block => block.Length == 0))
            return null;
        var members = blocks.SelectMany(block => block[1..].Chunk(n + 3 + Discrepancy.Blocks)).ToList();
        var peak = members.Max(member => member[^1]);
        return new Generation(
            [
                .. members.Select(member => new Accepted(
                    member[..n],
                    member[n],
                    (long)member[n + 1],
                    Math.Exp(member[^1] - peak),
                    member[(n + 2)..^1]
                )),
            ],
            number == 0 ? double.PositiveInfinity : tolerance,
            blocks.Sum(block => block[0])
        );
    }
}

internal sealed class AbcSmcMethod : ModelMethod
{
    public override string Name => "abc-smc";

    public override LikelihoodKind Likelihood => LikelihoodKind.Simulated;

    public override bool MakesChains => false;

    public override bool TakesParticles => true;

    public override SamplerResult Run(FitProblem problem, Scheduler scheduler, double essShare) =>
        new AbcSmc(problem, scheduler).Run(essShare);

    public override string Describe(SamplerResult result, string effectiveSize) =>
        $"{Name}, {Text.Count(result.Details.GetValueOrDefault("simulations", double.NaN))} simulations: tolerance {Text.Number(result.Details.GetValueOrDefault("tolerance", double.NaN), 3)}, "
        + $"effective size {effectiveSize}, acceptance rate {Text.Percent(result.AcceptanceRate)}.";
}
