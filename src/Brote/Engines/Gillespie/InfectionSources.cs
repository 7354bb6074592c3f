using Brote.Compilation;
using Brote.Models;
using Brote.Numerics;
using Brote.Symbolic;

namespace Brote.Engines.Gillespie;

/// <summary>Each infected state's part in the rate of each infection, for choosing an infector.</summary>
internal sealed class InfectionSources
{
    private readonly (int State, Formula Part)[][] parts;

    public InfectionSources(FlatModel model, Infection infection, Func<Expr, Formula> compile)
    {
        var pool = model.Pool;
        var slopes = Drivers.Contributions();
        var withoutCases = new Rewriter(node =>
            node.Op == Op.State && infection.IsInfected[node.Index] ? pool.Zero
            : node.Has(Uses.States) ? null
            : node
        );
        parts =
        [
            .. model.Transitions.Select(
                (transition, index) =>
                {
                    if (!infection.Infects[index])
                        return [];
                    var rate = transition.SharedRate;
                    var terms = slopes
                        .Of(rate)
                        .Where(slope => infection.IsInfected[slope.Key])
                        .Select(slope => (State: slope.Key, Part: pool.State(slope.Key) * slope.Value))
                        .ToList();
                    // A rate such as p × (I > 0) has no slope, and every case is then equally to blame.
                    if (terms.Count == 0)
                        terms =
                        [
                            .. Expr.Leaves([rate], Op.State)
                                .Where(state => infection.IsInfected[state])
                                .Select(state => (state, pool.State(state))),
                        ];
                    if (withoutCases[rate] is var imported && !imported.Is(0))
                        terms.Add((-1, imported));
                    return terms.Select(term => (infection.IsCase(term.State) ? term.State : -1, compile(term.Part))).ToArray();
                }
            ),
        ];
        Most = parts.Select(terms => terms.Length).DefaultIfEmpty().Max();
    }

    /// <summary>The scratch space that <see cref="Choose"/> needs.</summary>
    public int Most { get; }

    /// <summary>The infector's state, or -1 for an infection from outside or from a reservoir.</summary>
    public int Choose(Workspace workspace, int transition, Rng rng, Span<double> weights)
    {
        var terms = parts[transition];
        if (terms.Length < 2)
            return terms.Length == 0 ? -1 : terms[0].State;
        weights = weights[..terms.Length];
        for (var i = 0; i < terms.Length; i++)
            weights[i] = terms[i].Part.Evaluate(workspace) is > 0 and var part ? part : 0;
        return rng.Choose(weights, Lanes.Sum(weights)) is >= 0 and var chosen ? terms[chosen].State : -1;
    }
}
