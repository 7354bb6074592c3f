namespace Brote.Numerics;

/// <summary>Covariance matrices, stored by rows, that may be singular.</summary>
internal static class Symmetric
{
    // An eigenvalue of a correlation matrix below this is rounding error.
    private const double Negligible = 1e-12;

    public static int Order(double[] matrix) => (int)Math.Round(Math.Sqrt(matrix.Length));

    public static double[] Diagonal(double[] entries)
    {
        var n = entries.Length;
        var matrix = new double[n * n];
        for (var i = 0; i < n; i++)
            matrix[i * n + i] = entries[i];
        return matrix;
    }

    public static double[] Scaled(double[] matrix, double factor) => Array.ConvertAll(matrix, entry => factor * entry);

    public static double[] Times(double[] matrix, double[] vector) =>
        [.. Enumerable.Range(0, vector.Length).Select(row => Lanes.Dot(matrix.AsSpan(row * vector.Length, vector.Length), vector))];

    /// <summary>Adds a multiple of a vector's outer product with itself.</summary>
    public static void AddOuter(double[] matrix, double factor, ReadOnlySpan<double> vector)
    {
        for (var row = 0; row < vector.Length; row++)
            Lanes.AddScaled(matrix.AsSpan(row * vector.Length, vector.Length), factor * vector[row], vector);
    }

    /// <summary>Independent directions, each one sd long: their outer products add up to the matrix.</summary>
    public static double[][] Axes(double[] covariance)
    {
        var n = Order(covariance);
        double[] sds = [.. Enumerable.Range(0, n).Select(i => Math.Sqrt(Math.Max(0, covariance[i * n + i])))];
        double[] correlation = [.. covariance.Select((entry, at) => sds[at / n] * sds[at % n] is > 0 and var scale ? entry / scale : 0)];
        return
        [
            .. Dense
                .Eigenpairs(correlation, n)
                .Where(pair => pair.Value > Negligible)
                .Select(pair => pair.Vector.Zip(sds, (entry, sd) => entry * sd * Math.Sqrt(pair.Value)).ToArray()),
        ];
    }

    /// <summary>A square matrix whose product with its transpose is the covariance.</summary>
    public static double[] Root(double[] covariance)
    {
        var n = Order(covariance);
        var axes = Axes(covariance);
        return [.. Enumerable.Range(0, n * n).Select(at => at % n < axes.Length ? axes[at % n][at / n] : 0)];
    }

    /// <summary>A point moved by so much along each axis.</summary>
    public static double[] Along(double[] origin, double[][] axes, ReadOnlySpan<double> distances)
    {
        double[] point = [.. origin];
        for (var axis = 0; axis < axes.Length; axis++)
            Lanes.AddScaled(point, distances[axis], axes[axis]);
        return point;
    }

    /// <summary>The covariance that is left when one linear combination is known.</summary>
    public static double[] Given(double[] covariance, double[] combination)
    {
        var shared = Times(covariance, combination);
        double[] left = [.. covariance];
        if (Lanes.Dot(shared, combination) is > 0 and var variance)
            AddOuter(left, -1 / variance, shared);
        // What rounding leaves of a variance that has gone would count as a direction.
        var n = combination.Length;
        bool IsGone(int i) => left[i * n + i] <= Negligible * covariance[i * n + i];
        return [.. left.Select((entry, at) => IsGone(at / n) || IsGone(at % n) ? 0 : entry)];
    }

    /// <summary>The covariance that is left when some coordinates are known.</summary>
    public static double[] Given(double[] covariance, IEnumerable<int> known) =>
        known.Aggregate(covariance, (left, index) => Given(left, Unit(Order(covariance), index)));

    /// <summary>The same correlations, with each sd brought within its limits.</summary>
    public static double[] WithSds(double[] covariance, Func<int, double, double> limit)
    {
        var n = Order(covariance);
        double Factor(int i) => Math.Sqrt(covariance[i * n + i]) is > 0 and var sd ? limit(i, sd) / sd : 0;
        double[] factors = [.. Enumerable.Range(0, n).Select(Factor)];
        return [.. covariance.Select((entry, at) => entry * factors[at / n] * factors[at % n])];
    }

    public static double[] Unit(int n, int coordinate) => [.. Enumerable.Range(0, n).Select(i => i == coordinate ? 1.0 : 0)];
}
