using Brote.Numerics;

namespace Brote.Sampling;

/// <summary>One coordinate at a time, by slice sampling with stepping out and shrinkage (Neal 2003). A slice step is never rejected.</summary>
internal sealed class Gibbs : Chain
{
    private const int MostStepsOut = 40;

    private readonly double[] widths;

    public Gibbs(ChainSetup setup)
        : base(setup) =>
        widths = [.. Enumerable.Range(0, Dimension).Select(i => 2.5 * Math.Sqrt(setup.Start.Covariance[i * Dimension + i]))];

    public override void Step(long iteration, Span<double> statistics)
    {
        var moved = 0;
        for (var i = 0; i < Dimension; i++)
        {
            var from = Position[i];
            if (Slice(i))
                moved++;
            if (iteration < Warmup)
                widths[i] += (3 * Math.Abs(Position[i] - from) - widths[i]) / Math.Min(iteration + 5, 100);
        }
        statistics[0] = (double)moved / Dimension;
    }

    public override void Sync(Archive archive)
    {
        base.Sync(archive);
        archive.Sync<double>(widths);
    }

    private double At(int coordinate, double value)
    {
        Position[coordinate] = value;
        return Density.Evaluate(Position, default);
    }

    private bool Slice(int i)
    {
        double from = Position[i],
            level = logDensity - Rng.Exponential(),
            low = from - widths[i] * Rng.Uniform(),
            high = low + widths[i];
        var leftSteps = Rng.Below(MostStepsOut);
        for (var step = 0; step < leftSteps && At(i, low) > level; step++)
            low -= widths[i];
        for (var step = leftSteps + 1; step < MostStepsOut && At(i, high) > level; step++)
            high += widths[i];
        for (var tries = 0; tries < 200; tries++)
        {
            if (At(i, low + (high - low) * Rng.Uniform()) is var density && density > level)
            {
                logDensity = density;
                return true;
            }
            if (Position[i] < from)
                low = Position[i];
            else
                high = Position[i];
        }
        Position[i] = from;
        return false;
    }
}
