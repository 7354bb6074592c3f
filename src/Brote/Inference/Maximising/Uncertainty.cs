using Brote.Numerics;

namespace Brote.Inference.Maximising;

/// <summary>
/// The approximate sampling distribution of a maximum. It is the normal of the observed information, except for parameters that the
/// curvature leaves loose, as at a bound or along a ridge. Those follow their profiles, and take the others with them.
/// </summary>
internal sealed class Uncertainty(ParameterSpace space)
{
    /// <summary>No sd of the normal is above this many units.</summary>
    public const double MaxSd = 2;

    public const string RoughIntervals =
        "The log-likelihood is not close to a quadratic around its maximum, so these intervals may be much too narrow or too wide. Use 'brote profile' for intervals to report.";

    // A profile that stays flat for this many units is a ridge.
    private const double FlatWidth = 0.3;
    private const double LongRidge = 4;

    private readonly List<ProfileCurve> profiles = [];
    private double[] centre = [];

    /// <summary>The coordinates that follow their profiles.</summary>
    public List<int> Followed { get; } = [];

    /// <summary>The normal's directions, each one sd long.</summary>
    public double[][] Axes { get; private set; } = [];

    public List<string> Faults { get; } = [];

    public List<string> Cautions { get; } = [];

    /// <param name="top">The maximum.</param>
    /// <param name="covariance">That of the other coordinates when those that are followed are held.</param>
    public void SetNormal(double[] top, double[] covariance)
    {
        centre = top;
        Axes = Symmetric.Axes(Symmetric.WithSds(covariance, (index, sd) => Math.Min(sd, MaxSd * space.Unit(index))));
    }

    /// <summary>The coordinates that could yet follow their profiles.</summary>
    public IEnumerable<int> Candidates() =>
        Enumerable
            .Range(0, space.Dimension)
            .Except(space.References)
            .Except(Followed)
            .Where(index => space.Model.Parameters[index] is { Low.IsConstant: true, High.IsConstant: true });

    /// <summary>Of the coordinates that pass a test of their sds and can be profiled, the one with the widest.</summary>
    public int? Loosest(double[] covariance, Func<int, double, bool> isLoose)
    {
        double Sd(int index) => Math.Sqrt(covariance[index * space.Dimension + index]);
        return Candidates()
            .Where(index => isLoose(index, Sd(index)))
            .OrderByDescending(index => Sd(index) / space.Unit(index))
            .Cast<int?>()
            .FirstOrDefault();
    }

    /// <summary>The covariance that the points one sd to each side suggest.</summary>
    public double[] Covariance()
    {
        var n = space.Dimension;
        var covariance = new double[n * n];
        foreach (var unit in Enumerable.Range(0, n).Select(axis => Symmetric.Unit(n, axis)))
            Symmetric.AddOuter(covariance, 1, [.. Draw(unit).Zip(Draw(Symmetric.Scaled(unit, -1)), (above, below) => (above - below) / 2)]);
        return covariance;
    }

    /// <summary>The point that standard normal coordinates stand for.</summary>
    public double[] Draw(double[] normal)
    {
        var point = Symmetric.Along(centre, Axes, normal);
        foreach (var (index, profile) in profiles.Index())
        {
            Lanes.AddScaled(point, 1, profile.PointAt(normal[Axes.Length + index]));
            Lanes.AddScaled(point, -1, profile.Top.Point);
        }
        return point;
    }

    /// <summary>Makes a coordinate follow its profile, and says what that shows.</summary>
    /// <param name="coordinate">The coordinate.</param>
    /// <param name="profile">Its profile.</param>
    /// <param name="flatFall">A fall that cannot be told from none.</param>
    /// <param name="seesRidges">That fall is too small for any real peak to stay within it for long.</param>
    public void Follow(int coordinate, ProfileCurve profile, double flatFall, bool seesRidges)
    {
        Followed.Add(coordinate);
        profiles.Add(profile);
        var quantity = new ProfiledQuantity(space, coordinate);
        var flat = profile.Curve.FindAll(point => point.LogLikelihood > profile.Top.LogLikelihood - flatFall);
        bool Moves(int index, double units = FlatWidth) =>
            Math.Abs(flat[^1].Point[index] - flat[0].Point[index]) > units * space.Unit(index);
        var moving = Enumerable
            .Range(0, space.Dimension)
            .Except(space.References)
            .Where(index => index == coordinate || Moves(index))
            .ToList();
        // With noise, only a ridge that takes another parameter a very long way can be told from a broad peak.
        var isRidge = seesRidges
            ? moving.Count > 1 && Moves(coordinate)
            : moving.Exists(index => index != coordinate && Moves(index, LongRidge) && !space.HasTwoBounds(index));
        if (flat.Count == profile.Curve.Count || isRidge)
        {
            Faults.Add(
                moving.Count == 1
                    ? $"The likelihood does not change with {quantity.Name}, so its estimate means nothing. Fix it, or give data that depend on it."
                    : $"The likelihood is as high all along a ridge in {Text.List(moving.Select(index => space.Plan.Names[index]))}, so their estimates mean nothing. Fix one of them, or use a Bayesian method with priors that tell them apart."
            );
            return;
        }
        foreach (var (limit, end) in new[] { (profile.Lower, profile.Curve[0]), (profile.Upper, profile.Curve[^1]) })
        {
            if (double.IsInfinity(limit))
                Cautions.Add(
                    quantity.OpenEnd(
                        limit,
                        isHighest: end.LogLikelihood > profile.Top.LogLikelihood - (seesRidges ? flatFall : ExactSearch.SameHeight)
                    )
                );
        }
    }
}
