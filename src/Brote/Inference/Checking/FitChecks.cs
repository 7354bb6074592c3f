using Brote.Distributions;
using Brote.Engines;
using Brote.Inference.Observing;
using Brote.Sampling;
using Brote.Symbolic;

namespace Brote.Inference.Checking;

/// <summary>Reasons to doubt a fit that may well have converged: a quarrel with the priors, or with the data.</summary>
internal static class FitChecks
{
    public const string BlameApproximation =
        "The rough approximation may be to blame, so fit by the default method before you change the model.";

    /// <summary>The share of the data inside their 50% and 95% predictive bands.</summary>
    public static (double Half, double Most) Coverage(ObservedData data, Predictions predictions)
    {
        var rows = data.Readings.Zip(predictions.Replicated, (reading, band) => (reading.Row.Value, band)).ToList();
        return (
            rows.Average(row => row.Value >= row.band.Lower50 && row.Value <= row.band.Upper50 ? 1.0 : 0),
            rows.Average(row => row.Value >= row.band.Lower95 && row.Value <= row.band.Upper95 ? 1.0 : 0)
        );
    }

    /// <summary>The draws are from a normal approximation that does not suit, so their predictions may be off where the estimate's are not.</summary>
    public static bool IsRough(SamplerResult result) =>
        result.Cautions.Contains(MapMethod.RoughIntervals) || result.Cautions.Contains(Maximising.Uncertainty.RoughIntervals);

    public static IEnumerable<string> Of(FitProblem problem, SamplerResult result, Predictions predictions)
    {
        var data = problem.Data;
        var priorOnly = problem.Options.PriorOnly;
        // A mistake that has been named explains a poor fit, and advice on priors or noise would lead away from it.
        var isExplained = problem.Mistakes.Any(mistake => mistake.SpoilsFit);
        var outside = Math.Round((1 - Coverage(data, predictions).Most) * data.Count);
        var chance = Enumerable
            .Range((int)outside, data.Count - (int)outside + 1)
            .Sum(count => Math.Exp(new Distribution(Family.Binomial, data.Count, 0.05).LogDensity(count)));
        if (chance < 0.01 && outside > 0.1 * data.Count)
        {
            yield return $"{Text.Count(outside)} of {Text.Count(data.Count)} observations fall outside their 95% {(priorOnly ? "prior " : "")}predictive bands, where about {Text.Number(0.05 * data.Count, 2)} would. "
                + (
                    priorOnly ? "The priors or the model make these data very unlikely."
                    : isExplained ? "The model fits poorly; mend the mistake named above first."
                    : IsRough(result) ? BlameApproximation
                    : "The model fits poorly, so its intervals are too narrow. Allow for more noise (negbinomial in place of poisson), or for what the model lacks."
                );
        }
        if (predictions.Failed > 0.01 && !predictions.IsFiltered)
            yield return $"{Text.Percent(predictions.Failed)} of the draws could not be simulated, and are missing from the bands.";
        if (priorOnly)
            yield break;
        if (!isExplained && MissRuns.Warning(problem, result, predictions) is { } runs)
            yield return runs;
        if (predictions.Collapses is { } collapses)
            yield return collapses;

        double[] medians = [.. problem.Flat.Parameters.Select(parameter => result.Draws.Summary(parameter.Name).Spread.Median)];
        foreach (var warning in Confounding.Notes(problem.Flat, data, medians, problem.IgnoresPriors))
            yield return warning;
        foreach (
            var warning in isExplained || problem.IgnoresPriors
                ? []
                : new PriorConflicts(problem.Flat, result.Draws, medians).Warnings().Take(8)
        )
            yield return warning;
        if (!problem.Flat.Engine.IsDeterministic)
            yield break;
        var lp = result.Draws.Column("lp__");
        var laws = new Distribution[data.Count];
        var run = new ObservedRun(predictions.Plan, default);
        ((DeterministicEngine)run.Engine).Refinement = result.Refinement;
        var best = problem.IgnoresPriors
            ? result.Mode![..problem.Dimension]
            : result.Draws.Row(Array.IndexOf(lp, lp.Max()), problem.Dimension);
        if (!run.Predict(best, predictions.Plan.Observer.Stops(data), laws))
            yield break;
        if (!isExplained && RowChecks.Outliers(data, laws) is { } outliers)
            yield return outliers;
        if (
            problem.Flat.Engine.HasMemory
            && data.Readings.Where(
                    (reading, index) => problem.Flat.Observations[reading.Series.Observation].Has(Uses.New) && laws[index].Mean < 0
                )
                .Any()
        )
            yield return "The fitted new(…) is negative in some rows. Below order 1 a flow's running total fades with the system's memory; that is the model, not the solver.";
    }
}
