using Brote.Numerics;
using Brote.Work;

namespace Brote.Sampling;

/// <summary>
/// A pseudo-marginal chain that is guided by a mixture near its target. It jumps to independent draws of the mixture as often as those
/// proved worth it during warm-up. Otherwise it takes a random step, in the shape of the nearest component or of the whole target.
/// </summary>
internal sealed class GuidedMetropolis(ChainSetup setup, NormalMixture guide) : Metropolis(setup, noisy: true)
{
    // The share of jumps is this many times their acceptance rate, within limits.
    private const double JumpsForAcceptance = 5;
    private const double MinJumpShare = 0.1;
    private const double MaxJumpShare = 0.85;

    private readonly double[] here = new double[guide.Count];
    private readonly double[] there = new double[guide.Count];

    // They start as if a few jumps had done well.
    private double jumps = 10;
    private double acceptedJumps = 2;
    private bool isJump;

    public override StepStatistics Step(long iteration)
    {
        var statistics = base.Step(iteration);
        if (isJump && iteration < Warmup)
        {
            jumps++;
            acceptedJumps += statistics.Acceptance;
        }
        return statistics;
    }

    public override void Sync(Archive archive)
    {
        base.Sync(archive);
        archive.Sync(ref jumps);
        archive.Sync(ref acceptedJumps);
    }

    protected override double Propose(Span<double> point)
    {
        isJump = Rng.Uniform() < Math.Clamp(JumpsForAcceptance * acceptedJumps / jumps, MinJumpShare, MaxJumpShare);
        if (isJump)
        {
            guide.Draw(Rng, point);
            return guide.LogDensity(Position) - guide.LogDensity(point);
        }
        if (guide.Count == 1 || Rng.Uniform() < 0.5)
            return base.Propose(point);
        guide.Responsibilities(Position, here);
        var component = Rng.Choose(here, Lanes.Sum(here));
        guide.Step(component, Scale, Rng, point);
        Lanes.AddScaled(point, 1, Position);
        guide.Responsibilities(point, there);
        return Math.Log(there[component] / here[component]);
    }
}
