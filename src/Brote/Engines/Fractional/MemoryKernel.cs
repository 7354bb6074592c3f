using Brote.Numerics;

namespace Brote.Engines.Fractional;

/// <summary>
/// The kernel t^(α−1) / Γ(α) as a sum of exponentials: the trapezoid rule, in ln λ, on (sin πα / π) ∫ λ^(−α) e^(−λt) dλ.
/// Each exponential forgets at its own rate, so the past costs a few dozen numbers however long it is.
/// The rates do not depend on α; only their weights do. The relative error is about 1e-7.
/// </summary>
internal sealed class MemoryKernel
{
    private const double Spacing = 0.6;
    private const double Forgotten = 22;
    private const double Nudge = 1e-5;

    private readonly double[] above;
    private readonly double[] below;

    /// <param name="shortestLag">The least time from the end of a step to a point of the next.</param>
    /// <param name="horizon">The longest.</param>
    public MemoryKernel(double shortestLag, double horizon)
    {
        var slowest = 5e-4 / horizon;
        var count = (int)Math.Ceiling(Math.Log(Forgotten / shortestLag / slowest) / Spacing);
        Rates = [0, .. Enumerable.Range(0, count + 1).Select(m => slowest * Math.Exp(m * Spacing))];
        Weights = new double[Rates.Length];
        WeightSlopes = new double[Rates.Length];
        above = new double[Rates.Length];
        below = new double[Rates.Length];
    }

    public double[] Rates { get; }

    public double[] Weights { get; }

    /// <summary>The derivatives of the weights by the order.</summary>
    public double[] WeightSlopes { get; }

    /// <summary>How many of the rates still remember anything after this lag.</summary>
    public int Remembering(double lag)
    {
        var count = 1;
        while (count < Rates.Length && Rates[count] * lag < Forgotten)
            count++;
        return count;
    }

    public void SetOrder(double order, bool withSlopes)
    {
        Fill(order, Weights);
        if (!withSlopes)
            return;
        Fill(order + Nudge, above);
        Fill(order - Nudge, below);
        for (var m = 0; m < Rates.Length; m++)
            WeightSlopes[m] = (above[m] - below[m]) / (2 * Nudge);
    }

    // The rates below the slowest sum to geometric series. Their mass and first moment go to the rates 0 and the slowest,
    // which also makes α = 1 exact: all the weight is then on the rate 0.
    private void Fill(double order, double[] weights)
    {
        var rest = 1 - order;
        var weight = Math.Sin(Math.PI * rest) / Math.PI * Spacing * Math.Pow(Rates[1], rest);
        var ratio = Math.Exp(rest * Spacing);
        var mass = rest == 0 ? 1 : weight / Special.ExpM1(rest * Spacing);
        var moment = weight / Special.ExpM1((rest + 1) * Spacing);
        for (var m = 1; m < weights.Length; m++, weight *= ratio)
            weights[m] = weight;
        weights[0] = mass - moment;
        weights[1] += moment;
    }
}
