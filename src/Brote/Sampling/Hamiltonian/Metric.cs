using Brote.Numerics;
using Brote.Work;

namespace Brote.Sampling.Hamiltonian;

/// <summary>
/// The matrix A of position = A × whitened position. It is tuned to the geometric mean of the draws' covariance and the inverse
/// covariance of their gradients (Seyboldt and others' nutpie), which for a normal is exact after a handful of draws.
/// </summary>
internal abstract class Metric
{
    protected double widest = 1;

    /// <summary>The largest standard deviation that a whitened coordinate still has.</summary>
    public double Widest => widest;

    public static Metric From(Whitening shape) =>
        shape is DenseWhitening dense ? new DenseMetric([.. dense.Factor], shape.Dimension) : new LowRankMetric(shape);

    public abstract void Apply(ReadOnlySpan<double> momentum, Span<double> velocity);

    public abstract void ApplyTransposed(ReadOnlySpan<double> gradient, Span<double> whitened);

    public abstract void Observe(ReadOnlySpan<double> position, ReadOnlySpan<double> whitenedGradient);

    /// <summary>Learns from what has been observed since the last time.</summary>
    public abstract void Update();

    public virtual void Sync(Archive archive) => archive.Sync(ref widest);

    /// <summary>How far a covariance of so many draws is believed, against the present metric.</summary>
    protected static double Trust(double draws, int dimension) => draws / (draws + 0.5 * dimension + 1);

    /// <summary>A covariance shrunk towards the present metric, which in whitened coordinates is the identity.</summary>
    protected static double[] Shrunk(double[] covariance, int n, double trust) =>
        [.. covariance.Select((entry, at) => trust * entry + (at % (n + 1) == 0 ? 1 - trust : 0))];

    // The arithmetic and harmonic means of two matrices close in on their geometric mean.
    protected static double[]? GeometricMean(double[] a, double[]? b, int n)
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
