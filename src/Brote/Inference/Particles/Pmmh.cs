using Brote.Inference.Observing;
using Brote.Numerics;
using Brote.Sampling;
using Brote.Work;

namespace Brote.Inference.Particles;

/// <summary>Particle marginal Metropolis-Hastings (Andrieu, Doucet and Holenstein 2010), with its start and particle count found by a pilot.</summary>
internal sealed class Pmmh(FitProblem problem, Scheduler scheduler)
{
    private const int MinParticles = 64;
    private const int MaxTunedParticles = 20_000;
    private const int PilotRounds = 30;
    private const int FiltersInTask = 10;
    private const int FirstParticles = 256;
    private const int MaxPilotParticles = 2000;
    private const int TuningPasses = 6;

    // Variances of the log-likelihood: the range that is near enough to the best, and that at which chains stick.
    private const double MinGoodVariance = 0.6;
    private const double MaxGoodVariance = 1.3;
    private const double StickyVariance = 4;

    // The pilot flattens its weights until this share of its points count, and proposes from a normal this much wider than their variance.
    private const double EffectiveShare = 0.15;
    private const double ProposalInflation = 1.7;

    // A round has settled if its weights needed little flattening, or if they needed more but its centre moved by under so many sds.
    private const double SettledPower = 0.8;
    private const double UsablePower = 0.2;
    private const double SettledMove = 0.4;
    private const double MoveAllowingTuning = 0.7;

    // A filter of fewer particle-steps than this is cheap.
    private const double CheapFilter = 5000;

    private readonly int n = problem.Dimension;
    private readonly Stop[] stops = problem.Plans.Plain.Observer.Stops(problem.Data);
    private readonly double[] centre = new double[problem.Dimension];
    private readonly double[] covariance = new double[problem.Dimension * problem.Dimension];
    private readonly List<double> starts = [];
    private int particles = problem.Options.Particles ?? FirstParticles;
    private double variance;
    private int batches;

    public SamplerResult Run(double essShare)
    {
        scheduler.Once("start", _ => Pilot(), Sync);
        var options = problem.Options;
        var target = new Problem(n, problem.Prior.Names, NewDensity);
        // A cheap filter is run well past the target, since that costs little and steadies the tails.
        var first = (int)(essShare * (particles * (double)stops.Length < CheapFilter ? 4000 : 1000));
        var lengths = new ChainLengths(
            options.Warmup ?? 100 * (n + 1),
            options.Thin ?? 1,
            options.Draws ?? first,
            options.Draws ?? 50_000,
            400 * essShare
        );
        Chain NewChain(int index, Density density) =>
            new Metropolis(
                new ChainSetup(
                    density,
                    new ChainStart([.. starts.GetRange(index * n, n)], covariance),
                    new Rng(problem.Seed, Purpose.Chain, index),
                    lengths.Warmup
                ),
                noisy: true
            );
        var draws = new ChainRunner(target, new ObjectPool<Density>(NewDensity), NewChain, options.Chains, lengths, scheduler).Run(
            "chains"
        );
        var result = SamplerResult.OfChains(Method.Pmmh, problem.Seed, draws, target, lengths);
        result.Particles = particles;
        result.Details["particles"] = particles;
        result.Details["log_likelihood_sd"] = Math.Sqrt(variance);
        if (!(variance < StickyVariance))
        {
            result.Cautions.Add(
                $"With {Text.Count(particles)} particles the log-likelihood is still very noisy, so the chains stick. "
                    + "Give more --particles, or allow for more noise in the observations: a model that fits badly needs a great many."
            );
        }
        return result;
    }

    private void Sync(Archive archive)
    {
        archive.Sync<double>(covariance);
        archive.Sync(starts);
        archive.Sync(ref particles);
        archive.Sync(ref variance);
    }

    private FilteredPosterior NewDensity() =>
        new(new Prior(problem.Prior), new ParticleFilter(problem.Plans.Plain, stops, particles, 1, scheduler.Cancellation));

    private double[] Estimate(double[][] points, int round)
    {
        var values = new double[points.Length];
        var densities = new ObjectPool<Density>(NewDensity);
        double One(Density density, int index) =>
            density.Estimate(points[index], new Rng(problem.Seed, Purpose.Pilot, round, index).NextSeed(), double.NegativeInfinity);
        int[][] blocks = [.. Enumerable.Range(0, points.Length).Chunk(FiltersInTask)];
        scheduler.RunHere(
            $"pilot{batches++}",
            blocks.Length,
            (block, _) => densities.With(density => Archive.Pack(Array.ConvertAll(blocks[block], index => One(density, index)))),
            (block, result) => Archive.Unpack(result).CopyTo(values, block * FiltersInTask)
        );
        return values;
    }

    // Importance sampling from a normal that is refitted each round, with the weights flattened until enough of them count.
    private void Pilot()
    {
        var size = 120 + 40 * n;
        var rng = new Rng(problem.Seed, Purpose.Start);
        var (points, values) = FirstPoints(size, rng);
        var logRatios = values
            .Zip(points, (value, point) => value - new Prior(problem.Prior).Evaluate(point, default))
            .Select(log => double.IsNaN(log) ? double.NegativeInfinity : log)
            .ToArray();
        double[] weights;
        for (int round = 0, settled = 0; ; round++)
        {
            scheduler.Progress?.Invoke("Finding a start", Math.Min(0.95, round / 10.0));
            var wanted = Math.Min(EffectiveShare * size, 0.6 * logRatios.Count(double.IsFinite));
            var power = Math.Exp(Roots.Find(log => Statistics.EffectiveSize(Flattened(logRatios, Math.Exp(log))) - wanted, -30, 0));
            weights = Flattened(logRatios, power);
            var moved = Refit(points, weights, round);
            settled = power > SettledPower || (moved < SettledMove && power > UsablePower) ? settled + 1 : 0;
            if (settled == 2 || round == PilotRounds)
                break;
            if (moved < MoveAllowingTuning && round > 1 && round % 2 == 0)
                Tune(points, weights, round, once: true);

            var proposal = new Mode([.. centre], 0, [.. covariance.Select(entry => ProposalInflation * entry)], isProper: true);
            var normals = Enumerable.Range(0, size).Select(_ => Enumerable.Range(0, n).Select(_ => rng.Normal()).ToArray()).ToArray();
            double[][] next = [.. normals.Select(normal => proposal.Unwhiten(normal))];
            var estimates = Estimate(next, round);
            if (estimates.Any(double.IsFinite))
            {
                points = next;
                logRatios = [.. estimates.Zip(normals, (value, normal) => value + 0.5 * Lanes.Dot(normal, normal))];
            }
        }
        Tune(points, weights, PilotRounds + 1, once: false);
        for (var chain = 0; chain < problem.Options.Chains; chain++)
            starts.AddRange(points[rng.Choose(weights, weights.Sum())]);
    }

    private (double[][] Points, double[] Values) FirstPoints(int size, Rng rng)
    {
        var own = problem.Flat.DefaultPoint();
        var points = new List<double[]>();
        var values = new List<double>();
        for (var round = 1; round <= 6 && values.Count(double.IsFinite) < 3 * n + 5; round++)
        {
            if (round is 3 or 5 && problem.Options.Particles is null)
                particles *= 3;
            double[][] more =
            [
                .. Enumerable.Range(0, size).Select(index => problem.Prior.Free(index == 0 ? own : problem.Prior.Draw(rng))),
            ];
            points.AddRange(more);
            values.AddRange(Estimate(more, -round));
        }
        if (values.Any(double.IsFinite))
            return ([.. points], [.. values]);
        var filter = new ParticleFilter(problem.Plans.Plain, stops, particles);
        var trace = new FilterTrace(problem.Data.Count, stops.Length);
        filter.Run(own, problem.Seed, trace: trace);
        throw problem.CannotStart(
            $"the likelihood is zero at the model's own values and at {Text.Count(points.Count)} draws of the priors. At {problem.Flat.Describe(own)}: "
                + (filter.Failure is { } failure ? $"{failure}." : FilterTrace.Collapses([trace], problem.Data, stops, particles))
        );
    }

    private static double[] Flattened(double[] logs, double power)
    {
        var peak = logs.Max();
        return [.. logs.Select(log => Math.Exp(power * (log - peak)))];
    }

    // Returns how far the centre moved, in standard deviations. A little of the old spread is kept, so that it cannot collapse.
    private double Refit(double[][] points, double[] weights, int round)
    {
        var moments = new Moments(n);
        var all = new Moments(n);
        foreach (var (point, weight) in points.Zip(weights).Where(pair => Lanes.AllFinite(pair.First)))
        {
            moments.Add(point, weight);
            all.Add(point);
        }
        var trust = Statistics.EffectiveSize(weights) / (Statistics.EffectiveSize(weights) + 1);
        moments
            .Covariance()
            .Zip(all.Covariance(), (fitted, before) => trust * fitted + (1 - trust) * before)
            .ToArray()
            .CopyTo(covariance, 0);
        var moved = Enumerable.Range(0, n).Max(i => Math.Abs(moments.Mean[i] - centre[i]) / Math.Sqrt(covariance[i * n + i]));
        moments.Mean.CopyTo(centre, 0);
        return round == 0 ? double.PositiveInfinity : moved;
    }

    // The variance of the log-likelihood falls as one over the number of particles, and is best near 1 (Doucet and others 2015).
    private void Tune(double[][] points, double[] weights, int round, bool once)
    {
        const int Places = 5;
        const int Repeats = 10;
        var rng = new Rng(problem.Seed, Purpose.Start, round);
        double[][] places =
        [
            .. Enumerable
                .Range(0, Places)
                .Select(place => place == 0 ? centre : points[rng.Choose(weights, weights.Sum())])
                .SelectMany(place => Enumerable.Repeat(place, Repeats)),
        ];
        for (var pass = 0; pass < TuningPasses; pass++)
        {
            variance = Statistics.Median(
                Estimate(places, 1000 * (round + 1) + pass)
                    .Chunk(Repeats)
                    .Select(same => Lanes.AllFinite(same) ? Statistics.Variance(same) : StickyVariance)
            );
            var better = (int)
                Math.Clamp(
                    8 * Math.Ceiling(particles * Math.Clamp(variance, 0.25, 4) / 8),
                    MinParticles,
                    once ? Math.Max(particles, MaxPilotParticles) : MaxTunedParticles
                );
            if (
                problem.Options.Particles is not null
                || variance is > MinGoodVariance and < MaxGoodVariance
                || better == particles
                || pass == TuningPasses - 1
            )
                return;
            particles = better;
            if (once)
                return;
        }
    }

    private sealed class FilteredPosterior(Prior prior, ParticleFilter filter) : Density
    {
        public override double Evaluate(ReadOnlySpan<double> point, Span<double> gradient) => Estimate(point, 0, double.NegativeInfinity);

        public override double Estimate(ReadOnlySpan<double> point, long seed, double floor) =>
            prior.Evaluate(point, default) is var log && double.IsFinite(log) ? log + filter.Run(prior.Parameters, seed, floor - log) : log;

        public override void Report(ReadOnlySpan<double> point, Span<double> values) => prior.Report(point, values);
    }
}

internal sealed class PmmhMethod : SimulationMethod
{
    public override string Name => "pmmh";

    public override LikelihoodKind Likelihood => LikelihoodKind.Filtered;

    public override bool MakesChains => true;

    public override bool TakesParticles => true;

    public override SamplerResult Run(FitProblem problem, Scheduler scheduler, double essShare) =>
        new Pmmh(problem, scheduler).Run(essShare);
}
