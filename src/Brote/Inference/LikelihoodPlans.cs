using Brote.Engines;
using Brote.Inference.Observing;
using Brote.Models;

namespace Brote.Inference;

/// <summary>A deterministic model's likelihood, compiled with and without derivatives, each when first needed.</summary>
internal sealed class LikelihoodPlans(FlatModel model)
{
    /// <summary>The most derivatives that are carried forwards at once.</summary>
    public const int MaxDirections = 127;

    private readonly Lazy<ObservedPlan> plain = new(() => ObservedPlan.Compile(model));
    private readonly Lazy<ObservedPlan> withGradient = new(() =>
        ObservedPlan.Compile(model, Math.Min(MaxDirections, model.Parameters.Length))
    );

    private readonly Lock compiling = new();
    private ReversePlan? reverse;

    public FlatModel Model { get; } = model;

    public bool HasExactGradient { get; } = EnginePlans.HasExactDerivatives(model);

    /// <summary>Gradients are found by a sweep backwards wherever that works.</summary>
    public bool GoesBackwards { get; init; } = ReversePlan.IsWorthwhile(model);

    public ObservedPlan Plain => plain.Value;

    public ObservedPlan WithGradient => withGradient.Value;

    public ReversePlan Reverse(Stop[] stops)
    {
        lock (compiling)
            return reverse?.Serves(stops) == true ? reverse : reverse = new ReversePlan(Model, stops);
    }
}

/// <summary>A prior under one choice of free coordinates, compiled in each form when that is first needed.</summary>
internal sealed class PriorPlans(PriorPlan plain)
{
    private readonly Lazy<PriorPlan> withGradient = new(() => new PriorPlan(plain.Model, plain.Model.Parameters.Length, plain.Coordinates));
    private readonly Lazy<PriorPlan> reverse = new(() => new PriorPlan(plain.Model, 0, plain.Coordinates, reversible: true));

    public PriorPlan Plain { get; } = plain;

    public PriorPlan WithGradient => withGradient.Value;

    public PriorPlan Reverse => reverse.Value;
}
