using Brote.Numerics;
using Brote.Work;

namespace Brote.Sampling.Hamiltonian;

/// <summary>
/// A dense metric, as the factor L of position = L × whitened position. It is tuned to the geometric mean of the draws' covariance
/// and the inverse covariance of their gradients (Seyboldt and others' nutpie), which for a normal is exact after a handful of draws.
/// </summary>
internal sealed class Metric(double[] factor, int n)
{
    private readonly Moments positions = new(n);
    private readonly Moments gradients = new(n);
    private readonly double[] whitened = new double[n];
    private double widest = 1;

    public double[] Factor { get; } = factor;

    /// <summary>The largest standard deviation that a whitened coordinate still has.</summary>
    public double Widest => widest;

    public void Observe(ReadOnlySpan<double> position, ReadOnlySpan<double> whitenedGradient)
    {
        position.CopyTo(whitened);
        Dense.SolveLower(Factor, whitened);
        positions.Add(whitened);
        gradients.Add(whitenedGradient);
    }

    public void Update()
    {
        // Both are shrunk towards the present metric, which is the identity in these coordinates.
        double[] Shrunk(Moments moments)
        {
            var trust = moments.Weight / (moments.Weight + 0.5 * n + 1);
            return [.. moments.Covariance().Select((entry, at) => trust * entry + (at % (n + 1) == 0 ? 1 - trust : 0))];
        }

        var spread = Shrunk(positions);
        if (positions.Weight > 2 && GeometricMean(spread, Dense.Inverse(Shrunk(gradients), n)) is { } change)
        {
            var variances = Enumerable.Range(0, n).Max(i => spread[i * n + i] / change[i * n + i]);
            if (Dense.Cholesky(change, n))
            {
                widest = Math.Sqrt(Math.Max(1, variances));
                for (var row = 0; row < n; row++)
                {
                    Dense.MultiplyLowerTransposed(change, Factor.AsSpan(row * n, n), whitened);
                    whitened.CopyTo(Factor, row * n);
                }
            }
        }
        positions.Clear();
        gradients.Clear();
    }

    public void Sync(Archive archive)
    {
        archive.Sync<double>(Factor);
        archive.Sync(ref widest);
        positions.Sync(archive);
        gradients.Sync(archive);
    }

    // The arithmetic and harmonic means of two matrices close in on their geometric mean.
    private double[]? GeometricMean(double[] a, double[]? b)
    {
        static double[] Middle(double[] x, double[] y) => [.. x.Zip(y, (p, q) => 0.5 * (p + q))];
        for (var round = 0; round < 30 && b is not null; round++)
        {
            if (Enumerable.Range(0, n).All(i => Math.Abs(a[i * n + i] / b[i * n + i] - 1) < 1e-3) && round > 1)
                return a;
            if (Dense.Inverse(a, n) is not { } inverseA || Dense.Inverse(b, n) is not { } inverseB)
                break;
            a = Middle(a, b);
            b = Dense.Inverse(Middle(inverseA, inverseB), n);
        }
        return null;
    }
}
