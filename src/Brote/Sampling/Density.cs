using Brote.Numerics;

namespace Brote.Sampling;

/// <summary>A log-density on unconstrained coordinates: all that a sampler knows. One instance serves one thread.</summary>
internal abstract class Density
{
    /// <summary>−∞ where the density is zero or cannot be computed. The gradient is filled unless its span is empty.</summary>
    public abstract double Evaluate(ReadOnlySpan<double> point, Span<double> gradient);

    /// <summary>The same, but it may give up with −∞ once it is sure to fall below the floor. Far from the data a model can be very slow to solve.</summary>
    public virtual double EvaluateAbove(ReadOnlySpan<double> point, Span<double> gradient, double floor) => Evaluate(point, gradient);

    /// <summary>For a climb, which has no use for a point far below the best so far.</summary>
    public Objective Rising()
    {
        const double Slack = 1000;
        var best = double.NegativeInfinity;
        return (point, gradient) =>
        {
            var value = EvaluateAbove(point, gradient, best - Slack);
            best = value > best ? value : best;
            return value;
        };
    }

    /// <summary>The log of an unbiased estimate made with this seed. It may give up with −∞ once it is sure to fall below the floor.</summary>
    public virtual double Estimate(ReadOnlySpan<double> point, long seed, double floor) => Evaluate(point, default);

    /// <summary>What a sampler's own change of coordinates has added to the log-density at a point.</summary>
    public virtual double LogJacobian(ReadOnlySpan<double> point) => 0;

    /// <summary>For each coordinate its block, as <see cref="BlockLayout"/> takes them. Null if nothing is known.</summary>
    public virtual int[]? Blocks() => null;

    /// <summary>The values that are recorded for a point.</summary>
    public abstract void Report(ReadOnlySpan<double> point, Span<double> values);
}

/// <summary>What is to be sampled.</summary>
/// <param name="Dimension">The number of coordinates.</param>
/// <param name="Names">The recorded values; the first <paramref name="Dimension"/> are the parameters.</param>
/// <param name="NewDensity">Makes a density for a thread.</param>
internal sealed record Problem(int Dimension, string[] Names, Func<Density> NewDensity)
{
    /// <summary>Gives the coordinates of some values of the parameters. Null if that is not known.</summary>
    public Func<double[], double[]>? Coordinates { get; init; }

    /// <summary>Gives the point at which a chain begins, from its number and the point at which it usually would. Null for the usual ones.</summary>
    public Func<int, double[], double[]>? Start { get; init; }
}
