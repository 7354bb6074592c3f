using Brote.Numerics;
using Brote.Work;

namespace Brote.Sampling;

/// <summary>
/// A random walk that learns its covariance during warm-up (Haario, Saksman and Tamminen 2001). On a noisy density it keeps the
/// estimate it accepted, which makes it pseudo-marginal: PMMH with a particle filter, ABC-MCMC with a kernel on one simulation.
/// </summary>
internal class Metropolis : Chain
{
    // The best scale of a step in many dimensions (Roberts, Gelman and Gilks 1997), and a more cautious one for a noisy density.
    private const double OptimalScale = 2.38;
    private const double NoisyScale = 1.9;
    private const double OptimalAcceptance = 0.234;

    // An occasional wide step reaches the tails that a noisy chain would otherwise leave too seldom.
    private const double WideShare = 0.15;
    private const double WideFactor = 2.5;

    private readonly bool noisy;
    private readonly double[] firstCovariance;
    private readonly double[] factor;
    private readonly double[] proposal;
    private readonly double[] noise;
    private readonly Moments history;
    private double logScale;
    private long seed;

    public Metropolis(ChainSetup setup, bool noisy)
        : base(setup)
    {
        this.noisy = noisy;
        firstCovariance = setup.Start.Covariance;
        seed = setup.Start.Seed ?? -1;
        factor = Factor(firstCovariance, Dimension);
        proposal = new double[Dimension];
        noise = new double[Dimension];
        history = new Moments(Dimension);
        logScale = Math.Log((noisy ? NoisyScale : OptimalScale) / Math.Sqrt(Dimension));
    }

    public override StatisticColumn[] Columns => noisy ? [StatisticColumn.Acceptance, StatisticColumn.Seed] : base.Columns;

    /// <summary>The length of a step, in the target's sds.</summary>
    protected double Scale => Math.Exp(logScale);

    /// <summary>A seed small enough to be stored exactly among the draws.</summary>
    public static long DrawSeed(Rng rng) => (long)(rng.Next() >> 16);

    public override void Begin()
    {
        logDensity = Density.Estimate(Position, seed < 0 ? seed = DrawSeed(Rng) : seed, double.NegativeInfinity);
        for (var tries = 0; tries < 100 && noisy && !double.IsFinite(logDensity); tries++)
            logDensity = Density.Estimate(Position, seed = DrawSeed(Rng), double.NegativeInfinity);
    }

    public override StepStatistics Step(long iteration)
    {
        var logRatio = Propose(proposal);
        // With the threshold drawn first, an estimate can stop as soon as it is sure to miss it.
        var floor = logDensity - logRatio - Rng.Exponential();
        var proposedSeed = DrawSeed(Rng);
        var density = Density.Estimate(proposal, proposedSeed, floor);
        var accepted = density > floor;
        if (accepted)
        {
            proposal.CopyTo(Position, 0);
            logDensity = density;
            seed = proposedSeed;
        }
        var statistics = new StepStatistics(accepted ? 1 : 0) { Seed = seed };
        if (iteration < Warmup)
            Tune(iteration + 1, statistics.Acceptance);
        return statistics;
    }

    public override void Sync(Archive archive)
    {
        base.Sync(archive);
        archive.Sync<double>(factor);
        archive.Sync(ref logScale);
        archive.Sync(ref seed);
        history.Sync(archive);
    }

    /// <summary>Returns the log of the density of proposing the way back, over that of proposing this.</summary>
    protected virtual double Propose(Span<double> point)
    {
        Rng.FillNormal(noise);
        Dense.MultiplyLower(factor, noise, point);
        Lanes.Scale(point, Scale * (noisy && Rng.Uniform() < WideShare ? WideFactor : 1), point);
        Lanes.AddScaled(point, 1, Position);
        return 0;
    }

    // Noise lowers the acceptance rate whatever the step, so a noisy chain keeps the scale that theory gives and learns only the shape.
    private void Tune(long done, double acceptance)
    {
        if (!noisy)
            logScale += (acceptance - (OptimalAcceptance + 0.2 / Dimension)) * Math.Pow(done + 10, -0.6);
        if (done > Warmup / 10)
            history.Add(Position);
        if (done % Math.Max(50, Warmup / 20) != 0 || history.Weight < 2)
            return;
        var trust = history.Weight / (history.Weight + (noisy ? 0.3 * Warmup : 50.0 * Dimension));
        Factor([.. history.Covariance().Zip(firstCovariance, (seen, first) => trust * seen + (1 - trust) * first)], Dimension)
            .CopyTo(factor, 0);
    }
}

internal sealed class MetropolisMethod : ChainMethod
{
    public override string Name => "metropolis";

    public override bool UsesGradient => false;

    public override Chain NewChain(ChainSetup setup, Attempt attempt) => new Metropolis(setup, noisy: false);

    public override DefaultLengths Lengths(int dimension, Attempt attempt) =>
        new(Warmup: 500 * (dimension + 1), FirstDraws: 2500, MaxDraws: 400_000);
}
