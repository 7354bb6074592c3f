using Brote.Numerics;

namespace Brote.Inference.Maximising;

/// <summary>
/// The Monte Carlo adjusted profile (Ionides, Bretó, Park, Smith and King 2017): a smooth through noisy points, and a cutoff that is
/// widened by the Monte Carlo error in where the smooth is highest.
/// </summary>
internal static class AdjustedProfile
{
    public const int FewestPoints = 6;

    private const int CurvePoints = 201;

    // Points this far below the best say nothing about the interval, and would bend the smooth.
    private const double MaxFall = 12;

    // A point this far below the smooth, and so many times further than the median point is, comes from a search that failed.
    private const double FailedFall = 1;
    private const double FailedRatio = 6;

    /// <summary>Null if too few points have a likelihood.</summary>
    public static ProfileCurve? Of(List<HeldPeak> points, ProfileScale scale, ProfiledQuantity quantity)
    {
        var best = points.Max(point => point.LogLikelihood);
        var used = points.FindAll(point => point.LogLikelihood > best - MaxFall);
        if (used.Count < FewestPoints)
            return null;
        double[] Places() => [.. used.Select(point => scale.Place(point.Level))];
        Loess Smooth() => Loess.CrossValidated(Places(), [.. used.Select(point => point.LogLikelihood)]);
        double Residual(Loess smooth, HeldPeak point) => point.LogLikelihood - smooth.At(scale.Place(point.Level));
        var first = Smooth();
        var failed = Math.Max(FailedFall, FailedRatio * Statistics.Median(used.Select(point => Math.Abs(Residual(first, point)))));
        if (used.FindAll(point => Residual(first, point) > -failed) is { Count: >= FewestPoints } sound)
            used = sound;
        var smooth = Smooth();
        var curve = Curve(used, Places(), smooth, scale, quantity);
        var top = curve.MaxBy(point => point.LogLikelihood)!;
        var cutoff = Cutoff(smooth.Around(scale.Place(top.Level)), isInterior: top != curve[0] && top != curve[^1]);
        var height = top.LogLikelihood - cutoff;
        double Between(HeldPeak inside, HeldPeak outside) =>
            inside.Level
            + (outside.Level - inside.Level) * (inside.LogLikelihood - height) / (inside.LogLikelihood - outside.LogLikelihood);
        // Beyond the smooth there may be points that have fallen off a cliff.
        var beyond = points.Where(point =>
            (point.Level < curve[0].Level || point.Level > curve[^1].Level) && !(point.LogLikelihood > best - MaxFall)
        );
        List<HeldPeak> whole =
        [
            .. curve
                .Concat(beyond.Select(point => point with { Peak = point.Peak with { LogLikelihood = best - MaxFall } }))
                .OrderBy(point => point.Level),
        ];
        return new ProfileCurve(points, whole, top, cutoff)
        {
            Lower = ProfileCurve.Limit(whole, height, -1, Between),
            Upper = ProfileCurve.Limit(whole, height, 1, Between),
            Scatter = Statistics.Sd([.. used.Select(point => Residual(smooth, point))]),
        };
    }

    // The other coordinates are smoothed too, which finds the crest of a ridge better than any one search did.
    private static List<HeldPeak> Curve(List<HeldPeak> used, double[] places, Loess smooth, ProfileScale scale, ProfiledQuantity quantity)
    {
        const double CrestSpan = 0.4;
        double[] levels = [.. used.Select(point => point.Level)];
        Loess[] crest =
        [
            .. used[0].Point.Select((_, index) => new Loess(levels, [.. used.Select(point => point.Point[index])], CrestSpan)),
        ];
        // Towards a bound the points are far apart, and a smooth could swing off the crest between them.
        bool IsAmongPoints(double level) => levels.Count(other => Math.Abs(other - level) < quantity.Unit) > 2;
        HeldPeak At(int index)
        {
            var place = places[0] + (places[^1] - places[0]) * index / (CurvePoints - 1);
            var level =
                index == 0 ? used[0].Level
                : index == CurvePoints - 1 ? used[^1].Level
                : scale.Level(place);
            var point = IsAmongPoints(level)
                ? Array.ConvertAll(crest, coordinate => coordinate.At(level))
                : [.. ProfileCurve.Interpolate(used, level)];
            quantity.TryMove(level, point);
            return new HeldPeak(level, new Peak(point, smooth.At(place)));
        }
        return [.. Enumerable.Range(0, CurvePoints).Select(At)];
    }

    // The paper's cutoff is χ²(a·SE²mc + ½) for a quadratic −aφ² + bφ + c. It has no limit as a goes to 0, where the error of the
    // smooth's own height says more.
    private static double Cutoff(Regression? local, bool isInterior)
    {
        const double HeightErrors = 3;
        if (local is not { Coefficients: [_, var b, var square], Covariance: var covariance })
            return Peak.Cutoff;
        var byHeight = Peak.Cutoff + HeightErrors * Math.Sqrt(covariance[0]);
        var a = -square;
        if (!isInterior || !(a > 0))
            return byHeight;
        var varianceOfB = covariance[4];
        var covarianceOfAB = -covariance[5];
        var varianceOfA = covariance[8];
        var varianceOfTop = (varianceOfB - 2 * b / a * covarianceOfAB + b * b / (a * a) * varianceOfA) / (4 * a * a);
        return Math.Min(byHeight, 2 * Peak.Cutoff * (a * varianceOfTop + 0.5));
    }
}
