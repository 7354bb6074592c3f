using Brote.Numerics;
using Brote.Work;

namespace Brote.Sampling;

internal enum TWalkMove
{
    Walk,
    Traverse,
    Blow,
    Hop,
}

/// <summary>
/// The t-walk (Christen and Fox 2010): two points, each moved with the other as its guide. It has nothing to tune.
/// Its moves follow the axes, so they are made in coordinates in which the posterior is round at its mode.
/// </summary>
internal sealed class TWalk(ChainSetup setup) : Chain(setup)
{
    private const double WalkReach = 1.5;
    private const double TraverseShape = 6;

    private static readonly double[] MoveWeights = [0.4918, 0.4918, 0.0082, 0.0082];

    private readonly double[] partner = new double[setup.Start.Point.Length];
    private readonly double[] proposal = new double[setup.Start.Point.Length];
    private readonly int[] chosen = new int[setup.Start.Point.Length];
    private readonly double[] roundPoint = new double[setup.Start.Point.Length];
    private readonly double[] roundGuide = new double[setup.Start.Point.Length];
    private readonly double[] roundProposal = new double[setup.Start.Point.Length];
    private readonly double[] factor = Factor(setup.Start.Covariance, setup.Start.Point.Length);
    private double partnerDensity;

    /// <summary>Fills the proposal for the chosen coordinates and returns the log of its Hastings ratio.</summary>
    public static double Propose(
        TWalkMove move,
        ReadOnlySpan<double> point,
        ReadOnlySpan<double> guide,
        ReadOnlySpan<int> coordinates,
        Span<double> proposal,
        Rng rng
    )
    {
        point.CopyTo(proposal);
        switch (move)
        {
            case TWalkMove.Walk:
                foreach (var i in coordinates)
                {
                    var u = rng.Uniform();
                    proposal[i] += (point[i] - guide[i]) * WalkReach / (1 + WalkReach) * (WalkReach * u * u + 2 * u - 1);
                }
                return 0;
            case TWalkMove.Traverse:
                var stretch = Math.Pow(
                    rng.Uniform(),
                    rng.Uniform() < (TraverseShape - 1) / (2 * TraverseShape) ? 1 / (TraverseShape + 1) : 1 / (1 - TraverseShape)
                );
                foreach (var i in coordinates)
                    proposal[i] = guide[i] + stretch * (guide[i] - point[i]);
                return (coordinates.Length - 2) * Math.Log(stretch);
            default:
                var blow = move == TWalkMove.Blow;
                var forward = LargestGap(point, guide, coordinates) / (blow ? 1 : 3);
                foreach (var i in coordinates)
                    proposal[i] = (blow ? guide[i] : point[i]) + forward * rng.Normal();
                var backward = LargestGap(proposal, guide, coordinates) / (blow ? 1 : 3);
                return LogNormal(point, blow ? guide : proposal, backward, coordinates)
                    - LogNormal(proposal, blow ? guide : point, forward, coordinates);
        }
    }

    public override void Begin()
    {
        base.Begin();
        partnerDensity = double.NegativeInfinity;
        for (var scale = 1.0; !(partnerDensity > logDensity - 10 - 2 * Dimension) && scale > 1e-9; scale *= 0.7)
        {
            Rng.FillNormal(proposal);
            Dense.MultiplyLower(factor, proposal, partner);
            for (var i = 0; i < Dimension; i++)
                partner[i] = Position[i] + scale * partner[i];
            partnerDensity = Density.Evaluate(partner, default);
        }
    }

    public override StepStatistics Step(long iteration)
    {
        var count = 0;
        while (count == 0)
        {
            for (var i = 0; i < Dimension; i++)
            {
                if (Rng.Uniform() * Dimension < 4)
                    chosen[count++] = i;
            }
        }
        var first = Rng.Uniform() < 0.5;
        var (point, guide) = first ? (Position, partner) : (partner, Position);
        ref var density = ref first ? ref logDensity : ref partnerDensity;
        point.CopyTo(roundPoint, 0);
        guide.CopyTo(roundGuide, 0);
        Dense.SolveLower(factor, roundPoint);
        Dense.SolveLower(factor, roundGuide);
        var logRatio = Propose((TWalkMove)Rng.Choose(MoveWeights, 1), roundPoint, roundGuide, chosen.AsSpan(0, count), roundProposal, Rng);
        Dense.MultiplyLower(factor, roundProposal, proposal);
        var proposed = Density.Evaluate(proposal, default);
        var isAccepted = proposed + logRatio > density - Rng.Exponential();
        if (isAccepted)
        {
            proposal.CopyTo(point, 0);
            density = proposed;
        }
        return new StepStatistics(isAccepted ? 1 : 0);
    }

    public override void Sync(Archive archive)
    {
        base.Sync(archive);
        archive.Sync<double>(partner);
        archive.Sync(ref partnerDensity);
    }

    private static double LargestGap(ReadOnlySpan<double> a, ReadOnlySpan<double> b, ReadOnlySpan<int> coordinates)
    {
        var largest = 0.0;
        foreach (var i in coordinates)
            largest = Math.Max(largest, Math.Abs(a[i] - b[i]));
        return largest;
    }

    private static double LogNormal(ReadOnlySpan<double> x, ReadOnlySpan<double> centre, double sd, ReadOnlySpan<int> coordinates)
    {
        var log = -coordinates.Length * Math.Log(sd);
        foreach (var i in coordinates)
            log -= 0.5 * (x[i] - centre[i]) * (x[i] - centre[i]) / (sd * sd);
        return log;
    }
}

internal sealed class TWalkMethod : ChainMethod
{
    public override string Name => "twalk";

    public override bool UsesGradient => false;

    public override Chain NewChain(ChainSetup setup, Attempt attempt) => new TWalk(setup);

    // Successive draws are nearly the same, and keeping them all would only swell the files.
    public override DefaultLengths Lengths(int dimension, Attempt attempt) =>
        new(Warmup: 1000 * (dimension + 1), FirstDraws: 1000, MaxDraws: 100_000, Thin: 10);
}
