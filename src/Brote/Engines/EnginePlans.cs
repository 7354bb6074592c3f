using System.Diagnostics;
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
        model.Engine switch
        {
            OdeChoice => new OdePlan(new RateSystem(model, wanted, directions)),
            FractionalChoice choice => new FractionalPlan(new RateSystem(model, wanted, directions), choice),
            GillespieChoice => new GillespiePlan(model, traced),
            BinomialChoice choice => new BinomialPlan(model, choice),
            NetworkChoice choice => new NetworkPlan(model, choice),
            _ => throw new UnreachableException($"The {model.Engine.Name} engine has no plan."),
        };

    /// <summary>Whether forward sensitivities give the whole derivative. They miss a jump whose moment the engine does not track.</summary>
    public static bool HasExactDerivatives(FlatModel model) =>
        model.Engine is not FractionalChoice { UsesPece: true }
        && !Expr.Nodes(SolvedRates(model))
            .Any(node =>
                node.IsDiscrete
                && (
                    node.Has(Uses.States)
                    || (!model.Engine.HasErrorControl && node.Has(Uses.Time) && node.Has(Uses.Parameters) && !model.Corners.Contains(node))
                )
            );

    // The ODE engine tracks the moment at which a compartment runs out, so a test for that is no jump.
    private static IEnumerable<Expr> SolvedRates(FlatModel model)
    {
        var canEmpty = EmptySources.CanEmpty(model);
        return model.Transitions.Select(
            (transition, index) =>
                canEmpty[index] && model.Engine.HasErrorControl ? EmptySources.WhileOccupied(transition) : transition.SharedRate
        );
    }
}
