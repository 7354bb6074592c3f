using Brote.Symbolic;

namespace Brote.Models;

/// <summary>Who is infected and which transitions infect, worked out from the flows.</summary>
internal sealed class Infection
{
    /// <param name="model">A lowered model.</param>
    public Infection(FlatModel model)
    {
        Model = model.Transitions.Any(transition => transition.SharedRate.Has(Uses.Contacts)) ? Lowering.WellMixed(model) : model;
        var transitions = Model.Transitions;
        var states = Enumerable.Range(0, Model.States.Length).ToList();
        DriversOf = Drivers.Of(Model);

        var caught = Caught();
        var entered = caught.Select(index => transitions[index].To).ToHashSet();
        var susceptible = caught.Select(index => transitions[index].From).Except(entered).ToHashSet();
        var progress = transitions
            .Where((move, index) => !caught.Contains(index) && !susceptible.Contains(move.From) && !susceptible.Contains(move.To))
            .ToList();
        var moves = StateGraph.Of(progress);
        var links = WithShedding(progress, susceptible);
        var leadsToSpread = links.Reversed().Reach(caught.SelectMany(index => DriversOf[index]).Except(susceptible));
        var infected = Model.DeclaredInfected is { } declared
            ? states.Where(state => declared.Contains(Model.States[state].Compartment)).ToHashSet()
            : [.. links.Reach(entered).Intersect(leadsToSpread)];
        var transmitting = infected.Overlaps(leadsToSpread) ? infected.Intersect(leadsToSpread).ToHashSet() : [.. infected];

        var fromUninfected = transitions.Where(move => move.From >= 0 && !infected.Contains(move.From)).Select(move => move.To);
        var hosts = StateGraph.Of(transitions).Reach(entered.Concat(fromUninfected));
        var shed = moves.Reach(transitions.Where(transition => transition.From < 0).Select(transition => transition.To));
        IsReservoir = [.. states.Select(state => infected.Contains(state) && !hosts.Contains(state) && shed.Contains(state))];

        var deadEnds = new DeadEnds(Model, moves, infected, Model.DeclaredInfected is null ? caught : []);
        infected.UnionWith(deadEnds.States);
        IsInfected = [.. states.Select(infected.Contains)];
        Transmits = [.. states.Select(transmitting.Contains)];
        Doubtful = deadEnds.Doubtful;
        Infects = [.. transitions.Select((transition, index) => deadEnds.Infections.Contains(index) || MakesCase(transition))];
    }

    /// <summary>The model, well mixed if it uses contacts.</summary>
    public FlatModel Model { get; }

    /// <summary>By transition: the states that raise its rate.</summary>
    public int[][] DriversOf { get; }

    /// <summary>By state.</summary>
    public bool[] IsInfected { get; }

    /// <summary>By state: it is infected, and infects others now or later.</summary>
    public bool[] Transmits { get; }

    /// <summary>By state: it carries infection but holds no people, like the bacteria in water.</summary>
    public bool[] IsReservoir { get; }

    /// <summary>By transition: it makes a new case.</summary>
    public bool[] Infects { get; }

    /// <summary>The transitions that are taken as infections only because they follow the force of infection.</summary>
    public IReadOnlyList<Transition> Doubtful { get; }

    public bool Exists => Infects.Contains(true);

    public IEnumerable<Transition> Infections => Model.Transitions.Where((_, index) => Infects[index]);

    /// <summary>Why a model without infection cannot be analysed or traced.</summary>
    public static InputException Missing(string purpose) =>
        new(
            $"{purpose} needs to know who is infected, but no flow's rate rises with another compartment. Check that the rates are not zero, or add a line such as 'infected E, I'."
        );

    /// <summary>Whether the state holds infected hosts.</summary>
    public bool IsCase(int state) => state >= 0 && IsInfected[state] && !IsReservoir[state];

    /// <summary>The initial states with the first cases put back among the susceptible whom they could have come from.</summary>
    public Func<double[], double[]> DiseaseFree()
    {
        var backwards = StateGraph.Of(Model.Transitions.Where(transition => IsCase(transition.To)), backwards: true);
        var origins = new int[IsInfected.Length][];
        for (var state = 0; state < origins.Length; state++)
            origins[state] = IsCase(state) ? backwards.Nearest(state, earlier => !IsInfected[earlier]) : [];
        return initial =>
        {
            var free = initial.Select((size, state) => IsInfected[state] ? 0 : size).ToArray();
            for (var state = 0; state < initial.Length; state++)
                Spread(initial[state], origins[state], initial, free);
            return free;
        };
    }

    /// <summary>Adds people to some states in proportion to their weights, or to the first if all those are zero.</summary>
    public static void Spread(double people, int[] targets, double[] weights, double[] sizes)
    {
        if (people == 0 || targets.Length == 0)
            return;
        var total = targets.Sum(target => weights[target]);
        if (total == 0)
            sizes[targets[0]] += people;
        foreach (var target in total == 0 ? [] : targets)
            sizes[target] += people * (weights[target] / total);
    }

    private bool MakesCase(Transition transition) => IsCase(transition.To) && (transition.From < 0 || !IsInfected[transition.From]);

    // The moves whose risk rises with others. With none, the model is a branching process whose inflows are the infections.
    private HashSet<int> Caught()
    {
        var driven = Enumerable.Range(0, DriversOf.Length).Where(index => DriversOf[index].Length > 0).ToList();
        var moves = driven.FindAll(index => Model.Transitions[index].From >= 0);
        return [.. moves.Count > 0 ? moves : driven];
    }

    private StateGraph WithShedding(List<Transition> progress, HashSet<int> susceptible)
    {
        var links = StateGraph.Of(progress);
        for (var index = 0; index < DriversOf.Length; index++)
        {
            if (Model.Transitions[index] is not { From: < 0 } inflow || susceptible.Contains(inflow.To))
                continue;
            foreach (var driver in DriversOf[index].Except(susceptible))
                links.Add(driver, inflow.To);
        }
        return links;
    }
}
