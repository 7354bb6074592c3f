namespace Brote.Numerics;

/// <summary>A function's value at a point; it fills the gradient unless that span is empty.</summary>
internal delegate double Objective(ReadOnlySpan<double> point, Span<double> gradient);

/// <summary>
/// A quasi-Newton climb with a backtracking line search. MathNet's optimisers throw at the first infinite value,
/// which for a posterior is an ordinary event and only means a shorter step.
/// </summary>
internal static class Maximiser
{
    /// <summary>Moves <paramref name="x"/> uphill to a maximum and returns the value there.</summary>
    /// <param name="objective">The function.</param>
    /// <param name="x">The start, and then the maximum.</param>
    /// <param name="iterations">The most steps.</param>
    /// <param name="tolerance">It stops when a step promises to gain less than about this.</param>
    /// <param name="stride">The most that a step may move any coordinate.</param>
    /// <param name="memory">How the curvature is learnt; by BFGS unless given.</param>
    public static double Climb(
        Objective objective,
        double[] x,
        int iterations = 400,
        double tolerance = 1e-7,
        double stride = 1,
        QuasiNewton? memory = null
    )
    {
        var n = x.Length;
        var gradient = new double[n];
        var nextGradient = new double[n];
        var next = new double[n];
        var step = new double[n];
        var change = new double[n];

        var value = objective(x, gradient);
        memory ??= new Bfgs(n);
        var fresh = true;
        for (var iteration = 0; iteration < iterations && double.IsFinite(value); iteration++)
        {
            memory.Direction(gradient, step);
            var slope = Lanes.Dot(step, gradient);
            var length = Math.Min(1, (fresh ? 0.3 : 1) * stride / step.Max(Math.Abs));
            var nextValue = double.NegativeInfinity;
            var risen = false;
            for (var tries = 0; tries < 30 && slope > 0 && !risen; tries++, length *= 0.35)
            {
                for (var i = 0; i < n; i++)
                    next[i] = x[i] + length * step[i];
                nextValue = objective(next, nextGradient);
                risen = nextValue > value + 1e-4 * length * slope && Lanes.AllFinite(nextGradient);
            }
            if (!risen)
            {
                if (fresh || slope < 1e3 * tolerance)
                    break;
                memory.Forget();
                fresh = true;
                continue;
            }

            for (var i = 0; i < n; i++)
            {
                step[i] = next[i] - x[i];
                change[i] = gradient[i] - nextGradient[i];
            }
            next.CopyTo(x, 0);
            nextGradient.CopyTo(gradient, 0);
            value = nextValue;
            if (slope < tolerance && !fresh)
                break;
            var curvature = Lanes.Dot(step, change);
            if (!(curvature > 0))
            {
                // Still convex here: no curvature to learn, so only lengthen the stride.
                memory.Lengthen();
                continue;
            }
            memory.Learn(step, change, curvature);

            fresh = false;
        }
        return value;
    }

    /// <summary>Gives a gradient, by central differences, to a function that has none.</summary>
    public static Objective ByDifferences(Objective valueOnly, int dimension, double relativeStep = 1e-5)
    {
        var moved = new double[dimension];
        return (point, gradient) =>
        {
            point.CopyTo(moved);
            for (var i = 0; i < gradient.Length; i++)
            {
                var h = relativeStep * Math.Max(1, Math.Abs(point[i]));
                moved[i] = point[i] + h;
                var above = valueOnly(moved, default);
                moved[i] = point[i] - h;
                gradient[i] = (above - valueOnly(moved, default)) / (2 * h);
                moved[i] = point[i];
            }
            return valueOnly(point, default);
        };
    }

    /// <summary>Minus the Hessian, from gradients a small fraction of a standard deviation apart.</summary>
    public static double[] Curvature(Objective objective, double[] x)
    {
        var n = x.Length;
        var matrix = new double[n * n];
        var moved = (double[])x.Clone();
        var above = new double[n];
        var below = new double[n];
        for (var i = 0; i < n; i++)
        {
            var h = 1e-4;
            for (var pass = 0; pass < 3; pass++)
            {
                moved[i] = x[i] + h;
                var finite = double.IsFinite(objective(moved, above));
                moved[i] = x[i] - h;
                finite &= double.IsFinite(objective(moved, below));
                moved[i] = x[i];
                if (!finite || !Lanes.AllFinite(above) || !Lanes.AllFinite(below))
                {
                    h /= 30;
                    continue;
                }
                for (var j = 0; j < n; j++)
                    matrix[i * n + j] = (below[j] - above[j]) / (2 * h);
                var fitting = Math.Min(1e-2, 0.02 / Math.Sqrt(Math.Abs(matrix[i * n + i])));
                if (fitting > h / 3 && fitting < 3 * h)
                    break;
                h = fitting;
            }
        }
        Dense.Symmetrise(matrix, n);

        return matrix;
    }
}
