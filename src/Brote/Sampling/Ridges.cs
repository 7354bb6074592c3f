using Brote.Numerics;

namespace Brote.Sampling;

/// <summary>
/// Straightens curved ridges before sampling. Epidemic data often fix a combination of parameters, such as the midpoint of a ramp,
/// far better than its parts. On the log scale that is a thin curve, which no fixed metric follows and along which steps must be tiny.
/// </summary>
internal static class Ridges
{
    private const int MaxShears = 4;
    private const int Candidates = 3;
    private const int MaxKnotsEachSide = 16;
    private const double KnotSpacing = 0.6;
    private const double GainNeeded = 0.1;
    private const int MinKnots = 5;

    // The density is scored at so many mirrored pairs of draws from its normal, widened by this factor.
    private const int ProbePairs = 16;
    private const double ProbeSpread = 1.3;

    // A coordinate is suspect if, this many sds out on both sides together, the log-density falls further than a normal's by the excess.
    private const double TestDistance = 2.5;
    private const double ExcessFall = 2;
    private const double MaxFall = 1e6;

    // A ridge is traced until its log-density has fallen this far below the mode's, and has been lost if it falls by the second.
    private const double FallAtEnd = 11;
    private const double FallWhenLost = 60;

    /// <summary>Shears that make the density more like its Laplace normal, which they leave as it is at the mode. None if it is like it already.</summary>
    public static Shear[] Straighten(Density density, Mode mode, CancellationToken cancellation)
    {
        var n = mode.Point.Length;
        var shears = new List<Shear>();
        var rng = new Rng(0);
        double[][] probes =
        [
            .. Enumerable
                .Range(0, ProbePairs)
                .Select(_ => Enumerable.Range(0, n).Select(_ => rng.Normal()).ToArray())
                .SelectMany(normal => new[] { mode.Unwhiten(normal, ProbeSpread), mode.Unwhiten(normal, -ProbeSpread) }),
        ];
        // How well the density holds up over the normal's own range: in effect a variational bound, with a floor against disasters.
        double Score(Density seen) =>
            probes.Average(probe =>
                -Math.Log(1 + Math.Min(mode.LogDensity - Math.Min(seen.Evaluate(probe, default), mode.LogDensity), MaxFall) / n)
            ) * n;
        var score = double.NaN;
        while (shears.Count < MaxShears && n > 1 && mode.IsProper)
        {
            cancellation.ThrowIfCancellationRequested();
            var seen = new ShearedDensity(density, [.. shears], n);
            var bent = Enumerable
                .Range(0, n)
                .Select(coordinate =>
                    (
                        Coordinate: coordinate,
                        Fall: Math.Min(Fall(seen, mode, coordinate, -TestDistance) + Fall(seen, mode, coordinate, TestDistance), MaxFall)
                    )
                )
                .Where(entry => entry.Fall > TestDistance * TestDistance + ExcessFall)
                .OrderByDescending(entry => entry.Fall)
                .Take(Candidates)
                .ToList();
            if (bent.Count == 0)
                break;
            if (double.IsNaN(score))
                score = Score(seen);
            var best = bent.Select(entry => Trace(seen, mode, entry.Coordinate))
                .OfType<Shear>()
                .Select(shear => (Shear: shear, Score: Score(new ShearedDensity(density, [.. shears, shear], n))))
                .OrderByDescending(entry => entry.Score)
                .FirstOrDefault();
            if (best.Shear is null || !(best.Score > score + GainNeeded))
                break;
            shears.Add(best.Shear);
            score = best.Score;
        }
        return [.. shears];
    }

    // Where the normal puts the ridge when one coordinate is this many sds out.
    private static double[] Along(Mode mode, int coordinate, double sds)
    {
        var n = mode.Point.Length;
        return
        [
            .. mode.Point.Select(
                (value, i) => value + sds * mode.Covariance[i * n + coordinate] / Math.Sqrt(mode.Covariance[coordinate * n + coordinate])
            ),
        ];
    }

    private static double Fall(Density density, Mode mode, int coordinate, double sds) =>
        mode.LogDensity - density.Evaluate(Along(mode, coordinate, sds), default);

    // Walks out from the mode both ways, maximising over the other coordinates at each knot.
    private static Shear? Trace(Density density, Mode mode, int coordinate)
    {
        var n = mode.Point.Length;
        var variance = mode.Covariance[coordinate * n + coordinate];
        var gradient = new double[n];
        var point = new double[n];
        // The covariance given this coordinate, whose own row is made a dummy so that it factors.
        double[] factor =
        [
            .. mode.Covariance.Select(
                (entry, at) =>
                    at / n == coordinate || at % n == coordinate
                        ? (at / n == at % n ? 1 : 0)
                        : entry - mode.Covariance[at / n * n + coordinate] * mode.Covariance[coordinate * n + at % n] / variance
            ),
        ];
        if (!Dense.Cholesky(factor, n))
            return null;
        factor[coordinate * n + coordinate] = 0;

        List<double[]> Side(int direction)
        {
            List<double[]> found = [new double[n]];
            var height = mode.LogDensity;
            while (found.Count <= MaxKnotsEachSide && height > mode.LogDensity - FallAtEnd)
            {
                var centre = Along(mode, coordinate, direction * KnotSpacing * found.Count);
                double[] offset =
                [
                    .. found[^1].Select((value, i) => found.Count < 3 ? 4 * value : 3 * (value - found[^2][i]) + found[^3][i]),
                ];
                height = Maximiser.Climb(
                    (whitened, slope) =>
                    {
                        Dense.MultiplyLower(factor, whitened, point);
                        Lanes.AddScaled(point, 1, centre);
                        var value = density.EvaluateAbove(point, gradient, mode.LogDensity - MaxFall);
                        Dense.MultiplyLowerTransposed(factor, gradient, slope);
                        return value;
                    },
                    offset,
                    iterations: 25,
                    tolerance: 2e-3,
                    stride: 30
                );
                if (!(height > mode.LogDensity - FallWhenLost))
                    break;
                found.Add(offset);
            }
            return found;
        }

        var below = Side(-1);
        var above = Side(1);
        if (below.Count + above.Count < MinKnots)
            return null;
        var spacing = KnotSpacing * Math.Sqrt(variance);
        return new Shear(
            coordinate,
            mode.Point[coordinate] - (below.Count - 1) * spacing,
            spacing,
            [
                .. Enumerable
                    .Reverse(below)
                    .Concat(above.Skip(1))
                    .Select(whitened =>
                    {
                        var offset = new double[n];
                        Dense.MultiplyLower(factor, whitened, offset);
                        return offset;
                    }),
            ]
        );
    }
}
