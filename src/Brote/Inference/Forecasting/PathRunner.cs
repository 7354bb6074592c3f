using Brote.Numerics;
using Brote.Simulating;
using Brote.Work;

namespace Brote.Inference.Forecasting;

/// <summary>Runs a fit's draws on past its data.</summary>
internal static class PathRunner
{
    // A filter is costly, so each gives several paths.
    private const int PathsFromFilter = 4;

    /// <summary>Sets a deterministic engine's accuracy for paths to these times.</summary>
    /// <param name="fit">The fit.</param>
    /// <param name="runs">The paths.</param>
    /// <param name="times">The rows.</param>
    /// <param name="extraDigits">Beyond the usual ones of a solver with error control.</param>
    /// <param name="warnings">Told if a fixed step is too coarse.</param>
    /// <param name="cancellation">Stops the work.</param>
    public static void Refine(
        Fit fit,
        ScenarioPaths[] runs,
        double[] times,
        int extraDigits,
        List<string> warnings,
        CancellationToken cancellation
    )
    {
        var engine = fit.Problem.Flat.Engine;
        if (!engine.IsDeterministic)
            return;
        var point = fit.Draws.Row(0, fit.Problem.Dimension);
        var refinement = engine.HasErrorControl
            ? extraDigits
            : runs.Max(run => Accuracy.Refinement(run.Engine, point, times, warnings, cancellation));
        foreach (var run in runs)
            run.Refinement = fit.Sampling.Refinement > 0 ? Math.Max(refinement, fit.Sampling.Refinement) : refinement;
    }

    public static void Simulate(
        Fit fit,
        ScenarioPaths[] runs,
        double branchTime,
        ForecastOptions options,
        List<string> warnings,
        CancellationToken cancellation
    )
    {
        var seed = options.Seed ?? fit.Problem.Seed;
        var finished = 0;
        var each = fit.Problem.IsFiltered ? PathsFromFilter : 1;
        var problem = fit.Problem;
        var groups = (options.Paths + each - 1) / each;
        var failures = new string?[options.Paths];
        Workers.For(
            groups,
            Require.Threads(options.Threads),
            () => new Branching(fit, branchTime, cancellation),
            (branching, group) =>
            {
                var draw = (int)((long)group * fit.Draws.Count / groups);
                var point = Abc.AbcSmc.SimulatedPoint(fit.Draws, draw, problem.Dimension);
                var branches = new Branch?[each];
                var found = branching.TryFind(draw, point, new Rng(seed, Purpose.Particles, group), branches);
                for (var path = group * each; path < Math.Min(options.Paths, (group + 1) * each); path++)
                {
                    if (!found)
                        failures[path] = "the data could not be followed at this draw";
                    foreach (var run in runs.Where(_ => found))
                        failures[path] = run.Run(path, point, branches[path % each], seed) ?? failures[path];
                }
                options.Progress?.Invoke("Forecasting", (double)Interlocked.Increment(ref finished) / groups);
            },
            cancellation
        );
        var failed = failures.OfType<string>().ToList();
        if (failed.Count > 0.1 * failures.Length)
            throw new BroteException(
                $"{Text.Percent(failed.Count / (double)failures.Length)} of the forecast's paths failed. In the first, {failed[0]}."
            );
        if (failed.Count > 0)
            warnings.Add($"{Text.Count(failed.Count, "path")} failed, and the quantiles are of the rest. In the first, {failed[0]}.");
    }
}
