using Brote.Numerics;
using Brote.Work;

namespace Brote.Sampling.Hamiltonian;

/// <summary>A metric that is a whole lower triangle.</summary>
internal sealed class DenseMetric(double[] factor, int n) : Metric
{
    private readonly Moments positions = new(n);
    private readonly Moments gradients = new(n);
    private readonly double[] whitened = new double[n];

    public override void Apply(ReadOnlySpan<double> momentum, Span<double> velocity) => Dense.MultiplyLower(factor, momentum, velocity);

    public override void ApplyTransposed(ReadOnlySpan<double> gradient, Span<double> whitened) =>
        Dense.MultiplyLowerTransposed(factor, gradient, whitened);

    public override void Observe(ReadOnlySpan<double> position, ReadOnlySpan<double> whitenedGradient)
    {
        position.CopyTo(whitened);
        Dense.SolveLower(factor, whitened);
        positions.Add(whitened);
        gradients.Add(whitenedGradient);
    }

    public override void Update()
    {
        var trust = Trust(positions.Weight, n);
        var spread = Shrunk(positions.Covariance(), n, trust);
        if (positions.Weight > 2 && GeometricMean(spread, Dense.Inverse(Shrunk(gradients.Covariance(), n, trust), n), n) is { } change)
        {
            var variances = Enumerable.Range(0, n).Max(i => spread[i * n + i] / change[i * n + i]);
            if (Dense.Cholesky(change, n))
            {
                widest = Math.Sqrt(Math.Max(1, variances));
                for (var row = 0; row < n; row++)
                {
                    Dense.MultiplyLowerTransposed(change, factor.AsSpan(row * n, n), whitened);
                    whitened.CopyTo(factor, row * n);
                }
            }
        }
        positions.Clear();
        gradients.Clear();
    }

    public override void Sync(Archive archive)
    {
        base.Sync(archive);
        archive.Sync<double>(factor);
        positions.Sync(archive);
        gradients.Sync(archive);
    }
}
