using Brote.Compilation;
using Brote.Engines;
using Brote.Engines.Ode;
using Brote.Inference.Observing;
using Brote.Models;

namespace Brote.Inference;

/// <summary>A likelihood, compiled for a gradient whose cost does not grow with the number of parameters.</summary>
internal sealed class ReversePlan
{
    // With fewer, all the derivatives fit in one or two vector registers, and going forwards is faster.
    private const int MinParameters = 8;

    public ReversePlan(FlatModel model)
    {
        Equation = new ReverseOdePlan(model, ObserverPlan.Needs(model));
        Delays = Equation.Forward.Delays is { } delays ? new ReverseDelayPlan(delays) : null;
        Observer = new ObserverPlan(model, Equation.Forward.Layout, 0);
        Laws = [.. Observer.Stores.Select(stores => Observer.Builder.Reverse(stores))];
        Setup = Observer.Builder.ReverseSetup();
    }

    public ReverseOdePlan Equation { get; }

    public ReverseDelayPlan? Delays { get; }

    public ObserverPlan Observer { get; }

    /// <summary>For each observation, the arguments of its distribution.</summary>
    public ReverseKernel[] Laws { get; }

    public ReverseSetup Setup { get; }

    public static bool CanServe(FlatModel model) =>
        model.Engine.HasErrorControl && model.Moves.Length == 0 && EnginePlans.HasExactDerivatives(model);

    public static bool IsWorthwhile(FlatModel model) => model.Parameters.Length >= MinParameters && CanServe(model);
}
