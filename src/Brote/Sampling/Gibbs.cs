using Brote.Numerics;
using Brote.Work;

namespace Brote.Sampling;

/// <summary>One coordinate at a time, by slice sampling with stepping out and shrinkage (Neal 2003). A slice step is never rejected.</summary>
internal sealed class Gibbs : Chain
{
    private const int MaxStepsOut = 40;

    private readonly double[] widths;
    private readonly double[] origin;

    // The coordinates are those in which the posterior is round at its mode. Along the parameters' own axes a ridge stalls the chain.
    private readonly double[] factor;

    public Gibbs(ChainSetup setup)
        : base(setup)
    {
        widths = [.. Enumerable.Repeat(2.5, Dimension)];
        origin = new double[Dimension];
        factor = Factor(setup.Start.Covariance, Dimension);
    }

    public override StepStatistics Step(long iteration)
    {
        var moved = 0;
        for (var i = 0; i < Dimension; i++)
        {
            var shift = Slice(i);
            if (shift != 0)
                moved++;
            if (iteration < Warmup)
                widths[i] += (3 * Math.Abs(shift) - widths[i]) / Math.Min(iteration + 5, 100);
        }
        return new StepStatistics((double)moved / Dimension);
    }

    public override void Sync(Archive archive)
    {
        base.Sync(archive);
        archive.Sync<double>(widths);
    }

    private double At(int coordinate, double shift)
    {
        for (var i = coordinate; i < Dimension; i++)
            Position[i] = origin[i] + shift * factor[i * Dimension + coordinate];
        return Density.Evaluate(Position, default);
    }

    // Moves along one coordinate, and returns how far.
    private double Slice(int i)
    {
        Position.CopyTo(origin, 0);
        var level = logDensity - Rng.Exponential();
        var low = -widths[i] * Rng.Uniform();
        var high = low + widths[i];
        var leftSteps = Rng.Below(MaxStepsOut);
        for (var step = 0; step < leftSteps && At(i, low) > level; step++)
            low -= widths[i];
        for (var step = leftSteps + 1; step < MaxStepsOut && At(i, high) > level; step++)
            high += widths[i];
        for (var tries = 0; tries < 200; tries++)
        {
            var shift = low + (high - low) * Rng.Uniform();
            if (At(i, shift) is var density && density > level)
            {
                logDensity = density;
                return shift;
            }
            if (shift < 0)
                low = shift;
            else
                high = shift;
        }
        origin.CopyTo(Position, 0);
        return 0;
    }
}

internal sealed class GibbsMethod : ChainMethod
{
    public override string Name => "gibbs";

    public override bool UsesGradient => false;

    public override Chain NewChain(ChainSetup setup, Attempt attempt) => new Gibbs(setup);

    public override DefaultLengths Lengths(int dimension, Attempt attempt) =>
        new(Warmup: 200 + 20 * dimension, FirstDraws: 1000, MaxDraws: 100_000);
}
