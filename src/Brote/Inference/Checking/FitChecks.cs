using Brote.Engines;
using Brote.Inference.Observing;
using Brote.Models;
using Brote.Numerics;
using Brote.Sampling;
using Brote.Symbolic;

namespace Brote.Inference.Checking;

/// <summary>Reasons to doubt a fit that may well have converged: a quarrel with the priors, or with the data.</summary>
internal static class FitChecks
{
    private const double FarTail = 0.005;
    private const double NearBound = 0.03;

    /// <summary>The share of the data inside their 50% and 95% predictive bands.</summary>
    public static (double Half, double Most) Coverage(ObservedData data, Predictions predictions)
    {
        var rows = data.Readings.Zip(predictions.Replicated, (reading, band) => (reading.Row.Value, band)).ToList();
        return (
            rows.Average(row => row.Value >= row.band.Lower50 && row.Value <= row.band.Upper50 ? 1.0 : 0),
            rows.Average(row => row.Value >= row.band.Lower95 && row.Value <= row.band.Upper95 ? 1.0 : 0)
        );
    }

    public static IEnumerable<string> Of(FitProblem problem, SamplerResult result, Predictions predictions)
    {
        var (data, priorOnly) = (problem.Data, problem.Options.PriorOnly);
        var outside = Math.Round((1 - Coverage(data, predictions).Most) * data.Count);
        var chance = Enumerable
            .Range((int)outside, data.Count - (int)outside + 1)
            .Sum(count => Math.Exp(new Distribution(Family.Binomial, data.Count, 0.05).LogDensity(count)));
        if (chance < 0.01 && outside > 0.1 * data.Count)
        {
            yield return $"{Text.Count(outside)} of {Text.Count(data.Count)} observations fall outside their 95% {(priorOnly ? "prior " : "")}predictive bands, where about {Text.Number(0.05 * data.Count, 2)} would. "
                + (
                    priorOnly
                        ? "The priors or the model make these data very unlikely."
                        : "The model fits poorly, so its intervals are too narrow. Allow for more noise (negbinomial in place of poisson), or for what the model lacks."
                );
        }
        if (predictions.Failed > 0.01 && !predictions.IsFiltered)
            yield return $"{Text.Percent(predictions.Failed)} of the draws could not be simulated, and are missing from the bands.";
        if (priorOnly)
            yield break;
        if (predictions.Collapses is { } collapses)
            yield return collapses;

        double[] medians = [.. problem.Flat.Parameters.Select(parameter => result.Draws.Summary(parameter.Name).Spread.Median)];
        foreach (
            var warning in problem.Flat.Parameters.Select(parameter => AgainstPrior(parameter, result, medians)).OfType<string>().Take(8)
        )
            yield return warning;
        if (!problem.Flat.Engine.IsDeterministic)
            yield break;
        var (lp, laws) = (result.Draws.Column("lp__"), new Distribution[data.Count]);
        var run = new ObservedRun(predictions.Plan, default);
        ((DeterministicEngine)run.Engine).Refinement = (int)result.Details["refinement"];
        if (!run.Predict(result.Draws.Row(Array.IndexOf(lp, lp.Max()), problem.Dimension), predictions.Plan.Observer.Stops(data), laws))
            yield break;
        if (RowChecks.Outliers(data, laws) is { } outliers)
            yield return outliers;
        if (
            problem.Flat.Engine.Kind == EngineKind.Fractional
            && data.Readings.Where(
                    (reading, index) => problem.Flat.Observations[reading.Series.Observation].Has(Uses.New) && laws[index].Mean < 0
                )
                .Any()
        )
            yield return "The fitted new(…) is negative in some rows. Below order 1 a flow's running total fades with the system's memory; that is the model, not the solver.";
    }

    private static string? AgainstPrior(Parameter parameter, SamplerResult result, double[] medians)
    {
        var (values, spread) = (new Evaluator(medians), result.Draws.Summary(parameter.Name).Spread);
        var (prior, low, high) = (parameter.Prior.At(values), values[parameter.Low], values[parameter.High]);
        if (!prior.IsValid)
            return null;
        double Below(double value) => prior.Mass(low, value) / prior.Mass(low, high);
        // Only a bound that the user set can be in the way; zero is no obstacle to a rate.
        var (chosen, reach) = (parameter.IsTruncated || prior.Family == Family.Uniform, 0.1 * spread.Sd);
        if (chosen && spread.Sd < 0.4 * (prior.Quantile(0.84, low, high) - prior.Quantile(0.16, low, high)))
        {
            foreach (
                var bound in new[] { low, high }.Where(bound =>
                    result.Draws.Column(parameter.Name).Count(draw => Math.Abs(draw - bound) < reach) > NearBound * result.Draws.Count
                )
            )
                return $"The posterior of {parameter.Name} presses against its bound at {Text.Number(bound)}. If values beyond it are possible, widen the prior; if not, the model may be lacking something.";
        }
        var tail = Math.Min(Below(spread.Median), 1 - Below(spread.Median));
        return
            tail < FarTail
            && prior.Family != Family.Uniform
            && !(Below(spread.Median) < 0.5 && prior.LogDensity(spread.Median) > prior.LogDensity(prior.Quantile(0.5, low, high)) - 1)
            ? $"The posterior of {parameter.Name} (median {Text.Number(spread.Median)}) lies far in the tail of its prior, whose 95% runs from {Text.Number(prior.Quantile(0.025, low, high))} "
                + $"to {Text.Number(prior.Quantile(0.975, low, high))}. The prior and the data disagree: check the prior and the units."
            : null;
    }
}
