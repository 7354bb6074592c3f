using Brote.Diagnostics;
using Brote.Numerics;
using Brote.Work;

namespace Brote.Sampling;

/// <summary>The posterior mode, with Laplace's normal approximation around it.</summary>
internal sealed class MapMethod : DensityMethod
{
    public const string RoughIntervals =
        "The posterior is not close to normal, so these Laplace intervals are rough. Use --method nuts for intervals to report.";

    public override string Name => "map";

    public override bool UsesGradient => false;

    public override bool Scales => true;

    public override bool MakesChains => false;

    public override string Approximation => "a Laplace approximation";

    public override string Describe(SamplerResult result, string effectiveSize) =>
        "The estimates are the posterior mode, with intervals from a normal approximation around it.";

    public override SamplerResult Sample(DensitySampling sampling, string stage)
    {
        var mode = sampling.MainMode;
        var n = sampling.Problem.Dimension;
        var standard = new NormalDraws(n, sampling.Options, sampling.Seed);
        var count = standard.Count;
        string[] names = [.. sampling.Problem.Names, "lp__"];
        var columns = Array.ConvertAll(names, _ => new double[count]);
        var errors = new double[count];
        var finished = 0;
        void Draw(int draw)
        {
            var normal = standard[draw];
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
        if (!NormalDraws.AreClose(errors) && mode.IsProper)
            result.Cautions.Add(RoughIntervals);
        return result;
    }
}
