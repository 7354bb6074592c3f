using System.Buffers;
using System.Runtime.InteropServices;
using Brote.Numerics;

namespace Brote.Simulating;

/// <summary>
/// The mean, sd and quantiles of a stream in bounded memory. Equal values share an entry, so it is exact until it has seen
/// more than <c>capacity</c> different ones; then neighbours merge, most readily near the median (Dunning's t-digest).
/// </summary>
internal sealed class QuantileSketch(int capacity)
{
    private readonly List<double> fresh = [];
    private (double Value, double Weight)[] entries = [];
    private double count;
    private double mean;
    private double scatter;
    private bool merged;

    public double Mean => count == 0 ? double.NaN : mean;

    public double Sd => count == 0 ? double.NaN : Math.Sqrt(scatter / Math.Max(1, count - 1));

    public void Add(double value)
    {
        if (double.IsNaN(value))
            return;
        var deviation = value - mean;
        mean += deviation / ++count;
        scatter += deviation * (value - mean);
        fresh.Add(value);
        if (fresh.Count >= Math.Min(capacity, 256 + 2 * entries.Length))
            Absorb();
    }

    public double Quantile(double p)
    {
        Absorb();
        if (count == 0)
            return double.NaN;
        var position = p * (count - 1);
        var before = 0.0;
        var lastRank = 0.0;
        var lastValue = entries[0].Value;
        foreach (var (value, weight) in entries)
        {
            // Equal values fill a run of ranks. Merged ones stand at its middle, unless they are a count that kept recurring.
            var (first, last) =
                merged && !double.IsInteger(value) ? (before + (weight - 1) / 2, before + (weight - 1) / 2) : (before, before + weight - 1);
            if (position <= last)
                return position >= first || first == lastRank
                    ? value
                    : lastValue + (value - lastValue) * (position - lastRank) / (first - lastRank);
            before += weight;
            lastRank = last;
            lastValue = value;
        }
        return lastValue;
    }

    private void Absorb()
    {
        if (fresh.Count == 0)
            return;
        var values = CollectionsMarshal.AsSpan(fresh);
        Sorting.Sort(values);
        var all = ArrayPool<(double Value, double Weight)>.Shared.Rent(entries.Length + values.Length);
        var size = 0;
        int old = 0;
        int added = 0;
        while (old < entries.Length || added < values.Length)
        {
            var next =
                added == values.Length || (old < entries.Length && entries[old].Value <= values[added])
                    ? entries[old++]
                    : (Value: values[added++], Weight: 1);
            if (size > 0 && all[size - 1].Value == next.Value)
                all[size - 1].Weight += next.Weight;
            else
                all[size++] = next;
        }
        if (size > capacity)
            size = Merge(all.AsSpan(0, size));
        if (size != entries.Length)
            entries = new (double, double)[size];
        all.AsSpan(0, size).CopyTo(entries);
        ArrayPool<(double Value, double Weight)>.Shared.Return(all);
        fresh.Clear();
    }

    private int Merge(Span<(double Value, double Weight)> all)
    {
        var size = 1;
        var before = 0.0;
        merged = true;
        foreach (var next in all[1..])
        {
            ref var open = ref all[size - 1];
            double weight = open.Weight + next.Weight;
            double share = (before + weight / 2) / count;
            if (weight <= 8 * count * Math.Sqrt(share * (1 - share)) / capacity)
                open = (open.Value + (next.Value - open.Value) * next.Weight / weight, weight);
            else
            {
                before += open.Weight;
                all[size++] = next;
            }
        }
        return size;
    }
}
