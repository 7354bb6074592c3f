using System.Runtime.CompilerServices;
using Brote.Numerics;

namespace Brote.Sampling;

/// <summary>
/// A normal whose mean and log sd are each a straight line in some inputs plus a few softplus bends. On the log scale a sum of
/// parameters is just such a bend, and beyond the draws that it was fitted to it goes on straight.
/// </summary>
/// <param name="Inputs">Their number. The first is always 1.</param>
/// <param name="Weights">Those of the mean, those of the log sd, and for each bend those of the inputs and its own two.</param>
internal sealed record Conditional(int Inputs, double[] Weights)
{
    public const int MaxBends = 8;

    public int Bends => (Weights.Length - 2 * Inputs) / (Inputs + 2);

    /// <summary>Where a bend's weights begin.</summary>
    public int Bend(int index) => 2 * Inputs + index * (Inputs + 2);

    /// <summary>The same law for inputs in another order.</summary>
    /// <param name="sources">For each input after the 1, its place among those in the old order.</param>
    public Conditional Reordered(int[] sources)
    {
        double[] weights = [.. Weights];
        foreach (var first in Enumerable.Range(0, Bends).Select(Bend).Append(0).Append(Inputs))
        {
            for (var input = 0; input < sources.Length; input++)
                weights[first + 1 + input] = Weights[first + 1 + sources[input]];
        }
        return this with { Weights = weights };
    }

    /// <summary>The bend and its slope.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static (double Height, double Slope) Softplus(double x)
    {
        var small = Math.Exp(-Math.Abs(x));
        return (double.MaxNative(x, 0) + Math.Log(1 + small), (x > 0 ? 1 : small) / (1 + small));
    }

    /// <param name="inputs">At least as many as it takes.</param>
    /// <param name="bends">Receives the height and the slope of each.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (double Mean, double LogSd) At(ReadOnlySpan<double> inputs, Span<(double Height, double Slope)> bends)
    {
        inputs = inputs[..Inputs];
        var mean = Lanes.Dot(inputs, Weights);
        var logSd = Lanes.Dot(inputs, Weights.AsSpan(Inputs));
        for (var index = 0; index < Bends; index++)
        {
            var own = Weights.AsSpan(Bend(index));
            bends[index] = Softplus(Lanes.Dot(inputs, own));
            mean += own[Inputs] * bends[index].Height;
            logSd += own[Inputs + 1] * bends[index].Height;
        }
        return (mean, logSd);
    }

    /// <summary>Adds the adjoints of the mean and the log sd to those of the inputs.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Sweep(double ofMean, double ofLogSd, ReadOnlySpan<(double Height, double Slope)> bends, Span<double> ofInputs)
    {
        ofInputs = ofInputs[..Inputs];
        Lanes.AddScaled(ofInputs, ofMean, Weights);
        Lanes.AddScaled(ofInputs, ofLogSd, Weights.AsSpan(Inputs));
        for (var index = 0; index < Bends; index++)
        {
            var own = Weights.AsSpan(Bend(index));
            Lanes.AddScaled(ofInputs, (ofMean * own[Inputs] + ofLogSd * own[Inputs + 1]) * bends[index].Slope, own);
        }
    }
}
