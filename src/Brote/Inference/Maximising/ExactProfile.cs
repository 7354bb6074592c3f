using Brote.Work;

namespace Brote.Inference.Maximising;

/// <summary>The profile of a deterministic model. Each side of the maximum is one task.</summary>
internal sealed class ExactProfile(ExactSearch search, int column, ProfileRequest request, Scheduler scheduler)
{
    private const double Fall = 4;
    private const int MaxRounds = 4;

    private readonly ProfiledQuantity quantity = new(search.Space, column);

    /// <summary>A profile can lead to a higher peak than the search found, and is then begun again from there.</summary>
    public ProfileCurve Run(Peak best)
    {
        IReadOnlyList<Peak> rivals = search.Rivals;
        for (var round = 0; ; round++)
        {
            var top = new HeldPeak(quantity.LevelOf(best.Point), best);
            var sides = Sides($"profile{round}", rivals, (walk, sign) => walk.Outwards(top, sign, Fall));
            List<HeldPeak> path = [.. sides.Append(top).OrderBy(point => point.Level)];
            var curve = NewWalk(Checkpoint.None, rivals).Curve(path, top);
            if (request.From is not null || request.Points is not null)
                curve = curve with { Points = Grid($"grid{round}", rivals, curve) };
            var highest = path.Concat(curve.Points).MaxBy(point => point.LogLikelihood)!;
            if (highest.LogLikelihood < best.LogLikelihood + ExactSearch.SameHeight / 10 || round == MaxRounds)
                return curve;
            rivals = [best, .. rivals];
            best = ExactSearch.Climb(search.NewLikelihood(Checkpoint.None), highest.Point);
        }
    }

    private ProfileWalk NewWalk(Checkpoint checkpoint, IReadOnlyList<Peak> rivals) =>
        new(search.NewLikelihood(checkpoint), new ProfiledQuantity(search.Space, column), rivals);

    private IEnumerable<HeldPeak> Sides(string stage, IReadOnlyList<Peak> rivals, Func<ProfileWalk, int, List<HeldPeak>> follow) =>
        scheduler
            .Map(
                stage,
                $"Profiling {quantity.Name}",
                2,
                (side, checkpoint) => HeldPeak.Pack(follow(NewWalk(checkpoint, rivals), 2 * side - 1))
            )
            .SelectMany(numbers => HeldPeak.Unpack(numbers, search.Space.Dimension));

    private List<HeldPeak> Grid(string stage, IReadOnlyList<Peak> rivals, ProfileCurve curve)
    {
        var top = curve.Top;
        var path = curve.Curve.FindAll(point => double.IsFinite(point.LogLikelihood));
        var isOpen = (double.IsInfinity(curve.Lower), double.IsInfinity(curve.Upper));
        var levels = request.Levels(quantity, top.Level) ?? quantity.Scale(path[0].Level, path[^1].Level, isOpen).Levels(request.Count);
        List<HeldPeak> Follow(ProfileWalk walk, int sign)
        {
            List<HeldPeak> side = [top];
            foreach (var level in levels.Where(level => (level < top.Level ? -1 : 1) == sign).OrderBy(level => sign * level))
                side.Add(walk.At(level, ProfileCurve.Interpolate(path, level), side[^1].Point));
            return side[1..];
        }
        return [.. Sides(stage, rivals, Follow).OrderBy(point => point.Level)];
    }
}
