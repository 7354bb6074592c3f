using Brote.Numerics;

namespace Brote.Inference.Maximising;

/// <summary>
/// Measures a stochastic model's likelihood around the end of a search, and so improves the estimate. Iterated filtering drifts along
/// a flat ridge to where its random walk costs least, so a profile has to find the ridge's highest point.
/// </summary>
internal sealed class FilteredUncertainty(FilteredSearch search, Maximum found)
{
    // A parameter whose sd is above so many units is profiled, and one above the second if no quadratic fits.
    private const double LooseSd = 0.5;
    private const double SkewedSd = 0.3;
    private const int MaxProfiles = 3;
    private const int ProfilePoints = 16;
    private const double FlatFall = 0.4;

    private const int MaxSurfaceRounds = 4;
    private const int MaxSurfaceDimension = 30;

    // A surface's scatter is as small as it can be while noise leaves the curvature known to about a tenth.
    private const double NoiseToScatter = 20;
    private const double MinRadius = 0.25;
    private const double MaxRadius = 1.5;

    // A quadratic fits if its residuals are within so many times the filter's noise, and this share of its own rise.
    private const double NoiseAllowed = 1.5;
    private const double MisfitAllowed = 0.15;

    private readonly ParameterSpace space = search.Space;
    private readonly Uncertainty uncertainty = new(search.Space);
    private double[] covariance = search.Spread;
    private Peak best = found.Best;

    private int surfaces;
    private bool isClosed = true;

    public (Maximum Maximum, Uncertainty Uncertainty) Measure()
    {
        FollowLoose(LooseSd);
        var isQuadratic = Polish();

        while (!isQuadratic && FollowLoose(SkewedSd))
            isQuadratic = Polish();
        uncertainty.SetNormal(best.Point, covariance);
        var maximum = search.Conclude(found, uncertainty.Followed.Count > 0 && isClosed ? Sharpened() : best.Point);
        if (!isQuadratic || (maximum.Best.Point == found.Best.Point && best.Point != found.Best.Point))
            uncertainty.Cautions.Add(Uncertainty.RoughIntervals);
        if (uncertainty.Faults.Count == 0 && Array.Find(found.Starts, start => IsRival(start, maximum.Best)) is { } rival)
            uncertainty.Cautions.Add(
                $"A search ended nearly as high far outside these intervals, at {space.Describe(rival.Point)}. The likelihood has another peak or a long ridge."
            );
        return (maximum, uncertainty);
    }

    private bool IsRival(Peak start, Peak top)
    {
        const double FarSds = 6;
        var n = space.Dimension;
        var spread = uncertainty.Covariance();
        bool IsFar(int index) =>
            Math.Abs(start.Point[index] - top.Point[index]) > FarSds * Math.Sqrt(spread[index * n + index])
            && spread[index * n + index] < Math.Pow(LooseSd * space.Unit(index), 2);
        return start.LogLikelihood - start.Error > top.LogLikelihood - Peak.Cutoff / 2
            && Enumerable.Range(0, n).Except(space.References).Any(IsFar);
    }

    private int? Loosest(double limit) =>
        uncertainty.Followed.Count < MaxProfiles ? uncertainty.Loosest(covariance, (index, sd) => sd > limit * space.Unit(index)) : null;

    // Returns whether there was any.
    private bool FollowLoose(double limit)
    {
        var before = uncertainty.Followed.Count;
        while (Loosest(limit) is { } loose)
        {
            var profile = new FilteredProfile(search, loose, [.. uncertainty.Followed], $"loose{surfaces}-{loose}").Run(
                best,
                covariance,
                ProfilePoints
            );
            if (profile is null)
                break;
            uncertainty.Follow(loose, profile, FlatFall, seesRidges: false);
            best = profile.Top.Peak;
            isClosed &= double.IsFinite(profile.Upper - profile.Lower);
            covariance = Symmetric.Given(covariance, [loose]);
        }
        return uncertainty.Followed.Count > before;
    }

    // Returns whether a quadratic describes the log-likelihood in the coordinates that are not followed.
    private bool Polish()
    {
        var m = ParameterSpace.FreeCount(space.Model) - uncertainty.Followed.Count;
        if (m is 0 or > MaxSurfaceDimension)
            return m == 0;
        for (var round = 0; round < MaxSurfaceRounds; round++)
        {
            var (surface, fits) = Surface(covariance, m);
            covariance = Symmetric.WithSds(surface.Covariance, (index, sd) => Math.Min(sd, Uncertainty.MaxSd * space.Unit(index)));
            if (fits && Loosest(LooseSd) is not null)
                return false;
            if (fits || (surface.HasSettled && IsHigher(surface.Top)))
                best = best with { Point = surface.Top };
            if (surface.HasSettled)
                return fits;
        }
        return false;
    }

    // A smooth over a whole profile misplaces the top of a skewed one a little, and a small surface in all the coordinates does not.
    private double[] Sharpened()
    {
        var m = ParameterSpace.FreeCount(space.Model);
        return m <= MaxSurfaceDimension && Surface(uncertainty.Covariance(), m) is ({ HasSettled: true } surface, true)
            ? surface.Top
            : best.Point;
    }

    private (ResponseSurface Surface, bool Fits) Surface(double[] guess, int dimension)
    {
        var radius = Math.Clamp(
            Math.Sqrt(NoiseToScatter * search.Noise / Math.Sqrt(ResponseSurface.PointsFor(dimension))),
            MinRadius,
            MaxRadius
        );
        var surface = new ResponseSurface(best.Point, guess, radius, new Rng(search.Seed, Purpose.Maximum, -2, surfaces));
        surface.Fit(
            search.Filters.Estimate($"surface{surfaces++}", "Measuring the curvature", surface.Points, search.Particles, anywhere: true)
        );
        return (surface, surface.ResidualSd < NoiseAllowed * search.Noise + MisfitAllowed * radius * radius * Math.Sqrt(dimension));
    }

    private bool IsHigher(double[] point) =>
        Special.LogMeanExp(search.Final($"top{surfaces}", point)) > Special.LogMeanExp(search.Final($"centre{surfaces}", best.Point));
}
