using System.Text.Json.Nodes;
using Brote.Diagnostics;
using Brote.Numerics;
using MathNet.Numerics.Distributions;

namespace Brote.Tests.Support;

internal static class Expect
{
    public static void Close(double expected, double? actual, double relative, double absolute = 0) =>
        Assert.True(
            Math.Abs((actual ?? double.NaN) - expected) <= relative * Math.Abs(expected) + absolute,
            $"Expected {expected:R}, found {actual:R}."
        );

    public static void Close(JsonNode expected, double? actual, double relative, double absolute = 0) =>
        Close((double)expected, actual, relative, absolute);

    public static double[] NumbersIn(JsonNode list) => [.. list.AsArray().Select(item => (double)item)];

    public static void Mentions(string text, params string[] parts) =>
        Assert.All(parts, part => Assert.Contains(part, text, StringComparison.Ordinal));

    public static void Warns(IEnumerable<string> warnings, params string[] parts) =>
        Assert.True(
            warnings.Any(warning => parts.All(warning.Contains)),
            $"No warning has {string.Join(" and ", parts)}: {string.Join(" | ", warnings)}"
        );

    public static void Refused(Func<object> act, params string[] parts) =>
        Mentions(Assert.Throws<InputException>(act).CommandLineMessage, parts);

    public static void Fails(Func<object> act, params string[] parts) =>
        Mentions(Assert.Throws<BroteException>(act).CommandLineMessage, parts);

    /// <summary>A chi-square test at the 0.001 level that whole numbers from 0 have these probabilities; whatever those leave is one more class.</summary>
    public static void Distributed(IEnumerable<double> values, IReadOnlyList<double> probabilities)
    {
        var counts = new double[probabilities.Count + 1];
        foreach (var value in values)
            counts[(int)Math.Min(value, probabilities.Count)]++;
        var total = counts.Sum();
        var classes = new List<(double Seen, double Due)>();
        var seen = 0.0;
        var due = 0.0;
        foreach (var (count, probability) in counts.Zip(probabilities.Append(Math.Max(0, 1 - probabilities.Sum()))))
        {
            Assert.False(probability == 0 && count > 0, "An impossible value was drawn.");
            seen += count;
            due = due + total * probability;
            if (due < 10)
                continue;
            classes.Add((seen, due));
            seen = 0;
            due = 0;
        }
        classes[^1] = (classes[^1].Seen + seen, classes[^1].Due + due);
        var statistic = classes.Sum(one => Math.Pow(one.Seen - one.Due, 2) / one.Due);
        Assert.True(
            classes.Count == 1 || ChiSquared.CDF(classes.Count - 1, statistic) < 0.999,
            $"Chi-square is {statistic} on {classes.Count - 1} degrees of freedom."
        );
    }

    /// <summary>The same for a continuous distribution.</summary>
    public static void Distributed(IEnumerable<double> values, Func<double, double> cdf) =>
        Distributed(values.Select(value => Math.Min(99, Math.Floor(100 * cdf(value)))), [.. Enumerable.Repeat(0.01, 100)]);

    /// <summary>A two-sample Kolmogorov-Smirnov test at the 0.001 level.</summary>
    public static void Alike(IEnumerable<double> first, IEnumerable<double> second)
    {
        double[] a = [.. first];
        double[] b = [.. second];
        var gap = 0.0;
        var largest = 0.0;
        foreach (
            var tied in a.Select(value => (value, Step: 1.0 / a.Length))
                .Concat(b.Select(value => (value, Step: -1.0 / b.Length)))
                .GroupBy(entry => entry.value)
                .OrderBy(tied => tied.Key)
        )
            largest = Math.Max(largest, Math.Abs(gap += tied.Sum(entry => entry.Step)));
        Assert.True(largest < 1.95 * Math.Sqrt(1.0 / a.Length + 1.0 / b.Length), $"The distributions differ by {largest}.");
    }

    /// <summary>Within four standard errors.</summary>
    public static void MeanIs(double expected, IEnumerable<double> values)
    {
        double[] all = [.. values];
        Close(expected, all.Average(), 1e-12, 4 * Statistics.Sd(all) / Math.Sqrt(all.Length));
    }

    public static void Posterior(JsonNode expected, Draws draws, double medianSds = 0.15, double sdShare = 0.15)
    {
        foreach (var (name, reference) in expected["posterior"].AsObject())
        {
            Close(reference["q50"], draws.Summary(name).Spread.Median, 0, medianSds * (double)reference["sd"]);
            Close(reference["sd"], draws.Summary(name).Spread.Sd, sdShare);
        }
    }
}
