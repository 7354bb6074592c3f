using Brote.Models;
using Brote.Symbolic;

namespace Brote.Reproduction;

/// <summary>Finds the people who start out immune, wholly or partly, and the susceptible states that they would otherwise be in.</summary>
internal sealed class Immunity
{
    private readonly FlatModel model;
    private readonly Dictionary<int, int[]> origins = [];

    /// <param name="model">Well mixed.</param>
    /// <param name="infection">Its infected states.</param>
    public Immunity(FlatModel model, Infection infection)
    {
        this.model = model;
        var point = model.DefaultPoint();
        var initial = model.InitialStates(point);
        var exposed = model
            .Transitions.Where((move, index) => infection.Infects[index] && model.IsPerson(move.From))
            .ToLookup(move => move.From);
        var backwards = StateGraph.Of(model.Transitions, backwards: true);
        var forwards = backwards.Reversed();
        var trial = new Evaluator(point, Array.ConvertAll(model.States, _ => 1.0));
        double Risk(int state) => exposed[state].Sum(move => trial[move.SharedRate]);

        // A group at lower risk is not immune; those who were vaccinated or have recovered are.
        bool IsProtectedForm(int state, int of) =>
            Risk(state) < Risk(of)
            && model.CompartmentOf(state).BaseName != model.CompartmentOf(of).BaseName
            && model.CompartmentOf(state).Indices == model.CompartmentOf(of).Indices
            && (model.StateName(state)[0] is 'V' or 'R' || (backwards.Reach([state]).Contains(of) && !IsAgeing(of, state)));
        bool IsAgeing(int from, int to) =>
            forwards[from].Contains(to)
            && exposed[from].Any(young => exposed[to].Any(old => young.To != old.To && forwards[young.To].Contains(old.To)));
        var sources = exposed.Select(same => same.Key).ToList();
        var naive = sources.Where(state => !sources.Any(other => IsProtectedForm(state, other))).ToHashSet();

        for (var state = 0; state < initial.Length; state++)
        {
            if (initial[state] == 0 || !model.IsPerson(state) || infection.IsInfected[state] || naive.Contains(state))
                continue;
            var earlier = backwards.Nearest(state, naive.Contains);
            var alike = naive.Where(other => model.CompartmentOf(other).Indices == model.CompartmentOf(state).Indices).ToArray();
            origins[state] =
                earlier.Length > 0 ? earlier
                : alike.Length > 0 ? alike
                : [.. naive];
        }
    }

    /// <summary>The compartments whose first people are immune.</summary>
    public List<string> Compartments => [.. origins.Keys.Select(state => model.CompartmentOf(state).BaseName).Distinct()];

    /// <summary>The sizes with everybody who is immune made susceptible.</summary>
    public double[] Removed(double[] sizes)
    {
        double[] naive = [.. sizes];
        foreach (var (state, targets) in origins)
        {
            naive[state] = 0;
            Infection.Spread(sizes[state], targets, sizes, naive);
        }
        return naive;
    }
}
