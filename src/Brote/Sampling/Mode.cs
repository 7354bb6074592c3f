using Brote.Numerics;
using Brote.Work;

namespace Brote.Sampling;

/// <summary>A local maximum with the normal that Laplace's method fits to it.</summary>
internal sealed class Mode(double[] point, double logDensity, Whitening shape, bool isProper)
{
    public Mode(double[] point, double logDensity, double[] covariance, bool isProper)
        : this(point, logDensity, new DenseWhitening(covariance, point.Length), isProper) { }

    public double[] Point { get; } = point;

    public double LogDensity { get; } = logDensity;

    public Whitening Shape { get; } = shape;

    public double[] Covariance => Shape.Covariance;

    /// <summary>The gradient vanishes and the density curves down in every direction.</summary>
    public bool IsProper { get; } = isProper && shape is not DenseWhitening { IsValid: false };

    /// <summary>Up to a constant.</summary>
    public double LogMass => LogDensity + Shape.LogDeterminant;

    /// <summary>How far below its maximum a draw of a log-density with this many coordinates may well be.</summary>
    public static double PlausibleFall(int dimension) => 6 + 2 * dimension;

    /// <summary>Saves or restores a list of modes.</summary>
    public static void Sync(Archive archive, List<Mode> modes, int dimension)
    {
        var count = modes.Count;
        archive.Sync(ref count);
        if (archive.Loading)
            modes.Clear();
        for (var index = 0; index < count; index++)
        {
            var saved = archive.Loading ? null : modes[index];
            var point = saved?.Point ?? new double[dimension];
            var logDensity = saved?.LogDensity ?? 0;

            var isProper = saved?.IsProper ?? false;
            archive.Sync<double>(point);
            archive.Sync(ref logDensity);
            var shape = Whitening.Sync(archive, saved?.Shape, dimension);
            archive.Sync(ref isProper);
            if (archive.Loading)
                modes.Add(new Mode(point, logDensity, shape, isProper));
        }
    }

    /// <summary>The mode above a point that is already near it.</summary>
    public static Mode Near(Density density, double[] start, Whitening? guess = null)
    {
        if (start.Length > Whitening.MaxDense)
            return Summit.Climb(density, start, guess as ArrowWhitening);
        double[] point = [.. start];
        Maximiser.Climb(density.Evaluate, point, tolerance: 1e-9);
        return At(density, point);
    }

    public static Mode At(Density density, double[] point)
    {
        var n = point.Length;
        var gradient = new double[point.Length];
        var value = density.Evaluate(point, gradient);
        var curvature = Maximiser.Curvature(density.Evaluate, point);
        double[] factor = [.. curvature];
        // A pivot that is only rounding error marks a ridge that is exactly flat.
        var curvesDown =
            Dense.Cholesky(factor, n)
            && Enumerable.Range(0, n).All(i => factor[i * n + i] * factor[i * n + i] > 1e-8 * curvature[i * n + i]);
        // A direction that is flat or nearly so gets the width of a vague prior on the unconstrained scale, unless it is well measured.
        var covariance =
            curvesDown ? Dense.Inverse(curvature, n)
            : Lanes.AllFinite(curvature) ? Dense.PositiveInverse(curvature, n, 0.25)
            : null;
        if (covariance is null)
            return new Mode(point, value, Dense.Identity(n), false);
        var gain = Enumerable.Range(0, n).Sum(i => gradient[i] * Lanes.Dot(covariance.AsSpan(i * n, n), gradient));
        return new Mode(point, value, covariance, curvesDown && gain < 0.05);
    }

    /// <summary>The point that standard normal coordinates stand for.</summary>
    public double[] Unwhiten(ReadOnlySpan<double> standard, double scale = 1)
    {
        var point = new double[Point.Length];
        Shape.Apply(standard, point);
        for (var i = 0; i < point.Length; i++)
            point[i] = Point[i] + scale * point[i];
        return point;
    }

    /// <summary>A draw from the normal, pulled in if it falls off a curved ridge or into a region of zero density.</summary>
    public double[] DrawNear(Density density, Rng rng, double scale)
    {
        var noise = new double[Point.Length];
        for (; scale > 1e-4; scale *= 0.8)
        {
            rng.FillNormal(noise);
            if (Unwhiten(noise, scale) is var point && density.Evaluate(point, default) > LogDensity - PlausibleFall(Point.Length))
                return point;
        }
        return [.. Point];
    }
}
