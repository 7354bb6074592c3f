using Brote.Inference.Observing;
using Brote.Numerics;

namespace Brote.Inference.Forecasting;

/// <summary>
/// The baseline of the forecast hubs. It stays at the last value, with the spread of a random walk whose steps are past changes from
/// row to row, each with either sign. A series that has never been negative does not become so.
/// </summary>
internal static class FlatForecast
{
    private const int Paths = 2000;

    // A baseline that began from an incomplete row would be too easy to beat. One with less than this in says too little of its level.
    private const double LeastShare = 0.3;

    /// <summary>One for each target. Null if the series has no row yet.</summary>
    public static Quantiles[]? Of(Reading[] known, Reading[] targets, bool counts)
    {
        known = [.. known.Where(row => !(row.Share?.Mean < LeastShare)).Select(Completed)];
        if (known is not [.., var last])
            return null;
        // Where rows are of unequal length, the walk is that of the count for a row as long as the last.
        double Length(Reading row) => counts ? row.End - row.Start : 1;
        double Level(Reading row) => Math.Round(Length(last) / Length(row), 1) * row.Value;
        double[] changes = [.. known.Zip(known.Skip(1), (before, after) => Level(after) - Level(before)).DefaultIfEmpty()];
        var gap =
            known.Length > 1
                ? Statistics.Median(known.Zip(known.Skip(1), (before, after) => after.End - before.End))
                : double.PositiveInfinity;
        var floor = known.All(row => row.Value >= 0) ? 0 : double.NegativeInfinity;
        var rng = new Rng(0, Purpose.Baseline);
        var offsets = new double[Paths / 2];
        var steps = 0;
        Quantiles At(Reading target)
        {
            for (; steps < Math.Max(1, Math.Round((target.End - last.End) / gap)); steps++)
            {
                foreach (ref var offset in offsets.AsSpan())
                    offset += (rng.Uniform() < 0.5 ? -1 : 1) * changes[(int)(rng.Uniform() * changes.Length)];
            }
            var scale = Math.Round(Length(target) / Length(last), 1);
            var mirrored = offsets.Concat(offsets.Select(offset => -offset)).Append(0);
            return Quantiles.Of(mirrored.Select(offset => Math.Max(floor, scale * (last.Value + offset))));
        }
        return Array.ConvertAll(targets, At);
    }

    private static Reading Completed(Reading row) =>
        row.Share is not { } share ? row
        : double.IsInteger(row.Value) ? row with { Value = Math.Round(row.Value / share.Mean) }
        : row with { Value = row.Value / share.Mean };
}
