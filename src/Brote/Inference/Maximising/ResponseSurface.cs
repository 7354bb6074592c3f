using Brote.Numerics;

namespace Brote.Inference.Maximising;

/// <summary>A quadratic fitted to noisy log-likelihoods at points scattered around a centre (Box and Wilson 1951).</summary>
internal sealed class ResponseSurface
{
    private const int PointsForEachTerm = 4;
    private const int FewestPoints = 100;
    private const double LongestNormal = 1.6;

    // In one round the top moves by at most so many radii, and the sd in any direction grows by at most this factor.
    private const double MaxMove = 1.5;
    private const double MaxWidening = 3;

    private readonly double[] centre;
    private readonly double[][] axes;
    private readonly double[][] design;
    private readonly double radius;

    /// <param name="centre">Near the maximum.</param>
    /// <param name="covariance">A guess at the inverse of the information.</param>
    /// <param name="radius">The scatter of the points, in its sds.</param>
    /// <param name="rng">Places the points.</param>
    public ResponseSurface(double[] centre, double[] covariance, double radius, Rng rng)
    {
        this.centre = centre;
        this.radius = radius;
        axes = Symmetric.Axes(covariance);
        var pairs = PointsFor(axes.Length) / 2;
        // Mirrored points keep the odd terms, which move the top, apart from the even ones.
        design =
        [
            .. Enumerable.Range(0, pairs).Select(_ => Scatter(rng)).SelectMany(point => new[] { point, Array.ConvertAll(point, x => -x) }),
        ];
        Points = [.. design.Select(point => Symmetric.Along(centre, axes, point))];
        Top = centre;
        Covariance = covariance;
    }

    public double[][] Points { get; }

    public double[] Top { get; private set; }

    /// <summary>The inverse of the quadratic's curvature.</summary>
    public double[] Covariance { get; private set; }

    /// <summary>The sd of the log-likelihoods about the quadratic.</summary>
    public double ResidualSd { get; private set; } = double.PositiveInfinity;

    /// <summary>The guess was about right and the top is among the points, so another round would find the same.</summary>
    public bool HasSettled { get; private set; }

    public static int PointsFor(int dimension) => Math.Max(FewestPoints, PointsForEachTerm * (dimension + 1) * (dimension + 2) / 2);

    public void Fit(double[] logLikelihoods)
    {
        const double FarBelow = 30;
        const double Similar = 2;
        var m = axes.Length;
        var median = Statistics.Median(logLikelihoods);
        double[][] rows = [.. design.Select(Terms)];
        double[] values = [.. logLikelihoods.Select(value => Math.Max(value, median - FarBelow) - median)];
        if (!double.IsFinite(median) || Regression.Fit(rows, values, [.. values.Select(_ => 1.0)]) is not { } fit)
        {
            Covariance = Symmetric.Scaled(Covariance, 1 / (MaxWidening * MaxWidening));
            return;
        }
        ResidualSd = fit.ResidualSd;
        var slopes = fit.Coefficients[1..(m + 1)];
        var move = new double[m];
        Covariance = new double[Covariance.Length];
        HasSettled = true;
        foreach (var (value, vector) in Dense.Eigenpairs(Curvature(fit.Coefficients), m))
        {
            var curvature = Math.Max(value, 1 / (MaxWidening * MaxWidening));
            HasSettled &= curvature is > 1 / Similar and < Similar;
            Lanes.AddScaled(move, Lanes.Dot(slopes, vector) / curvature, vector);
            Symmetric.AddOuter(Covariance, 1 / curvature, Symmetric.Along(new double[centre.Length], axes, vector));
        }
        var length = Math.Sqrt(Lanes.Dot(move, move)) / radius;
        HasSettled &= length < 1;
        Lanes.Scale(move, Math.Min(1, MaxMove / length), move);
        Top = Symmetric.Along(centre, axes, move);
    }

    // The constant, each coordinate, and then each product of two.
    private static double[] Terms(double[] point) => [1, .. point, .. point.SelectMany((x, i) => point.Take(i + 1).Select(y => x * y))];

    private double[] Curvature(double[] coefficients)
    {
        var m = axes.Length;
        var curvature = new double[m * m];
        var term = m + 1;
        for (var i = 0; i < m; i++)
        {
            for (var j = 0; j <= i; j++)
                curvature[i * m + j] = curvature[j * m + i] = -(i == j ? 2 : 1) * coefficients[term++];
        }
        return curvature;
    }

    private double[] Scatter(Rng rng)
    {
        var point = new double[axes.Length];
        rng.FillNormal(point);
        var length = Math.Sqrt(Lanes.Dot(point, point) / point.Length);
        Lanes.Scale(point, radius * Math.Min(1, LongestNormal / length), point);
        return point;
    }
}
