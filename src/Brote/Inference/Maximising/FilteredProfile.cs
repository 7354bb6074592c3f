using Brote.Numerics;
using Brote.Work;

namespace Brote.Inference.Maximising;

/// <summary>The profile of a stochastic model. Two scouts walk out from the maximum to find its range, and then an even grid is searched.</summary>
/// <param name="search">The search that found the maximum.</param>
/// <param name="column">What is profiled.</param>
/// <param name="fixedCoordinates">Coordinates that stay as they are.</param>
/// <param name="stage">Begins the names of its stages.</param>
internal sealed class FilteredProfile(FilteredSearch search, int column, int[] fixedCoordinates, string stage)
{
    private const int MaxScoutSteps = 24;

    // The scouts stop where the log-likelihood has fallen by this much, and the grid ends there.
    private const double Fall = 4;

    // A scout's step aims to add this much to the root of twice the fall.
    private const double RootStep = 1;
    private const double MaxGrowth = 2;

    private const int HotPasses = 4;
    private const int CoolingPasses = 8;
    private const int Repeats = 3;

    private readonly ParameterSpace space = search.Space;
    private readonly int key = column + fixedCoordinates.Length * search.Space.Plan.Names.Length;

    /// <summary>Multiplies the passes and the filters at each point of the grid.</summary>
    public int Effort { get; init; } = 1;

    /// <summary>Null if the likelihood is zero nearly everywhere.</summary>
    /// <param name="top">The maximum.</param>
    /// <param name="covariance">A guess at its covariance.</param>
    /// <param name="count">The points of the grid.</param>
    /// <param name="levels">Their levels in order, unless the scouts are to find the range.</param>
    public ProfileCurve? Run(Peak top, double[] covariance, int count, double[]? levels = null)
    {
        var from = levels?[0];
        var to = levels?[^1];
        var quantity = new ProfiledQuantity(space, column);
        var origin = new HeldPeak(quantity.LevelOf(top.Point), top);
        var slopes = quantity.Slopes(top.Point);
        var sd = Math.Min(quantity.Unit, Math.Sqrt(Lanes.Dot(slopes, Symmetric.Times(covariance, slopes))));
        var activity = $"Profiling {quantity.Name}";
        var sides = search.Scheduler.Map(
            $"{stage}-scouts",
            activity,
            2,
            side => HeldPeak.Pack(side == 0 ? Scout(origin, -1, sd, from) : Scout(origin, 1, sd, to))
        );
        List<HeldPeak> scouts =
        [
            .. sides.SelectMany(side => HeldPeak.Unpack(side, space.Dimension)).Append(origin).OrderBy(point => point.Level),
        ];

        var height = scouts.Max(point => point.LogLikelihood) - Fall;
        var low = ProfileCurve.Limit(scouts, height, -1, (inside, outside) => Between(inside, outside, height));
        var high = ProfileCurve.Limit(scouts, height, 1, (inside, outside) => Between(inside, outside, height));
        var isOpen = levels is null
            ? (double.IsInfinity(low), double.IsInfinity(high))
            : (from == quantity.End(origin.Level, -1), to == quantity.End(origin.Level, 1));
        var scale = quantity.Scale(from ?? Math.Max(low, scouts[0].Level), to ?? Math.Min(high, scouts[^1].Level), isOpen);
        if (!(scale.From < scale.To))
            return null;
        levels ??= scale.Levels(count);
        var usable = scouts.FindAll(point => double.IsFinite(point.LogLikelihood));
        var grid = search.Scheduler.Map(
            $"{stage}-grid",
            activity,
            count,
            (index, checkpoint) =>
                HeldPeak.Pack([At(levels[index], ProfileCurve.Interpolate(usable, levels[index]), index, Effort, checkpoint)])
        );
        return AdjustedProfile.Of([.. grid.SelectMany(numbers => HeldPeak.Unpack(numbers, space.Dimension))], scale, quantity);
    }

    // The root of the fall is nearly linear in the level.
    private static double Between(HeldPeak inside, HeldPeak outside, double height)
    {
        double Root(HeldPeak point) => ProfileWalk.Root(height + Fall - point.LogLikelihood);
        var share = (ProfileWalk.Root(Fall) - Root(inside)) / (Root(outside) - Root(inside));
        return inside.Level + (outside.Level - inside.Level) * (share > 0 ? share : 1);
    }

    private List<HeldPeak> Scout(HeldPeak origin, int sign, double sd, double? last)
    {
        var quantity = new ProfiledQuantity(space, column);
        var end = last ?? quantity.End(origin.Level, sign);

        List<HeldPeak> path = [origin];
        var step = RootStep * sd;
        var best = origin.LogLikelihood;
        for (var tries = 0; tries < MaxScoutSteps && sign * path[^1].Level < sign * end; tries++)
        {
            var before = path[^1];
            var level = sign * Math.Min(sign * before.Level + step, sign * end);
            var start = path.Count < 2 ? before.Point : before.Towards(path[^2], level);
            var next = At(level, start, sign * (tries + 1) - MaxScoutSteps - 1, effort: 1, Checkpoint.None);
            best = Math.Max(best, next.LogLikelihood);
            var gained = Math.Abs(ProfileWalk.Root(best - next.LogLikelihood) - ProfileWalk.Root(best - before.LogLikelihood));
            // After so long a fall, either the step was too long to follow the ridge or the range is not known closely enough.
            if (!(gained < 3 * RootStep) && step > sd / 30 && last is null)
            {
                step /= 3;
                continue;
            }
            path.Add(next);
            if (!(next.LogLikelihood > best - Fall) && last is null)
                break;
            step = Math.Min(
                quantity.LongestStep(level, sign),
                step * Math.Clamp(RootStep / gained, last is null ? 1 / MaxGrowth : 1, MaxGrowth)
            );
        }
        return path[1..];
    }

    private HeldPeak At(double level, double[] start, int index, int effort, Checkpoint checkpoint)
    {
        var rng = new Rng(search.Seed, Purpose.Profile, key, index);
        var quantity = new ProfiledQuantity(space, column);
        double[] point = [.. start];
        space.Confine(point);
        var others = ParameterSpace.FreeCount(space.Model) - fixedCoordinates.Length - 1;
        if (quantity.TryMove(level, point) && others > 0)
        {
            var cooling = new Cooling(search.SwarmSize, effort * (HotPasses + others), effort * CoolingPasses, rng.NextSeed())
            {
                Held = (column, level),
                Fixed = fixedCoordinates,
            };
            point = search.Iterated.Run(new Swarm(point, search.Spread, []), cooling, checkpoint).Centre;
        }
        var peak = quantity.TryMove(level, point)
            ? search.Evaluate(point, effort * Repeats, rng)
            : new Peak(point, double.NegativeInfinity);
        return new HeldPeak(level, peak);
    }
}
