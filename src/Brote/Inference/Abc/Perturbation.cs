using System.Runtime.CompilerServices;
using Brote.Numerics;
using Brote.Sampling;

namespace Brote.Inference.Abc;

/// <summary>Proposes a member of the last generation, moved by a narrow normal or, to keep the tails' weights in check, a wide one.</summary>
internal sealed class Perturbation
{
    private const double WideShare = 0.2;
    private const double Narrow = 0.6;
    private const double Wide = 1.6;
    private const int MaxParents = 2000;

    private readonly int n;
    private readonly double[] factor;
    private readonly double[] parents;
    private readonly double[] cumulative;
    private readonly double[] weights;

    public Perturbation(Generation last)
    {
        n = last.Mean.Length;
        factor = new DenseWhitening(last.Covariance, last.Mean.Length).Factor;
        var members = last.Members.Take(MaxParents).ToArray();
        var total = members.Sum(member => member.Weight);
        var sum = 0.0;
        weights = [.. members.Select(member => member.Weight / total)];
        cumulative = [.. weights.Select(weight => sum += weight)];
        parents = [.. members.SelectMany(member => member.Point)];
        for (var at = 0; at < parents.Length; at += n)
            Dense.SolveLower(factor, parents.AsSpan(at, n));
    }

    public void Draw(Rng rng, Span<double> whitened, Span<double> point)
    {
        var parent = Array.BinarySearch(cumulative, rng.Uniform() * cumulative[^1]) is var found && found < 0 ? ~found : found;
        var scale = rng.Uniform() < WideShare ? Wide : Narrow;
        for (var i = 0; i < n; i++)
            whitened[i] = parents[parent * n + i] + scale * rng.Normal();
        Dense.MultiplyLower(factor, whitened, point);
    }

    /// <summary>Up to a constant.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double LogDensity(ReadOnlySpan<double> whitened)
    {
        double sum = 0;
        double narrow = (1 - WideShare) * Math.Pow(Narrow, -n);
        double wide = WideShare * Math.Pow(Wide, -n);
        for (var parent = 0; parent < weights.Length; parent++)
        {
            var square = 0.0;
            for (var i = 0; i < n; i++)
                square += (whitened[i] - parents[parent * n + i]) * (whitened[i] - parents[parent * n + i]);
            sum += weights[parent] * (narrow * Math.Exp(-square / (2 * Narrow * Narrow)) + wide * Math.Exp(-square / (2 * Wide * Wide)));
        }
        return Math.Log(sum);
    }
}
