using Brote.Numerics;
using Brote.Sampling;

namespace Brote.Inference.Maximising;

/// <summary>Follows the profile of an exact likelihood by continuation: each climb starts where the last two point to. For one thread.</summary>
/// <param name="likelihood">The log-likelihood.</param>
/// <param name="quantity">What is held.</param>
/// <param name="rivals">Other peaks, whose own profiles may be higher at some levels.</param>
internal sealed class ProfileWalk(Density likelihood, ProfiledQuantity quantity, IReadOnlyList<Peak> rivals)
{
    private const int MaxSteps = 80;

    // Each step aims to add this much to the root of twice the fall, which is the distance in sds if the profile is normal.
    private const double RootStep = 0.25;
    private const double MaxGrowth = 2;

    private const double SmallestStep = 1e-9;

    private readonly double[][] rivalPoints = [.. rivals.Select(rival => rival.Point)];

    public static double Root(double fall) => Math.Sqrt(2 * Math.Max(0, fall));

    /// <summary>The best that climbs from these starts reach at a level.</summary>
    public HeldPeak At(double level, params double[][] starts)
    {
        var best = starts.Select(start => Climb(level, start)).MaxBy(peak => peak.LogLikelihood)!;
        for (var rival = 0; rival < rivalPoints.Length; rival++)
        {
            var other = Climb(level, rivalPoints[rival]);
            best = other.LogLikelihood > best.LogLikelihood ? other : best;
        }
        return new HeldPeak(level, best);
    }

    /// <summary>The points on one side of the top, outwards, until the profile has fallen far enough or the quantity can go no further.</summary>
    /// <param name="top">The maximum.</param>
    /// <param name="sign">−1 to go down, and 1 to go up.</param>
    /// <param name="fall">How far the log-likelihood is to fall.</param>
    public List<HeldPeak> Outwards(HeldPeak top, int sign, double fall)
    {
        const double FirstStep = 0.02;
        List<HeldPeak> path = [top];
        var end = quantity.End(top.Level, sign);
        // The profile can rise again on the way to another peak.
        var lastRival = rivals
            .Where(rival => rival.LogLikelihood > top.LogLikelihood - fall)
            .Select(rival => sign * quantity.LevelOf(rival.Point))
            .Append(sign * top.Level)
            .Max();
        var step = FirstStep * quantity.Unit;
        for (var tries = 0; tries < 2 * MaxSteps && path.Count < MaxSteps && step > SmallestStep * quantity.Unit; tries++)
        {
            var last = path[^1];
            var level = sign * Math.Min(sign * last.Level + step, sign * end);
            var next = Next(path, level);
            var before = Root(top.LogLikelihood - last.LogLikelihood);
            var isInValley = before > Root(fall);
            var gained = Math.Abs(Root(top.LogLikelihood - next.LogLikelihood) - before) / (isInValley ? before : 1);
            // A profile may also end in a cliff, which no step is short enough for.
            var isCliff = step < SmallestStep * quantity.Unit * 1e3;
            if (!(gained < 3 * RootStep) && !isCliff)
            {
                step *= double.IsFinite(gained) ? Math.Max(0.1, RootStep / gained) : 0.25;
                continue;
            }
            path.Add(next);
            if (level == end || (!(next.LogLikelihood > top.LogLikelihood - fall) && (sign * level > lastRival || isCliff)))
                break;
            step = Math.Min(step * Math.Clamp(RootStep / gained, 1 / MaxGrowth, MaxGrowth), quantity.LongestStep(level, sign));
        }
        return path[1..];
    }

    private HeldPeak Next(List<HeldPeak> path, double level) =>
        path.Count < 2 ? At(level, path[^1].Point) : At(level, path[^1].Towards(path[^2], level), path[^1].Point);

    /// <summary>Finds the interval of a path that is in order and holds the top.</summary>
    public ProfileCurve Curve(List<HeldPeak> path, HeldPeak top)
    {
        var height = top.LogLikelihood - Peak.Cutoff;
        double Limit(int sign) => ProfileCurve.Limit(path, height, sign, (inside, outside) => Crossing(inside, outside, height));
        return new ProfileCurve(path, path, top, Peak.Cutoff) { Lower = Limit(-1), Upper = Limit(1) };
    }

    private double Crossing(HeldPeak inside, HeldPeak outside, double height)
    {
        const int MaxIterations = 40;
        const double Accuracy = 1e-5;
        var level = inside.Level;
        for (var iteration = 0; iteration < MaxIterations; iteration++)
        {
            var share = (inside.LogLikelihood - height) / (inside.LogLikelihood - outside.LogLikelihood);
            // The false position can creep up from one side, so it is kept away from the ends.
            level = inside.Level + (outside.Level - inside.Level) * (share > 0 ? Math.Clamp(share, 0.05, 0.95) : 0.5);
            var middle = At(level, inside.Towards(outside, level), inside.Point);
            if (Math.Abs(middle.LogLikelihood - height) < Accuracy)
                break;
            if (middle.LogLikelihood > height)
                inside = middle;
            else
                outside = middle;
        }
        return level;
    }

    private Peak Climb(double level, double[] start)
    {
        double[] origin = [.. start];
        if (!quantity.TryMove(level, origin))
            return new Peak(start, double.NegativeInfinity);
        var held = new LevelDensity(likelihood, quantity, level, quantity.Slopes(origin));
        var point = held.OnLevel(ExactSearch.Climb(held, origin).Point);
        var value = point is null ? double.NaN : likelihood.Evaluate(point, default);
        return new Peak(point ?? origin, double.IsNaN(value) ? double.NegativeInfinity : value);
    }

    /// <summary>The likelihood where a line through a point meets the level. A standard normal in the distance keeps it proper.</summary>
    private sealed class LevelDensity(Density likelihood, ProfiledQuantity quantity, double level, double[] direction) : Density
    {
        public double[]? OnLevel(ReadOnlySpan<double> point) =>
            point.ToArray() is var moved && quantity.TryMove(level, moved, direction) ? moved : null;

        public override double Evaluate(ReadOnlySpan<double> point, Span<double> gradient) =>
            EvaluateAbove(point, gradient, double.NegativeInfinity);

        public override double EvaluateAbove(ReadOnlySpan<double> point, Span<double> gradient, double floor)
        {
            if (OnLevel(point) is not { } moved)
                return double.NegativeInfinity;
            var size = Lanes.Dot(direction, direction);
            var distance = (Lanes.Dot(direction, moved) - Lanes.Dot(direction, point)) / size;
            var value = likelihood.EvaluateAbove(moved, gradient, floor) - 0.5 * size * distance * distance;
            if (gradient.IsEmpty)
                return value;
            // The distance falls as the level rises, by the implicit function theorem.
            var slopes = quantity.Slopes(moved);
            var byDistance = Lanes.Dot(gradient, direction) - size * distance;
            Lanes.AddScaled(gradient, -byDistance / Lanes.Dot(slopes, direction), slopes);
            return value;
        }

        public override void Report(ReadOnlySpan<double> point, Span<double> values) => likelihood.Report(point, values);
    }
}
