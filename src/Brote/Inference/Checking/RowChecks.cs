using Brote.Distributions;
using Brote.Engines;
using Brote.Inference.Observing;

namespace Brote.Inference.Checking;

/// <summary>Names the rows of the data that a model cannot explain.</summary>
internal static class RowChecks
{
    // About five standard deviations.
    private const double OutlierDeficit = 12.5;

    /// <summary>The end of a sentence that says why the likelihood is zero at a point.</summary>
    public static string WhyImpossible(ObservedPlan plan, ObservedData data, double[] point, int refinement)
    {
        var run = new ObservedRun(plan, default);
        var laws = new Distribution[data.Count];
        (run.Engine as DeterministicEngine)?.Refinement = refinement;
        if (!run.Predict(point, plan.Observer.Stops(data), laws))
            return $"{run.Engine.Failure}.";
        var values = data.Readings.Select(reading => reading.Row.Value).ToArray();
        if (
            Enumerable.Range(0, laws.Length).FirstOrDefault(reading => !double.IsFinite(laws[reading].LogDensity(values[reading])), -1)
            is not (>= 0 and var first)
        )
            return "the prior is zero.";
        var advice =
            laws[first].IsValid ? "Check the initial sizes and the time of t = 0, or add a small background to the mean."
            : plan.Model.Engine.HasMemory && laws[first].A is < 0 or double.NaN
                ? "Below order 1 a flow's running total fades with the system's memory, so late in an outbreak new(…) can be negative. Fit the running total, use normal noise, or stop earlier with --until."
            : $"That is not a distribution: {laws[first].Family.Rule}.";
        return $"the model gives {laws[first].Show()} for {data.Describe(first)}. {advice}";
    }

    /// <summary>A warning that names the rows far outside their distributions, if there are any.</summary>
    public static string? Outliers(ObservedData data, Distribution[] laws)
    {
        var far = data
            .Readings.Select((reading, index) => (Index: index, Law: laws[index], reading.Row.Value))
            .Where(row => row.Law.IsValid && double.IsFinite(row.Law.LogDensity(row.Value)))
            .Select(row => (row.Index, row.Law, row.Value, Surprise: Surprise(row.Law, row.Value)))
            .Where(row => row.Surprise > OutlierDeficit)
            .OrderByDescending(row => row.Surprise)
            .ToList();
        if (far.Count == 0)
            return null;
        var named = far.Take(3)
            .Select(row =>
                $"{data.Describe(row.Index)}, where the model expects {Text.Number(row.Law.Mean)} and the row scores {Text.Fixed(row.Law.LogDensity(row.Value), 2)}"
            );
        return $"{(far.Count == 1 ? "An outlier" : $"{Text.Count(far.Count)} outliers; the worst")}: {string.Join("; ", named)}. "
            + "Such a row can pull the whole fit: check it, or allow for more noise (negbinomial, student_t).";
    }

    private static double Surprise(Distribution law, double value) =>
        law.Family.Counts ? law.LogDensity(Math.Floor(law.Mean)) - law.LogDensity(value)
        : law.Family is TruncatedFamily ? law.LogDensity(law.Quantile(0.5)) - law.LogDensity(value)
        : law.Family.IsFlat || law.Family == Family.Fixed ? 0
        : -Math.Log(Math.Min(law.Cdf(value), 1 - law.Cdf(value))) - 2.5 is var tail && double.IsFinite(tail) ? tail
        : 50 - law.LogDensity(value);
}
