using Brote.Diagnostics;
using Brote.Numerics;
using Brote.Sampling;
using Brote.Work;

namespace Brote.Inference.Maximising;

/// <summary>Maximum likelihood. Its draws are from the approximate sampling distribution of the estimates.</summary>
internal sealed class MleMethod : ModelMethod
{
    public override string Name => "mle";

    public override LikelihoodKind Likelihood => LikelihoodKind.Filtered;

    public override bool TakesExactLikelihood => true;

    public override bool IgnoresPriors => true;

    public override bool MakesChains => false;

    public override bool TakesParticles => true;

    public override string Approximation => "a normal approximation around a maximum of the likelihood";

    public override string Describe(SamplerResult result, string effectiveSize)
    {
        var maximum = result.Maximum!;
        var error = maximum.Error > 0 ? $" ± {Text.Number(maximum.Error, 2)}" : "";
        return $"Maximum likelihood from {Text.Count(maximum.Starts.Length, "start")}: log-likelihood {Text.Fixed(maximum.LogLikelihood, 2)}{error}. The intervals are approximate.";
    }

    public override SamplerResult Run(FitProblem problem, Scheduler scheduler, double essShare)
    {
        var space = new ParameterSpace(problem);
        return problem.IsFiltered ? RunFiltered(problem, space, scheduler) : RunExact(problem, space, scheduler);
    }

    private static SamplerResult RunExact(FitProblem problem, ParameterSpace space, Scheduler scheduler)
    {
        var search = new ExactSearch(problem, space, scheduler);
        var maximum = search.Run();
        scheduler.Progress?.Invoke("Measuring the curvature", 0);
        var uncertainty = new ExactUncertainty(search, maximum).Measure();
        var result = Result(problem, space, maximum, uncertainty);
        result.Refinement = search.Refinement;
        result.Details["refinement"] = search.Refinement;
        return result;
    }

    private static SamplerResult RunFiltered(FitProblem problem, ParameterSpace space, Scheduler scheduler)
    {
        var search = new FilteredSearch(problem, space, scheduler);
        var (maximum, uncertainty) = new FilteredUncertainty(search, search.Run()).Measure();
        var result = Result(problem, space, maximum, uncertainty);
        result.Particles = search.Particles;
        result.Details["particles"] = search.Particles;
        return result;
    }

    private static SamplerResult Result(FitProblem problem, ParameterSpace space, Maximum maximum, Uncertainty uncertainty)
    {
        var standard = new NormalDraws(space.Dimension, problem.Options, problem.Seed);
        var reader = new Prior(space.Plan);
        string[] names = [.. space.Plan.Names, "lp__"];
        var columns = Array.ConvertAll(names, _ => new double[standard.Count]);
        var best = maximum.Best;
        for (var index = 0; index < standard.Count; index++)
        {
            var normal = standard[index];
            foreach (var (column, value) in space.Report(uncertainty.Draw(normal), reader).Index())
                columns[column][index] = value;
            var used = normal.AsSpan(0, ParameterSpace.FreeCount(space.Model));
            columns[^1][index] = best.LogLikelihood - 0.5 * Lanes.Dot(used, used);
        }
        var result = new SamplerResult(
            Method.Mle,
            problem.Seed,
            new Draws(names, problem.Options.Chains, columns, areChains: false),
            [.. maximum.Faults, .. uncertainty.Faults]
        )
        {
            Mode = space.Report(best.Point, reader),
            Maximum = new MaximumSummary(best.LogLikelihood, best.Error, maximum.Summarise(space)),
        };
        result.Cautions.AddRange([.. maximum.Cautions, .. uncertainty.Cautions]);
        return result;
    }
}
