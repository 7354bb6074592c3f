using Brote.Data;
using Brote.Models;
using Brote.Simulating;
using Brote.Work;

namespace Brote.Inference;

/// <summary>
/// The log-density of a deterministic model's posterior, compiled once, for a sampler or an optimiser of your own. Threads can share it.
/// </summary>
public sealed class LogPosterior
{
    private readonly FitProblem problem;
    private readonly ObjectPool<Posterior> densities;
    private readonly ObjectPool<PathLikelihood> likelihoods;

    /// <summary>Joins the model to the data. The solver's accuracy is chosen at the model's written values.</summary>
    /// <exception cref="InputException">The model is stochastic, has nothing to estimate, or does not suit the data.</exception>
    public LogPosterior(Model model, DataFile data)
    {
        if (!model.EngineChoice.IsDeterministic)
            throw new InputException(
                $"The {model.EngineChoice.Name} engine has no exact density. Estimate its likelihood with a particle filter, or use --engine ode."
            );
        problem = Fit.Prepare(model, data, null);
        var plans = problem.Plans;
        var stops = plans.Plain.Observer.Stops(problem.Data);
        var start = problem.Flat.DefaultPoint();
        var refinement = Accuracy.Refinement(plans.Plain.Engine, start, [.. stops.Select(stop => stop.Time)], problem.Warnings);
        var priors = new PriorPlans(problem.Prior);
        densities = new(() => new Posterior(plans, priors, stops, refinement, alwaysWithGradient: false, default));
        likelihoods = new(() => new PathLikelihood(plans.Plain, stops) { Refinement = refinement });
        Parameters = problem.Prior.Names[..problem.Dimension];
        Start = problem.Prior.Free(start);
    }

    /// <summary>The estimated parameters, in the order of every point.</summary>
    public IReadOnlyList<string> Parameters { get; }

    /// <summary>The free coordinates of the model's written values.</summary>
    public IReadOnlyList<double> Start { get; }

    /// <summary>Likely mistakes in the model, and rows that were left out of the data.</summary>
    public IReadOnlyList<string> Warnings => [.. problem.Mistakes.Select(mistake => mistake.Message).Concat(problem.Warnings).Distinct()];

    /// <summary>The log of prior × likelihood × Jacobian. It is −∞ where the model cannot be solved.</summary>
    /// <param name="free">A point in free coordinates, each of which may be any real number.</param>
    /// <param name="gradient">Receives the derivatives by those coordinates, unless it is empty.</param>
    public double Evaluate(ReadOnlySpan<double> free, Span<double> gradient = default)
    {
        CheckLength(free.Length, nameof(free));
        if (!gradient.IsEmpty)
            CheckLength(gradient.Length, nameof(gradient));
        var density = densities.Take();
        var value = density.Evaluate(free, gradient);
        densities.Return(density);
        if (double.IsFinite(value))
            return value;
        gradient.Fill(double.NaN);
        return double.NegativeInfinity;
    }

    /// <summary>The values of the parameters at a point in free coordinates.</summary>
    public double[] Constrain(ReadOnlySpan<double> free)
    {
        CheckLength(free.Length, nameof(free));
        var values = new double[problem.Prior.Names.Length];
        var density = densities.Take();
        density.Report(free, values);
        densities.Return(density);
        return values[..problem.Dimension];
    }

    /// <summary>The free coordinates of these values of the parameters: NaN for one outside its prior's support, and ±20 for one on its edge.</summary>
    public double[] Unconstrain(ReadOnlySpan<double> values)
    {
        CheckLength(values.Length, nameof(values));
        return problem.Prior.Free([.. values]);
    }

    /// <summary>The log-likelihood alone, at these values of the parameters.</summary>
    public double LogLikelihood(ReadOnlySpan<double> values)
    {
        CheckLength(values.Length, nameof(values));
        var likelihood = likelihoods.Take();
        var value = likelihood.Evaluate(values, default);
        likelihoods.Return(likelihood);
        return value;
    }

    private void CheckLength(int length, string name)
    {
        if (length != problem.Dimension)
            throw new ArgumentException(
                $"It has {Text.Count(length, "number")}, but the model has {Text.Count(problem.Dimension, "parameter")}.",
                name
            );
    }
}
