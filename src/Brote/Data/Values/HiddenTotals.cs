using System.Globalization;
using System.Text.RegularExpressions;
using Brote.Numerics;

namespace Brote.Data;

/// <summary>Looks for rows that overlap although no single label marks a total: regions among their districts, or two splits of the same cases.</summary>
/// <param name="table">The table.</param>
/// <param name="labelColumns">The columns that tell rows apart.</param>
/// <param name="values">The value of each row of the table.</param>
internal sealed partial class HiddenTotals(Table table, int[] labelColumns, double[] values)
{
    public const int SampleTimes = 200;

    private const double LargeMajority = 0.9;
    private const double Rounding = 0.02;

    private static readonly string[] PartWords = Words.Of(
        "of_which davon darunter dont de_los_cuales de_ellos dos_quais di_cui waarvan heraf varav w_tym"
    );

    /// <summary>A row that overlaps with others, if any does.</summary>
    /// <param name="byTime">The rows at some of the times.</param>
    public int? Find(List<int[]> byTime)
    {
        var times = byTime.FindAll(rows => rows.Count(row => values[row] > 0) > 2);
        return times.Count == 0 ? null : ByLabel(times[0]) ?? ByRow(times) ?? Half(times) ?? LinearRelation(times);
    }

    // Ages 0-4, 5-9 or 60+. A range that is written with its neighbour's bound, as in 0-5 and 5-10, overlaps with neither.
    private static AgeRange? RangeOf(string label)
    {
        var match = Range().Match(label);
        static double Bound(Group group) =>
            group.Success ? double.Parse(group.ValueSpan, CultureInfo.InvariantCulture) : double.PositiveInfinity;
        return match.Success && new AgeRange(Bound(match.Groups[1]), Bound(match.Groups[2])) is var range && range.High > range.Low
            ? range
            : null;
    }

    [GeneratedRegex(@"^[\p{L} ]{0,5}([0-9]{1,3}) ?(?:(?:[-–_]|to|a) ?A?([0-9]{1,3})|\+)[\p{L} ]*$")]
    private static partial Regex Range();

    private double Value(int row) => values[row] > 0 ? values[row] : 0;

    private int? ByLabel(int[] rows)
    {
        foreach (var column in labelColumns)
        {
            var labelled = rows.DistinctBy(row => table.Rows[row][column]).ToList();
            if (
                labelled.FindIndex(row =>
                    PartWords.Any(word => Text.Fold(table.Rows[row][column]).StartsWith(word + " ", StringComparison.Ordinal))
                )
                is >= 0
                    and var part
            )
                return labelled[part];
            var ranges = labelled
                .Select(row => (Row: row, Range: RangeOf(table.Rows[row][column])))
                .Where(entry => entry.Range is not null)
                .OrderBy(entry => entry.Range!.Low)
                .ToList();
            foreach (var (lower, higher) in 2 * ranges.Count > labelled.Count ? ranges.Zip(ranges.Skip(1)) : [])
            {
                if (higher.Range!.Low < lower.Range!.High)
                    return lower.Range.High >= higher.Range.High ? lower.Row : higher.Row;
            }
        }
        return null;
    }

    // At nearly every time, the same row is the sum of the rows next to it, or a simple part of all the others.
    private int? ByRow(List<int[]> times)
    {
        var suspects = times
            .SelectMany(rows => SumsOfNeighbours(rows).Concat(SumOfAll(rows).Select(row => new Run(row, 0))))
            .GroupBy(run => (table.Rows[run.Row].Key(labelColumns), Math.Sign(run.Length)));
        // Among many rows some run always fits by chance, but then its length varies and its numbers are small.
        bool IsTelling(List<Run> runs) =>
            runs.Count >= LargeMajority * times.Count
            && 3 * runs.CountBy(run => run.Length).Max(same => same.Value) >= 2 * runs.Count
            && runs.Sum(run => Math.Log(values[run.Row])) > Math.Log(times[0].Length) + 2 * Math.Log(Subtotals.TellingTotal);
        return suspects.Select(same => same.ToList()).FirstOrDefault(IsTelling)?[0].Row;
    }

    private IEnumerable<int> SumOfAll(int[] rows)
    {
        var ranked = rows.OrderByDescending(Value).ToList();
        var layers = ranked.Sum(Value) / values[ranked[0]] - 1;
        var tolerance = Math.Round(layers) == 1 ? Rounding : Rounding / 2;
        var standsOut = values[ranked[1]] < LargeMajority * values[ranked[0]];
        return standsOut && Math.Round(layers) is >= 1 and <= 3 && Math.Abs(layers - Math.Round(layers)) < tolerance ? [ranked[0]] : [];
    }

    private IEnumerable<Run> SumsOfNeighbours(int[] rows)
    {
        var running = RunningSums(rows);
        var reached = running.Index().DistinctBy(sum => sum.Item).ToDictionary(sum => sum.Item, sum => sum.Index);
        for (var at = 0; at < rows.Length; at++)
        {
            var value = values[rows[at]];
            bool IsPart(int other) => other >= 0 && other < rows.Length && values[rows[other]] > 0 && values[rows[other]] < value;
            if (IsPart(at + 1) && reached.TryGetValue(running[at + 1] + value, out var end))
                yield return new Run(rows[at], end - at - 1);
            if (IsPart(at - 1) && reached.TryGetValue(running[at] - value, out var start))
                yield return new Run(rows[at], start - at);
        }
    }

    // The first rows of each time add up to about the same as the rest, though they are not alike.
    private int? Half(List<int[]> times)
    {
        var length = times.CountBy(rows => rows.Length).MaxBy(same => same.Value).Key;
        var full = times.FindAll(rows => rows.Length == length);
        var running = full.ConvertAll(RunningSums);
        if (running.DistinctBy(sums => sums[^1]).Count() < 3)
            return null;
        for (var split = 2; split <= length - 2; split++)
        {
            var halving = running.Count(sums => Math.Abs(2 * sums[split] - sums[^1]) <= 1e-3 * sums[^1]);
            if (
                halving >= LargeMajority * full.Count
                && full.Exists(rows => !rows[..split].Select(Value).Order().SequenceEqual(rows[split..].Select(Value).Order()))
            )
                return full[0][split];
        }
        return null;
    }

    // With more times than series, elimination finds any series that is exactly a sum and difference of others, in whatever order they come.
    private int? LinearRelation(List<int[]> times)
    {
        var series = new Dictionary<string, LabelledSeries>();
        foreach (var (time, rows) in times.Index())
        {
            foreach (var row in rows)
            {
                var key = table.Rows[row].Key(labelColumns);
                series.TryAdd(key, new LabelledSeries(row, new double[times.Count]));
                series[key].Values[time] += Value(row);
            }
        }
        // Sparse counts are sums of each other by chance.
        var busy = series
            .Values.Where(one => 2 * one.Values.Count(value => value > 0) > times.Count)
            .OrderBy(one => one.Values.Sum())
            .ToList();
        var basis = new List<Reduced>();
        foreach (var (index, one) in busy.Index().TakeWhile(_ => basis.Count < times.Count - 2))
        {
            double[] rest = [.. one.Values];
            var weights = new double[busy.Count];
            weights[index] = 1;
            foreach (var known in basis)
            {
                var factor = -rest[known.Pivot] / known.Rest[known.Pivot];
                Lanes.AddScaled(rest, factor, known.Rest);
                Lanes.AddScaled(weights, factor, known.Weights);
            }
            var pivot = Enumerable.Range(0, rest.Length).MaxBy(time => Math.Abs(rest[time]));
            if (Math.Abs(rest[pivot]) > 1e-7 * one.Values.Max())
                basis.Add(new Reduced(rest, weights, pivot));
            else if (
                weights.All(weight => Math.Min(Math.Abs(weight), Math.Abs(Math.Abs(weight) - 1)) < 1e-6)
                && weights.Count(weight => Math.Abs(weight) > 0.5) > 2
                && basis.Count > 2
            )
                return one.Row;
        }
        return null;
    }

    private double[] RunningSums(int[] rows)
    {
        var running = new double[rows.Length + 1];
        for (var at = 0; at < rows.Length; at++)
            running[at + 1] = running[at] + Value(rows[at]);
        return running;
    }

    // A row, and how many rows after it (or if negative, before it) add up to it.
    private sealed record Run(int Row, int Length);

    private sealed record AgeRange(double Low, double High);

    private sealed record LabelledSeries(int Row, double[] Values);

    // What is left of a series once earlier ones are taken out, and the weights of the series that make it.
    private sealed record Reduced(double[] Rest, double[] Weights, int Pivot);
}
