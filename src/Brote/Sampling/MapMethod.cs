using Brote.Diagnostics;
using Brote.Numerics;
using Brote.Work;

namespace Brote.Sampling;

/// <summary>The posterior mode, with Laplace's normal approximation around it.</summary>
internal sealed class MapMethod : DensityMethod
{
    private const int DrawsInChain = 1000;

    // Below this efficiency as an importance sampler, the normal is visibly not the posterior.
    private const double MinEfficiency = 0.7;

    public override string Name => "map";

    public override bool UsesGradient => false;

    public override bool MakesChains => false;

    public override string Approximation => "a Laplace approximation";

    public override string Describe(SamplerResult result, string effectiveSize) =>
        "The estimates are the posterior mode, with intervals from a normal approximation around it.";

    // Stratified and mirrored draws from the normal, so that the medians are the mode and the intervals carry little noise.
    public override SamplerResult Sample(DensitySampling sampling, string stage)
    {
        var mode = sampling.MainMode;
        var n = sampling.Problem.Dimension;
        var rng = new Rng(sampling.Seed, Purpose.Chain);
        var count = sampling.Options.Chains * (sampling.Options.Draws ?? DrawsInChain);
        var half = (count + 1) / 2;
        var standard = Enumerable
            .Range(0, n)
            .Select(_ =>
            {
                var column = Enumerable.Range(0, half).Select(i => Special.NormalQuantile((i + 0.5) / half)).ToArray();
                rng.Shuffle<double>(column);
                return column;
            })
            .ToArray();
        var normals = Enumerable
            .Range(0, count)
            .Select(draw => standard.Select(column => draw < half ? column[draw] : -column[draw - half]).ToArray())
            .ToArray();
        var rows = new double[count][];
        var errors = new double[count];
        var finished = 0;
        Workers.For(
            count,
            sampling.Scheduler.Threads,
            draw =>
            {
                var point = mode.Unwhiten(normals[draw]);
                rows[draw] = [.. sampling.Report(point), sampling.Densities.With(density => density.Evaluate(point, default))];
                errors[draw] = rows[draw][^1] + 0.5 * Lanes.Dot(normals[draw], normals[draw]);
                sampling.Scheduler.Progress?.Invoke("Drawing around the mode", (double)Interlocked.Increment(ref finished) / count);
            },
            sampling.Scheduler.Cancellation
        );

        string[] names = [.. sampling.Problem.Names, "lp__"];
        var draws = new Draws(
            names,
            sampling.Options.Chains,
            [.. names.Select((_, column) => rows.Select(row => row[column]).ToArray())],
            areChains: false
        );
        var result = new SamplerResult(
            sampling.Method,
            sampling.Seed,
            draws,
            mode.IsProper
                ? []
                :
                [
                    "No proper maximum was found: the posterior is flat or still rising in some direction, so the intervals mean nothing. Tighten vague priors, or use --method nuts.",
                ]
        )
        {
            Mode = sampling.Report(mode.Point),
        };
        // The share of the draws that would survive importance weighting measures how normal the posterior is.
        var efficiency = Math.Exp(2 * Special.LogMeanExp(errors) - Special.LogMeanExp([.. errors.Select(error => 2 * error)]));
        if (!(efficiency > MinEfficiency) && mode.IsProper)
            result.Cautions.Add(
                "The posterior is not close to normal, so these Laplace intervals are rough. Use --method nuts for intervals to report."
            );
        return result;
    }
}
