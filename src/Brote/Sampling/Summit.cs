using Brote.Numerics;

namespace Brote.Sampling;

/// <summary>Finds a mode in many dimensions, by L-BFGS in the coordinates of a curvature that is measured again from time to time.</summary>
internal static class Summit
{
    private const int MaxRounds = 40;
    private const int MinIterationsInRound = 60;

    // A Newton step from a mode promises to gain less than this.
    private const double MaxGain = 0.05;

    /// <param name="density">The density.</param>
    /// <param name="start">Where it is finite.</param>
    /// <param name="guess">A shape that is near the right one, if any is known.</param>
    public static Mode Climb(Density density, double[] start, ArrowWhitening? guess = null)
    {
        double[] point = [.. start];
        var shape = guess ?? ArrowWhitening.Identity(BlockLayout.For(density, point.Length));
        var gradient = new double[point.Length];
        var whitened = new double[point.Length];
        var iterations = Math.Max(MinIterationsInRound, shape.Layout.Probes);
        var value = double.NegativeInfinity;
        for (var round = 0; round < MaxRounds; round++)
        {
            var before = value;
            var isShaped = round > 0 || guess is not null;
            Maximiser.Climb(density.Rising(), point, iterations, 1e-5, memory: new LimitedBfgs(point.Length, shape.Spreading()));
            value = density.Evaluate(point, gradient);
            if (!double.IsFinite(value))
                break;
            var curvature = new BlockCurvature(
                density.Evaluate,
                point,
                shape,
                isShaped ? BlockCurvature.UsualStep : BlockCurvature.FirstStep
            );
            shape = curvature.Improve();

            shape.ApplyTransposed(gradient, whitened);

            if (isShaped && curvature.CurvesDown && Lanes.LongDot(whitened, whitened) < MaxGain)
                return new Mode(point, value, shape, isProper: true);
            if (round > 2 && value - before < MaxGain / 10)
                break;
        }
        return new Mode(point, value, shape, isProper: false);
    }
}
