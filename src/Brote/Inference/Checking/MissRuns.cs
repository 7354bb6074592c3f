using Brote.Inference.Observing;
using Brote.Numerics;
using Brote.Sampling;

namespace Brote.Inference.Checking;

/// <summary>Rows in succession that lie on one side of the fit.</summary>
/// <param name="Series">Their series.</param>
/// <param name="First">The first row's place in it.</param>
/// <param name="Last">The last one's.</param>
/// <param name="Score">The sum of their residuals, in its sds.</param>
internal sealed record MissRun(ObservedSeries Series, int First, int Last, double Score);

/// <summary>Finds the runs of misses that chance does not explain, by a scan over windows of all lengths.</summary>
internal static class MissRuns
{
    private const int Shortest = 5;
    private const double Lengthening = 1.2;
    private const int MaxInSeries = 4;
    private const int MaxNamed = 3;
    private const double RhatOfChainsApart = 1.1;

    // The share of true models that may be warned of. Overlapping windows amount to about so many tests for each row.
    private const double FalseAlarms = 0.01;
    private const double TestsForEachRow = 1;

    // Once a series has one clear run, those with this score are named too.
    private const double Lesser = 3.2;

    // An outlier is another check's business.
    private const double LargestResidual = 2.5;

    /// <summary>Series by series, with the clearest first, and each one's runs in order of time.</summary>
    public static List<MissRun[]> Of(FitProblem problem, SamplerResult result, Predictions predictions)
    {
        // An accepted simulation is compared with the data as a whole, so its misses come in runs even if the model is true.
        if (problem.Options.PriorOnly || problem.HasAcceptedRuns)
            return [];
        // Chains that are far apart make bands that belong to no one fit.
        if (problem.Flat.Parameters.Any(parameter => result.Draws.Summary(parameter.Name).Rhat > RhatOfChainsApart))
            return [];
        var threshold = -Special.NormalQuantile(FalseAlarms / 2 / (TestsForEachRow * problem.Data.Count));
        var found = new List<MissRun[]>();
        var first = 0;
        foreach (var series in problem.Data.Series)
        {
            found.Add(In(series, predictions.Residuals[first..(first + series.Rows.Length)], threshold));
            first += series.Rows.Length;
        }
        return [.. found.Where(runs => runs.Length > 0).OrderByDescending(runs => runs.Max(run => Math.Abs(run.Score)))];
    }

    public static string? Warning(FitProblem problem, SamplerResult result, Predictions predictions)
    {
        var all = Of(problem, result, predictions);
        if (all.Count == 0)
            return null;
        var clock = problem.Data.Clock;
        string Span(MissRun run) =>
            $"{(run.Score > 0 ? "above" : "below")} the fit from {clock.Label(run.Series.Rows[run.First].End)} to {clock.Label(run.Series.Rows[run.Last].End)}";
        var named = all.Take(MaxNamed).Select(runs => $"{Text.Quote(runs[0].Series.Header)} lies {Text.List(runs.Select(Span))}.");
        var others =
            all.Count > MaxNamed
                ? $" The like holds for {Text.List(all.Skip(MaxNamed).Select(runs => Text.Quote(runs[0].Series.Header)))}."
                : "";
        var step = Text.Number(Math.Max(problem.Data.Interval, problem.Data.HasDates ? clock.FromDays(7) : 0), 3);
        var advice = problem.Flat.HasWalks
            ? "Give the walk shorter or larger steps, or look for a change in the reporting."
            : $"Let transmission follow a walk, as with 'param w ~ walk(sd = 0.1, every = {step})' and 'beta * exp(w)'.";
        var meaning = FitChecks.IsRough(result)
            ? FitChecks.BlameApproximation
            : $"Such runs of misses mean that something changed which the model lacks, so its intervals are too narrow. {advice}";
        return $"{string.Join(' ', named)}{others} {meaning}";
    }

    private static MissRun[] In(ObservedSeries series, double[] residuals, double threshold)
    {
        var sums = new double[residuals.Length + 1];
        for (var row = 0; row < residuals.Length; row++)
            sums[row + 1] = sums[row] + Math.Clamp(residuals[row], -LargestResidual, LargestResidual);
        // Noise that the model understates is no run. Differences of neighbours measure it whatever the runs.
        var jumps = Enumerable
            .Range(2, Math.Max(0, residuals.Length - 1))
            .Select(end => Math.Pow(sums[end] - 2 * sums[end - 1] + sums[end - 2], 2));
        var sd = Math.Max(1, Math.Sqrt(jumps.DefaultIfEmpty().Average() / 2));

        var runs = new List<MissRun>();
        while (
            runs.Count < MaxInSeries
            && Clearest(series, sums, sd, runs) is { } run
            && Math.Abs(run.Score) > (runs.Count == 0 ? threshold : Lesser)
        )
            runs.Add(run);
        return [.. runs.OrderBy(run => run.First)];
    }

    private static MissRun? Clearest(ObservedSeries series, double[] sums, double sd, List<MissRun> taken)
    {
        MissRun? best = null;
        void Try(int first, int last)
        {
            var score = (sums[last + 1] - sums[first]) / (sd * Math.Sqrt(last - first + 1));
            if (Math.Abs(score) > Math.Abs(best?.Score ?? 0) && !Overlaps(taken, first, last))
                best = new(series, first, last, score);
        }

        var rows = sums.Length - 1;
        for (var length = Shortest; length <= rows; length = (int)Math.Ceiling(length * Lengthening))
        {
            for (var first = 0; first + length <= rows; first++)
                Try(first, first + length - 1);
        }
        // Only some lengths were tried, so each end is now put in its best place.
        for (var first = 0; best is not null && first + Shortest <= best.Last + 1; first++)
            Try(first, best.Last);
        for (var last = rows - 1; best is not null && best.First + Shortest <= last + 1; last--)
            Try(best.First, last);
        return best;
    }

    private static bool Overlaps(List<MissRun> runs, int first, int last) => runs.Exists(run => run.First <= last && first <= run.Last);
}
