using Brote.Engines.Binomial;
using Brote.Engines.Fractional;
using Brote.Engines.Gillespie;
using Brote.Engines.Network;
using Brote.Engines.Ode;
using Brote.Models;
using Brote.Symbolic;

namespace Brote.Engines;

internal static class EnginePlans
{
    /// <summary>Compiles a prepared model for its engine.</summary>
    /// <param name="model">The model.</param>
    /// <param name="wanted">What will be read, so that a deterministic engine can leave out the rest; null for everything.</param>
    /// <param name="directions">How many derivatives a deterministic engine carries.</param>
    /// <param name="traced">Who is infected, if a line list is wanted.</param>
    public static EnginePlan Compile(FlatModel model, IEnumerable<Expr>? wanted = null, int directions = 0, Infection? traced = null) =>
        model.Engine.Kind switch
        {
            EngineKind.Ode => new OdePlan(new RateSystem(model, wanted, directions)),
            EngineKind.Fractional => new FractionalPlan(new RateSystem(model, wanted, directions)),
            EngineKind.Gillespie => new GillespiePlan(model, traced),
            EngineKind.Binomial => new BinomialPlan(model),
            _ => new NetworkPlan(model),
        };

    /// <summary>Whether forward sensitivities give the whole derivative. They miss a jump whose moment the engine does not track.</summary>
    public static bool HasExactDerivatives(FlatModel model) =>
        !model.Engine.UsesPece
        && !Expr.Nodes(SolvedRates(model))
            .Any(node =>
                node.IsDiscrete
                && (
                    node.Has(Uses.States)
                    || (
                        model.Engine.Kind == EngineKind.Fractional
                        && node.Has(Uses.Time)
                        && node.Has(Uses.Parameters)
                        && !model.Corners.Contains(node)
                    )
                )
            );

    // The ODE engine tracks the moment at which a compartment runs out, so a test for that is no jump.
    private static IEnumerable<Expr> SolvedRates(FlatModel model)
    {
        var canEmpty = EmptySources.CanEmpty(model);
        return model.Transitions.Select(
            (transition, index) =>
                canEmpty[index] && model.Engine.Kind == EngineKind.Ode ? EmptySources.WhileOccupied(transition) : transition.SharedRate
        );
    }
}
