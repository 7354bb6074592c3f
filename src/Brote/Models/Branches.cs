using Brote.Symbolic;

namespace Brote.Models;

/// <summary>
/// Lowers <c>chance</c>. A compartment gets a state for each fate that can await those who enter it, and each flow into it is divided
/// among those states. A wait that is kept as a timer has one target, so its people's next fate is settled with it, which nobody can see.
/// </summary>
internal sealed class Branches
{
    private readonly FlatModel whole;
    private readonly ILookup<int, Transition> exits;
    private readonly Dictionary<int, List<Fate>?> fates = [];

    // For each set of the model's branchings, the chance of each of its states.
    private readonly List<Expr[]> chances = [];

    /// <param name="model">With one state for each compartment, and with hazards.</param>
    public Branches(FlatModel model)
    {
        whole = model;
        exits = model.Transitions.ToLookup(transition => transition.From);
        Model = model.Transitions.Any(transition => transition.Chance is not null) ? Split() : model;
    }

    /// <summary>With a state for each fate. Flows with rates still lead to a compartment's first.</summary>
    public FlatModel Model { get; }

    /// <summary>Divides the flows into each compartment among its fates.</summary>
    /// <param name="staged"><see cref="Model"/>, with its Erlang waits made into stages.</param>
    public FlatModel DivideEntries(FlatModel staged)
    {
        if (chances.Count == 0)
            return staged;
        var sizes = new Rewriter(node => node.Op == Op.State ? staged.Compartments[node.Index].Size : null);
        var sets = Enumerable.Range(0, chances.Count).ToDictionary(set => staged.Branchings[set][0]);
        IEnumerable<Transition> Divide(Transition entry)
        {
            if (entry.Flow < 0 || entry.Wait is not null || !sets.TryGetValue(entry.To, out var set))
                return [entry];
            if (entry.Share is not null && staged.Engine.TimeStep is not null)
                throw entry.Place.Error(
                    "On the binomial engine a flow with a share cannot lead to waits with a chance. Multiply the rate instead."
                );
            return staged
                .Branchings[set]
                .Zip(
                    chances[set],
                    (state, chance) =>
                        entry with
                        {
                            To = state,
                            Rate = sizes[chance] * entry.Rate,
                            Hazard = entry.Hazard is null ? null : sizes[chance] * entry.Hazard,
                        }
                );
        }
        return staged with { Transitions = [.. staged.Transitions.SelectMany(Divide)] };
    }

    /// <summary>The states in which people enter the compartment that begins with this one, and the chance of each.</summary>
    public (int State, Expr Chance)[] Entries(FlatModel staged, int first)
    {
        var set = Array.FindIndex(staged.Branchings, states => states[0] == first);
        var sizes = new Rewriter(node => node.Op == Op.State ? staged.Compartments[node.Index].Size : null);
        return set < 0 ? [(first, staged.Pool.One)] : [.. staged.Branchings[set].Zip(chances[set].Select(chance => sizes[chance]))];
    }

    private FlatModel Split()
    {
        var pool = whole.Pool;
        var atStart = new Rewriter(node =>
            node.Op switch
            {
                Op.State => whole.States[node.Index].Initial,
                Op.Time or Op.Total => pool.Zero,
                _ => null,
            }
        );
        var states = new List<State>();
        var own = new int[whole.States.Length][];
        foreach (var (index, state) in whole.States.Index())
        {
            var all = FatesOf(index);
            own[index] = [.. Enumerable.Range(states.Count, all.Count)];
            states.AddRange(all.Select(fate => state with { Initial = atStart[fate.Chance] * state.Initial }));
            if (all.Count > 1)
                chances.Add([.. all.Select(fate => fate.Chance)]);
        }

        var summed = new Rewriter(node => node.Op == Op.State ? pool.Sum(own[node.Index].Select(pool.State)) : null);
        var transitions = new List<Transition>();
        foreach (var transition in whole.Transitions)
        {
            var plain = transition.Map(node => summed[node]) with { Chance = null };
            int Target(int fate) => transition.To < 0 ? -1 : own[transition.To][fate];
            if (transition.From < 0)
            {
                transitions.Add(plain with { To = Target(0) });
                continue;
            }
            foreach (var (state, fate) in own[transition.From].Zip(FatesOf(transition.From)))
            {
                if (transition.Chance is not null && !ReferenceEquals(fate.Exit, transition))
                    continue;
                var exit = plain with { From = state, To = Target(fate.Onward.GetValueOrDefault(transition.Flow)) };
                var isDivided = own[transition.From].Length > 1 && exit.Wait is null;
                transitions.Add(isDivided ? exit with { Rate = exit.Hazard! * pool.State(state), IsProportional = true } : exit);
            }
        }
        return whole.Map(node => summed[node]) with
        {
            States = [.. states],
            Transitions = [.. transitions],
            Branchings = [.. own.Where(set => set.Length > 1)],
        };
    }

    private List<Fate> FatesOf(int state)
    {
        if (fates.TryGetValue(state, out var known))
            return known
                ?? throw exits[state]
                    .First()
                    .Place.Error(
                        "These waits lead round in a circle, which 'chance' cannot follow. Make one of them exponential or erlang."
                    );
        fates[state] = null;
        var chosen = exits[state].Where(exit => exit.Chance is not null).ToList();
        var always = exits[state].Where(exit => exit.Chance is null).ToList();
        List<Fate> all =
            chosen.Count == 0
                ? WithOnward(new Fate(whole.Pool.One, null, []), always)
                : [.. chosen.SelectMany(exit => WithOnward(new Fate(exit.Chance!, exit, []), [exit, .. always]))];
        return fates[state] = all;
    }

    // One fate for each way in which the timers that race here can go on.
    private List<Fate> WithOnward(Fate start, List<Transition> racing)
    {
        List<Fate> all = [start];
        if (racing.All(exit => exit.Wait is null or { IsStaged: true }))
            return all;
        foreach (var timer in racing.Where(exit => exit.Wait is not null && LeadsToChance(exit.To, [])))
        {
            var onward = FatesOf(timer.To);
            if (onward.Any(fate => !fate.Chance.HasOnly(Uses.Fixed)))
                throw timer.Place.Error(
                    "A chance that changes over time cannot follow this kind of wait. Make the wait exponential or erlang."
                );
            if ((long)all.Count * onward.Count > Limits.ErlangStages)
                throw timer.Place.Error($"More than {Text.Count(Limits.ErlangStages)} paths of chances follow this wait, the limit.");
            all =
            [
                .. all.SelectMany(fate =>
                    onward.Select(
                        (next, index) => new Fate(fate.Chance * next.Chance, fate.Exit, new(fate.Onward) { [timer.Flow] = index })
                    )
                ),
            ];
        }
        return all;
    }

    private bool LeadsToChance(int state, HashSet<int> seen) =>
        state >= 0
        && seen.Add(state)
        && exits[state].Any(exit => exit.Chance is not null || (exit.Wait is not null && LeadsToChance(exit.To, seen)));

    /// <param name="Chance">Of this fate, among those who enter.</param>
    /// <param name="Exit">The exit with a chance that they will take, if any.</param>
    /// <param name="Onward">By flow with a timer: their fate in its target.</param>
    private sealed record Fate(Expr Chance, Transition? Exit, Dictionary<int, int> Onward);
}
