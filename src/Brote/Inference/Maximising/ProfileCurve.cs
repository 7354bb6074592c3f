namespace Brote.Inference.Maximising;

/// <summary>A profile and its 95% interval, in levels.</summary>
/// <param name="Points">What was computed, by level.</param>
/// <param name="Curve">The profile as it is believed to be, by level: the points themselves, or a smooth through them.</param>
/// <param name="Top">The curve's highest point.</param>
/// <param name="Cutoff">How far below that the interval ends.</param>
internal sealed record ProfileCurve(List<HeldPeak> Points, List<HeldPeak> Curve, HeldPeak Top, double Cutoff)
{
    /// <summary>−∞ if the curve has not fallen to the cutoff at its first point.</summary>
    public required double Lower { get; init; }

    /// <summary>∞ if it has not at its last.</summary>
    public required double Upper { get; init; }

    /// <summary>The sd of the points about the curve.</summary>
    public double Scatter { get; init; }

    /// <summary>The curve dips below the cutoff inside the interval.</summary>
    public bool HasGap =>
        Curve.Exists(point =>
            point.Level > Lower
            && point.Level < Upper
            && point.LogLikelihood < Top.LogLikelihood - Cutoff - Scatter - ExactSearch.SameHeight
        );

    /// <summary>Finds the outermost place on one side at which a curve passes a height.</summary>
    /// <param name="curve">By level.</param>
    /// <param name="height">The height.</param>
    /// <param name="sign">−1 for the lower side, and 1 for the upper.</param>
    /// <param name="between">Gives the level between a point above the height and its neighbour below.</param>
    public static double Limit(List<HeldPeak> curve, double height, int sign, Func<HeldPeak, HeldPeak, double> between)
    {
        bool IsAbove(HeldPeak point) => point.LogLikelihood >= height;
        var inside = sign < 0 ? curve.FindIndex(IsAbove) : curve.FindLastIndex(IsAbove);
        return inside < 0 ? double.NaN
            : inside + sign < 0 || inside + sign == curve.Count ? sign * double.PositiveInfinity
            : between(curve[inside], curve[inside + sign]);
    }

    /// <summary>The outermost point on a side at which the curve has fallen no further than a normal has at this signed distance.</summary>
    public double[] PointAt(double distance)
    {
        var sign = distance < 0 ? -1 : 1;
        double RootAt(int index) => ProfileWalk.Root(Top.LogLikelihood - Curve[index].LogLikelihood);
        var at = sign < 0 ? 0 : Curve.Count - 1;
        while (RootAt(at) > Math.Abs(distance))
            at -= sign;
        if (at + sign < 0 || at + sign == Curve.Count || !double.IsFinite(RootAt(at + sign)))
            return Curve[at].Point;
        var share = (Math.Abs(distance) - RootAt(at)) / (RootAt(at + sign) - RootAt(at));
        return Curve[at].Towards(Curve[at + sign], Curve[at].Level + share * (Curve[at + sign].Level - Curve[at].Level));
    }

    /// <summary>The point at a level, between its neighbours in a list that is in order.</summary>
    public static double[] Interpolate(List<HeldPeak> points, double level) =>
        points.FindIndex(point => point.Level >= level) switch
        {
            < 0 => points[^1].Point,
            0 => points[0].Point,
            var above => points[above - 1].Towards(points[above], level),
        };
}
