using System.Runtime.CompilerServices;
using Brote.Engines;
using Brote.Inference.Observing;
using Brote.Models;
using Brote.Numerics;
using Brote.Sampling;

namespace Brote.Inference;

/// <summary>A deterministic model's likelihood, compiled with and without derivatives, each when first needed.</summary>
internal sealed class LikelihoodPlans(FlatModel model)
{
    private readonly Lazy<ObservedPlan> plain = new(() => ObservedPlan.Compile(model));
    private readonly Lazy<ObservedPlan> withGradient = new(() => ObservedPlan.Compile(model, model.Parameters.Length));

    public FlatModel Model { get; } = model;

    public bool HasExactGradient { get; } = EnginePlans.HasExactDerivatives(model);

    public ObservedPlan Plain => plain.Value;

    public ObservedPlan WithGradient => withGradient.Value;
}

/// <summary>Prior times likelihood for a deterministic model.</summary>
internal sealed class Posterior : Density
{
    private readonly Prior plainPrior;
    private readonly Lazy<PathLikelihood> plain;
    private readonly Prior? gradientPrior;
    private readonly PathLikelihood? withGradient;
    private readonly Objective differenced;
    private readonly double[] slot;
    private readonly bool alwaysWithGradient;

    /// <param name="plans">The likelihood.</param>
    /// <param name="priors">The prior without derivatives and with them.</param>
    /// <param name="stops">The data.</param>
    /// <param name="refinement">The engine's accuracy.</param>
    /// <param name="alwaysWithGradient">Saves compiling a second likelihood for a method that seldom asks for the value alone.</param>
    /// <param name="cancellation">Stops a long solution.</param>
    public Posterior(
        LikelihoodPlans plans,
        (PriorPlan Plain, PriorPlan WithGradient) priors,
        Stop[] stops,
        int refinement,
        bool alwaysWithGradient,
        CancellationToken cancellation
    )
    {
        // Differences of an adaptive solution are only as smooth as it is accurate.
        var plainRefinement = refinement + (plans.HasExactGradient || !plans.Model.Engine.HasErrorControl ? 0 : 3);
        plainPrior = new Prior(priors.Plain);
        plain = new(() => new PathLikelihood(plans.Plain, stops, cancellation) { Refinement = plainRefinement });
        slot = new double[priors.WithGradient.Builder.Width];
        differenced = Maximiser.ByDifferences(Evaluate, plans.Model.Parameters.Length);
        if (!plans.HasExactGradient)
            return;
        gradientPrior = new Prior(priors.WithGradient);
        withGradient = new PathLikelihood(plans.WithGradient, stops, cancellation) { Refinement = refinement };
        this.alwaysWithGradient = alwaysWithGradient;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override double Evaluate(ReadOnlySpan<double> point, Span<double> gradient)
    {
        if (gradient.IsEmpty && !alwaysWithGradient)
            return plainPrior.Evaluate(point, default) is var prior && double.IsFinite(prior)
                ? prior + plain.Value.Evaluate(plainPrior.Parameters, default)
                : prior;
        if (withGradient is null)
            return differenced(point, gradient);
        var value = gradientPrior!.Evaluate(point, slot);
        if (double.IsFinite(value))
            value += withGradient.Evaluate(gradientPrior.Parameters, slot);
        for (var i = 0; i < gradient.Length; i++)
            gradient[i] = slot[i + 1];
        return value;
    }

    public override void Report(ReadOnlySpan<double> point, Span<double> values) => plainPrior.Report(point, values);
}
