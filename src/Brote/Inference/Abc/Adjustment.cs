using Brote.Numerics;

namespace Brote.Inference.Abc;

/// <summary>
/// Moves each accepted point to where it would lie had its run matched the data exactly, by a linear regression on the run's gaps
/// (Beaumont, Zhang and Balding 2002). This removes most of the width that the tolerance adds.
/// </summary>
internal static class Adjustment
{
    private const double DrawsPerSlope = 20;

    // In standard deviations of the gaps. Accepted runs that surround the data put it near 0; a model that cannot reach them, far above.
    private const double FarthestData = 2.5;

    /// <summary>Null where the regression would be noisy or an extrapolation.</summary>
    public static Generation? Apply(Generation generation)
    {
        var members = generation.Members;
        var n = generation.Mean.Length;
        var blocks = generation.Members[0].Gaps.Length;
        if (!(generation.Tolerance is > 0 and < 1e100) || generation.EffectiveSize < DrawsPerSlope * blocks)
            return null;
        var joint = new Moments(blocks + n);
        foreach (var member in members)
            joint.Add([.. member.Gaps, .. member.Point], member.Weight);
        var covariance = joint.Covariance();
        var ridge = 1e-6 * generation.Tolerance * generation.Tolerance;
        var ofGaps = Enumerable
            .Range(0, blocks * blocks)
            .Select(at => covariance[at / blocks * (blocks + n) + at % blocks] + (at / blocks == at % blocks ? ridge : 0));
        if (Dense.Inverse([.. ofGaps], blocks) is not { } precision)
            return null;
        double[] Solve(double[] vector) =>
            [.. Enumerable.Range(0, blocks).Select(row => Lanes.Dot(precision.AsSpan(row * blocks, blocks), vector))];

        var centre = joint.Mean[..blocks];
        if (!(Lanes.Dot(centre, Solve(centre)) < FarthestData * FarthestData))
            return null;
        var slopes = Enumerable.Range(blocks, n).Select(row => Solve([.. covariance.AsSpan(row * (blocks + n), blocks)])).ToArray();
        return new Generation(
            [
                .. members.Select(member =>
                    member with
                    {
                        Point = [.. member.Point.Select((value, i) => value - Lanes.Dot(slopes[i], member.Gaps))],
                        Simulated = member.Point,
                    }
                ),
            ],
            generation.Tolerance,
            generation.Simulations
        );
    }
}
