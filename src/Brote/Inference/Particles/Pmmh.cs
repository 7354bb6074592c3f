using Brote.Diagnostics;
using Brote.Numerics;
using Brote.Sampling;
using Brote.Work;

namespace Brote.Inference.Particles;

/// <summary>Particle marginal Metropolis-Hastings (Andrieu, Doucet and Holenstein 2010), with its starts, proposals and particle count found by a pilot.</summary>
internal sealed class Pmmh(FitProblem problem, Scheduler scheduler)
{
    private const int FirstDraws = 700;
    private const int MaxDraws = 50_000;
    private const int WarmupForEachCoordinate = 50;
    private const int LongerFromAfar = 4;
    private const double TargetEss = 400;

    // A run is begun again, at most so often, if it would need this many more draws and either sticks or has not yet had a better guide.
    private const int MaxRetries = 3;
    private const double DrawsWorthARetry = 6000;

    // A chain sticks if it once stays put for this many times as long as it does on average.
    private const double StickyStay = 25;
    private const int ParticleFactor = 4;

    private readonly int n = problem.Dimension;
    private readonly FitOptions options = problem.Options;
    private readonly Filters filters = new(problem, scheduler);

    public SamplerResult Run(double essShare)
    {
        var pilot = new PmmhPilot(problem, filters, scheduler);
        scheduler.Once("start", _ => pilot.Run(), pilot.Sync);
        var lengths = new ChainLengths(
            options.Warmup ?? WarmupForEachCoordinate * (n + 1) * (problem.Starts is null ? 1 : LongerFromAfar),
            options.Thin ?? 1,
            options.Draws ?? (int)(essShare * FirstDraws),
            options.Draws ?? MaxDraws,
            TargetEss * essShare
        )
        {
            KeepsWarmup = options.KeepWarmup,
        };
        var setup = new Setup(pilot.Particles, pilot.Guide, [.. Enumerable.Range(0, options.Chains).Select(pilot.Start)]);
        for (var tries = 0; ; tries++)
        {
            bool NeedsParticles(Draws draws) =>
                options.Particles is null && setup.Particles * ParticleFactor <= PmmhPilot.MaxTunedParticles && Sticks(draws);
            bool IsPoor(Draws draws) =>
                options.Draws is null && tries < MaxRetries && IsFarFromDone(draws, lengths) && (tries == 0 || NeedsParticles(draws));
            var (draws, target) = RunChains(setup, lengths, tries, IsPoor);
            if (!IsPoor(draws))
                return Judge(SamplerResult.OfChains(Method.Pmmh, problem.Seed, draws, target, lengths), pilot, setup.Particles);
            setup = Learn(draws, setup.Particles * (NeedsParticles(draws) ? ParticleFactor : 1), tries);
        }
    }

    private static bool Sticks(Draws draws)
    {
        var accepted = draws.Column(StatisticColumn.Acceptance.Name);
        var stay = 0;
        var longest = 0;
        foreach (var share in accepted)
            longest = Math.Max(longest, stay = share > 0 ? 0 : stay + 1);
        return longest * Statistics.Mean(accepted) > StickyStay;
    }

    private static SamplerResult Judge(SamplerResult result, PmmhPilot pilot, int particles)
    {
        var variance = pilot.Variance * pilot.Particles / particles;
        result.Particles = particles;
        result.Details["particles"] = particles;
        result.Details["log_likelihood_sd"] = Math.Sqrt(variance);
        if (!(variance < PmmhPilot.StickyVariance))
        {
            result.Cautions.Add(
                $"With {Text.Count(particles)} particles the log-likelihood is still very noisy, so the chains stick. "
                    + "Give more --particles, or allow for more noise in the observations: a model that fits badly needs a great many."
            );
        }
        else if (pilot.FailingParameter is { } name && particles == pilot.Particles)
        {
            result.Cautions.Add(
                $"With {Text.Count(particles)} particles the filter fails in a tail of {name}, so the chains seldom get there and its interval may be too short. Give more --particles, or allow for more noise in the observations."
            );
        }
        return result;
    }

    // R-hat needs more than the effective size does when a chain has stuck, so a run that is already long counts too.
    private bool IsFarFromDone(Draws draws, ChainLengths lengths)
    {
        var summaries = problem.Prior.Names.Take(n).Select(draws.Summary).ToList();
        var size = summaries.Min(summary => summary.EssBulk);
        var isDone = size >= lengths.TargetEss && summaries.TrueForAll(summary => summary.Rhat < Verdict.RhatLimit);
        return !isDone && draws.PerChain * Math.Max(1, lengths.TargetEss / size - 1) > DrawsWorthARetry;
    }

    private (Draws Draws, Problem Target) RunChains(Setup setup, ChainLengths lengths, int tries, Func<Draws, bool> giveUp)
    {
        Density NewDensity() =>
            new FilteredPosterior(
                new Prior(problem.Prior),
                new ParticleFilter(problem.Plans.Plain, filters.Stops, setup.Particles, 1, scheduler.Cancellation)
            );
        ChainStart Start(ChainStart usual, int chain) =>
            problem.Starts is { } chosen ? usual with { Point = chosen.For(chain, usual.Point, NewDensity(), problem.Prior.Free) } : usual;
        ChainStart[] starts = [.. setup.Starts.Select(Start)];
        Chain NewChain(int index, Density density) =>
            new GuidedMetropolis(
                new ChainSetup(density, starts[index], new Rng(problem.Seed, Purpose.Chain, index, tries), lengths.Warmup),
                setup.Guide
            );
        var target = new Problem(n, problem.Prior.Names, NewDensity);
        return (
            new ChainRunner(target, new ObjectPool<Density>(NewDensity), NewChain, options.Chains, lengths, scheduler).Run(
                $"chains{tries}",
                giveUp
            ),
            target
        );
    }

    // Each point counts once, however long a chain stuck at it. Each chain goes on from where it was, so that chains which disagree stay apart.
    private Setup Learn(Draws draws, int particles, int tries)
    {
        const int MaxPoints = 4000;
        double[] Point(int draw) => problem.Prior.Free(draws.Row(draw, n));
        var accepted = draws.Column(StatisticColumn.Acceptance.Name);
        int[] moves = [.. Enumerable.Range(0, draws.Count).Where(draw => accepted[draw] > 0 || draw % draws.PerChain == 0)];
        double[][] points = [.. Statistics.Spread(moves.Length, MaxPoints).Select(move => Point(moves[move]))];
        var moments = new Moments(n);
        Array.ForEach(points, point => moments.Add(point));
        var guide = NormalMixture.Fit(
            points,
            [.. points.Select(_ => 1.0)],
            PmmhPilot.ComponentsFor(points.Length / 4.0, n),
            new Rng(problem.Seed, Purpose.Start, -1, tries)
        );
        return new(
            particles,
            guide,
            [
                .. Enumerable
                    .Range(1, options.Chains)
                    .Select(chain => new ChainStart(Point(chain * draws.PerChain - 1), moments.Covariance())),
            ]
        );
    }

    private sealed record Setup(int Particles, NormalMixture Guide, ChainStart[] Starts);

    private sealed class FilteredPosterior(Prior prior, ParticleFilter filter) : Density
    {
        public override double Evaluate(ReadOnlySpan<double> point, Span<double> gradient) => Estimate(point, 0, double.NegativeInfinity);

        public override double Estimate(ReadOnlySpan<double> point, long seed, double floor) =>
            prior.Evaluate(point, default) is var log && double.IsFinite(log) ? log + filter.Run(prior.Parameters, seed, floor - log) : log;

        public override void Report(ReadOnlySpan<double> point, Span<double> values) => prior.Report(point, values);
    }
}

internal sealed class PmmhMethod : ModelMethod
{
    public override string Name => "pmmh";

    public override LikelihoodKind Likelihood => LikelihoodKind.Filtered;

    public override bool MakesChains => true;

    public override bool TakesParticles => true;

    public override SamplerResult Run(FitProblem problem, Scheduler scheduler, double essShare) =>
        new Pmmh(problem, scheduler).Run(essShare);
}
