using Brote.Language;
using Brote.Models;
using Brote.Symbolic;

namespace Brote.Engines.Network;

/// <summary>A model as a network sees it: what happens to a person by itself, and what each kind of neighbour adds.</summary>
internal sealed class EdgeRates
{
    public EdgeRates(FlatModel model)
    {
        var pool = model.Pool;
        var problems = new Problems();
        var exposures = new List<Expr>();
        // Each contacts(X) becomes an unknown in which the hazard must be linear.
        var unknowns = new Rewriter(node =>
        {
            if (node.Op != Op.Contacts)
                return node.Has(Uses.Contacts) ? null : node;
            exposures.Add(node[0]);
            return pool.Leaf(Op.New, exposures.Count - 1, Uses.New);
        });
        var unexposed = new Rewriter(node =>
            node.Op == Op.New ? pool.Zero
            : node.Has(Uses.New) ? null
            : node
        );
        var byExposure = new Derivatives(Op.New);
        var byState = new Derivatives(Op.State);
        foreach (var (index, transition) in model.Transitions.Index().Where(transition => transition.Item.Wait is null))
        {
            if (transition.From < 0)
            {
                problems.Add(
                    transition.Place,
                    "A network has a fixed set of people, so nobody can enter it. Start the newcomers in a compartment of their own and let them flow from there, or use --engine gillespie."
                );
                continue;
            }
            var hazard = unknowns[transition.SharedHazard!];
            var source = model.StateName(transition.From);
            var slopes = hazard.Has(Uses.New) ? byExposure.Of(hazard) : [];
            if (hazard.Has(Uses.States))
                problems.Add(transition.Place, Rewrite(model, transition, hazard, source));
            else if (
                slopes.Values.Any(slope => slope.Has(Uses.New)) || Expr.Nodes([hazard]).Any(node => node.IsDiscrete && node.Has(Uses.New))
            )
                problems.Add(
                    transition.Place,
                    $"On a network each neighbour adds the same risk, so the rate must be proportional to contacts(…), as in 'beta * {source} * contacts(I)'."
                );
            if (problems.Any)
                continue;

            if (unexposed[hazard] is var own && !own.Is(0))
                Spontaneous.Add((index, own));
            var weights = slopes.SelectMany(slope =>
                byState.Of(exposures[slope.Key]).Select(weight => (State: weight.Key, Rate: slope.Value * weight.Value))
            );
            PerEdge.AddRange(
                weights
                    .GroupBy(weight => weight.State)
                    .Select(same => (index, same.Key, same.Select(weight => weight.Rate).Aggregate((a, b) => a + b)))
            );
        }
        foreach (var observation in model.Observations.Where(observation => observation.Has(Uses.Contacts)))
            problems.Add(
                observation.Law.Place,
                "On a network contacts(…) differs from person to person, so it cannot be observed. Observe compartments or flows."
            );
        problems.ThrowIfAny();
    }

    public List<(int Transition, Expr Hazard)> Spontaneous { get; } = [];

    /// <summary>The hazard that one neighbour in a state adds to a transition.</summary>
    public List<(int Transition, int Neighbour, Expr Hazard)> PerEdge { get; } = [];

    private static string Rewrite(FlatModel model, Transition transition, Expr hazard, string source)
    {
        if (!transition.IsProportional)
            return $"On a network a rate is a risk for each person, so it must have {source} as a factor, as in 'rate * {source}'.";
        var states = Expr.Leaves([hazard], Op.State);
        if (states.Any(state => model.States[state].IsTally))
            return "On a network a person's risk cannot depend on total(…). Use --engine gillespie.";
        var other = model.StateName(states.FirstOrDefault(state => model.StateName(state) != source, states[0]));
        return $"On a network a person's risk can depend on others only through contacts(…), but this depends on {other}. "
            + $"Write it as 'beta * {source} * contacts({other})', without dividing by the population; beta is then the rate per edge.";
    }
}
