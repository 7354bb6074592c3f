using Brote.Diagnostics;
using Brote.Numerics;
using Brote.Work;

namespace Brote.Sampling;

/// <summary>The posterior mode, with Laplace's normal approximation around it.</summary>
internal sealed class MapMethod : DensityMethod
{
    private const int DrawsInChain = 1000;

    // A large model gets fewer draws, so that they hold about this many numbers.
    private const long MaxNumbers = 8_000_000;
    private const int FewestInChain = 100;

    // Below this efficiency as an importance sampler, the normal is visibly not the posterior.
    private const double MinEfficiency = 0.7;

    public override string Name => "map";

    public override bool UsesGradient => false;

    public override bool Scales => true;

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
        var usual = (int)Math.Clamp(MaxNumbers / ((long)n * sampling.Options.Chains), FewestInChain, DrawsInChain);
        var count = sampling.Options.Chains * (sampling.Options.Draws ?? usual);
        var half = (count + 1) / 2;
        double[] quantiles = [.. Enumerable.Range(0, half).Select(i => Special.NormalQuantile((i + 0.5) / half))];
        double[] Shuffled(int _)
        {
            double[] column = [.. quantiles];
            rng.Shuffle<double>(column);
            return column;
        }

        var standard = Enumerable.Range(0, n).Select(Shuffled).ToArray();
        string[] names = [.. sampling.Problem.Names, "lp__"];
        var columns = Array.ConvertAll(names, _ => new double[count]);
        var errors = new double[count];
        var finished = 0;
        void Draw(int draw)
        {
            var normal = Array.ConvertAll(standard, column => draw < half ? column[draw] : -column[draw - half]);
            var point = mode.Unwhiten(normal);
            var (logDensity, logJacobian) = sampling.Densities.With(density =>
                (density.Evaluate(point, default), density.LogJacobian(point))
            );
            foreach (var (column, value) in sampling.Report(point).Index())
                columns[column][draw] = value;
            columns[^1][draw] = logDensity - logJacobian;
            errors[draw] = logDensity + 0.5 * Lanes.Dot(normal, normal);
            sampling.Scheduler.Progress?.Invoke("Drawing around the mode", (double)Interlocked.Increment(ref finished) / count);
        }

        Workers.For(count, sampling.Scheduler.Threads, Draw, sampling.Scheduler.Cancellation);
        var draws = new Draws(names, sampling.Options.Chains, columns, areChains: false);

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
