using System.Runtime.InteropServices;
using Brote.Distributions;
using Brote.Models;
using Brote.Numerics;

namespace Brote.Engines;

/// <summary>The distribution of a sum of waits and of a time from a table, at given values of their arguments.</summary>
internal sealed class DelayDistribution(DelayLaw law)
{
    public const double NegligibleTail = 1e-13;

    // A wait whose sd is this small a part of its mean is as good as fixed, and its distribution function can take very long.
    private const double NegligibleSpread = 1e-4;
    private const int PointsInSum = 200;
    private const double Rounding = 1e-9;

    private readonly List<Distribution> waits = [];
    private readonly List<double> sum = [];
    private readonly List<double> part = [];
    private readonly List<double> product = [];

    // The fixed waits together.
    private double shift;

    /// <summary>Returns what is wrong with the arguments, if anything.</summary>
    public string? Set(ReadOnlySpan<double> arguments)
    {
        waits.Clear();
        shift = 0;
        foreach (var term in law.Terms)
        {
            var wait = new Distribution(term.Family, arguments[0], term.Args.Length > 1 ? arguments[1] : 0);
            arguments = arguments[term.Args.Length..];
            if (!wait.IsValid)
                return wait.Fault().TrimEnd('.');
            if (term.Family == Family.Fixed || wait.Variance < NegligibleSpread * NegligibleSpread * wait.Mean * wait.Mean)
                shift += wait.Mean;
            else
                waits.Add(wait);
        }
        return shift >= 0 ? null : "a delay cannot be negative";
    }

    /// <summary>A time by which all but a share have arrived, or else the limit.</summary>
    public double Reach(double limit, double tail = NegligibleTail)
    {
        var reach = 0.0;
        foreach (var atom in law.Table)
            reach = Math.Max(reach, shift + atom.Time);
        foreach (var wait in waits)
            reach += Reach(wait, limit, tail);
        return Math.Min(reach, limit);
    }

    public double Cdf(double time)
    {
        var share = 0.0;
        foreach (var atom in law.Table)
            share += atom.Probability * CdfOfWaits(0, time - shift - atom.Time);
        return share;
    }

    /// <summary>
    /// The chance that somebody who sets out at a random moment of one cell arrives 0, 1, 2, … cells later. That is the distribution
    /// with each value divided between the two nearest whole numbers of cells.
    /// </summary>
    public void Bin(double cell, Span<double> weights)
    {
        var hasAtoms = waits.Count == 0 || shift > 0 || law.Table is not [{ Time: 0 }];
        if (waits.Count + (hasAtoms ? 1 : 0) == 1)
        {
            BinPart(hasAtoms ? -1 : 0, cell, weights);
            return;
        }
        // Each part that is binned adds to the variance, so a sum is made on half cells.
        var total = Sized(sum, 2 * weights.Length);
        BinPart(0, cell / 2, total);
        for (var other = hasAtoms ? -1 : 1; other < waits.Count; other = Math.Max(1, other + 1))
        {
            var factors = Sized(part, total.Length);
            var next = Sized(product, total.Length);
            BinPart(other, cell / 2, factors);
            next.Clear();
            for (var lag = 0; lag < total.Length; lag++)
            {
                if (factors[lag] > 0)
                    Lanes.AddScaled(next[lag..], factors[lag], total);
            }
            next.CopyTo(total);
        }
        for (var lag = 0; lag < weights.Length; lag++)
            weights[lag] = total[2 * lag] + 0.5 * (total[2 * lag + 1] + (lag > 0 ? total[2 * lag - 1] : 0));
    }

    public static Span<double> Sized(List<double> buffer, int length)
    {
        CollectionsMarshal.SetCount(buffer, length);
        return CollectionsMarshal.AsSpan(buffer);
    }

    private static double Reach(Distribution wait, double limit, double tail = NegligibleTail)
    {
        var reach = Math.Max(wait.Mean, 1e-9);
        while (reach < limit && 1 - wait.Cdf(reach) > tail)
            reach *= 1.2;
        return Math.Min(reach, limit);
    }

    private static void Divide(Span<double> weights, int lag, double early, double late)
    {
        if (lag < weights.Length)
            weights[lag] += early;
        if (lag + 1 < weights.Length)
            weights[lag + 1] += late;
    }

    // Part -1 is the table with the fixed waits.
    private void BinPart(int index, double cell, Span<double> weights)
    {
        weights.Clear();
        if (index < 0)
        {
            foreach (var atom in law.Table)
            {
                var cells = Math.Min((shift + atom.Time) / cell, weights.Length);
                var lag = (int)(cells + Rounding);
                var late = cells - lag > Rounding ? cells - lag : 0;
                Divide(weights, lag, atom.Probability * (1 - late), atom.Probability * late);
            }
            return;
        }
        var wait = waits[index];
        var before = 0.0;
        for (var lag = 0; lag < weights.Length && before < 1; lag++)
        {
            // By parts, the early share of a cell's mass is the mean of the distribution function over it, here by Simpson's rule.
            var after = Math.Max(before, wait.Cdf((lag + 1) * cell));
            var mean = Math.Clamp((before + 4 * wait.Cdf((lag + 0.5) * cell) + after) / 6, before, after);
            Divide(weights, lag, mean - before, after - mean);
            before = after;
        }
    }

    private double CdfOfWaits(int first, double time)
    {
        if (first == waits.Count)
            return time >= -Rounding ? 1 : 0;
        var wait = waits[first];
        if (first == waits.Count - 1 || time <= 0)
            return wait.Cdf(time);
        var gap = Reach(wait, time) / PointsInSum;
        var share = 0.0;
        var before = 0.0;
        for (var point = 1; point <= PointsInSum; point++)
        {
            var after = wait.Cdf(point * gap);
            share += (after - before) * CdfOfWaits(first + 1, time - (point - 0.5) * gap);
            before = after;
        }
        return share;
    }
}
