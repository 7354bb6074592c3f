using Brote.Numerics;
using Brote.Sampling;
using Brote.Work;

namespace Brote.Inference.Particles;

/// <summary>Particle marginal Metropolis-Hastings (Andrieu, Doucet and Holenstein 2010), with its starts, proposals and particle count found by a pilot.</summary>
internal sealed class Pmmh(FitProblem problem, Scheduler scheduler)
{
    // A filter of fewer particle-steps than this is cheap.
    private const double CheapFilter = 5000;

    public SamplerResult Run(double essShare)
    {
        var n = problem.Dimension;
        var filters = new Filters(problem, scheduler);
        var stops = filters.Stops;
        var pilot = new PmmhPilot(problem, filters, scheduler);
        scheduler.Once("start", _ => pilot.Run(), pilot.Sync);
        var particles = pilot.Particles;
        Density NewDensity() =>
            new FilteredPosterior(
                new Prior(problem.Prior),
                new ParticleFilter(problem.Plans.Plain, stops, particles, 1, scheduler.Cancellation)
            );
        var options = problem.Options;
        var target = new Problem(n, problem.Prior.Names, NewDensity);
        // A cheap filter is run well past the target, since that costs little and steadies the tails.
        var first = (int)(essShare * (particles * (double)stops.Length < CheapFilter ? 2000 : 700));
        var lengths = new ChainLengths(
            options.Warmup ?? 50 * (n + 1),
            options.Thin ?? 1,
            options.Draws ?? first,
            options.Draws ?? 50_000,
            400 * essShare
        );
        Chain NewChain(int index, Density density) =>
            new GuidedMetropolis(
                new ChainSetup(density, pilot.Start(index), new Rng(problem.Seed, Purpose.Chain, index), lengths.Warmup),
                pilot.Guide
            );
        var draws = new ChainRunner(target, new ObjectPool<Density>(NewDensity), NewChain, options.Chains, lengths, scheduler).Run(
            "chains"
        );
        var result = SamplerResult.OfChains(Method.Pmmh, problem.Seed, draws, target, lengths);
        result.Particles = particles;
        result.Details["particles"] = particles;
        result.Details["log_likelihood_sd"] = Math.Sqrt(pilot.Variance);
        if (!(pilot.Variance < PmmhPilot.StickyVariance))
        {
            result.Cautions.Add(
                $"With {Text.Count(particles)} particles the log-likelihood is still very noisy, so the chains stick. "
                    + "Give more --particles, or allow for more noise in the observations: a model that fits badly needs a great many."
            );
        }
        return result;
    }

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
