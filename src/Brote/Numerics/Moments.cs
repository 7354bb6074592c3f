using Brote.Work;

namespace Brote.Numerics;

/// <summary>A running, optionally weighted, mean and covariance (West 1979).</summary>
internal sealed class Moments(int dimension)
{
    private readonly double[] scatter = new double[dimension * dimension];
    private readonly double[] deviation = new double[dimension];
    private double weight;

    public double[] Mean { get; } = new double[dimension];

    public double Weight => weight;

    public void Add(ReadOnlySpan<double> x, double pointWeight = 1)
    {
        if (pointWeight == 0)
            return;
        weight += pointWeight;
        for (var i = 0; i < dimension; i++)
            Mean[i] += (deviation[i] = x[i] - Mean[i]) * pointWeight / weight;
        for (var i = 0; i < dimension; i++)
            Lanes.AddScaled(scatter.AsSpan(i * dimension, dimension), pointWeight * (x[i] - Mean[i]), deviation);
    }

    public double[] Covariance() => [.. scatter.Select(sum => sum / weight)];

    public void Clear()
    {
        weight = 0;
        Array.Clear(Mean);
        Array.Clear(scatter);
    }

    public void Sync(Archive archive)
    {
        archive.Sync(ref weight);
        archive.Sync<double>(Mean);
        archive.Sync<double>(scatter);
    }
}
