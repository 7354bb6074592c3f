using Brote.Symbolic;

namespace Brote.Models;

/// <summary>
/// Works out which compartments hold people, where no <c>population</c> line says. Compartments between which nobody moves form
/// separate sets, and a set that is fed from outside may be a tally, a reservoir or a population of vectors.
/// </summary>
internal sealed class Population
{
    // Vectors die many times sooner than their hosts, and within a year.
    private const double VectorTurnover = 10;

    private readonly FlatModel model;
    private readonly Infection infection;

    // The transitions before contacts(…) became a division by everybody.
    private readonly Transition[] written;
    private readonly List<HashSet<int>> sets = [];
    private readonly Evaluator withoutInfection;

    private Population(Infection infection, Transition[] written)
    {
        this.written = written;
        this.infection = infection;
        model = infection.Model;
        withoutInfection = new Evaluator(model.DefaultPoint(), Array.ConvertAll(infection.IsInfected, infected => infected ? 0.0 : 1));
        var linked = StateGraph.Of(model.Transitions);
        foreach (var move in model.Transitions.Where(transition => transition is { From: >= 0, To: >= 0 }))
            linked.Add(move.To, move.From);
        // The members of a group are judged together.
        var states = Enumerable.Range(0, model.States.Length).Where(state => !model.States[state].IsTally).ToList();
        foreach (var members in states.GroupBy(state => model.CompartmentOf(state).BaseName))
        {
            foreach (var state in members)
            {
                linked.Add(members.First(), state);
                linked.Add(state, members.First());
            }
        }
        foreach (var state in states.Where(state => !sets.Any(set => set.Contains(state))))
            sets.Add(linked.Reach([state]));
    }

    /// <summary>By compartment: it holds people. Null when all do.</summary>
    /// <param name="lowered">The model, with no population set.</param>
    public static bool[]? Infer(FlatModel lowered)
    {
        if (lowered.Transitions.All(transition => transition.From >= 0) && !MayHaveStocks(lowered))
            return null;
        var population = new Population(new Infection(lowered), lowered.Transitions);
        var others = population.sets.Where(set => !population.HoldsPeople(set)).ToList();
        if (others.Count == 0 || others.Count == population.sets.Count)
            return null;
        var excluded = others.SelectMany(set => set).Select(state => lowered.States[state].Compartment).ToHashSet();
        return [.. lowered.Compartments.Select((_, compartment) => !excluded.Contains(compartment))];
    }

    /// <summary>One infection for each set of compartments that nobody leaves for another.</summary>
    public static List<Transition> SeparateInfections(Infection infection)
    {
        var sets = new Population(infection, []).sets;
        return [.. infection.Infections.DistinctBy(move => sets.FindIndex(set => set.Contains(move.To)))];
    }

    /// <summary>Whether the people are in several sets, none of which infects its own members.</summary>
    public static bool InfectOnlyEachOther(Infection infection)
    {
        var population = new Population(infection, []);
        var infected = population.sets.FindAll(set => set.Any(infection.Model.IsPerson) && population.Sources(set).Count > 0);
        return infected.Count > 1 && infected.All(set => !population.Sources(set).Overlaps(set));
    }

    // Most models need not be looked into: nothing in them is used up at a fixed rate or in step with another flow.
    private static bool MayHaveStocks(FlatModel lowered) =>
        lowered.Transitions.DistinctBy(transition => transition.Rate).Count() < lowered.Transitions.Length
        || EmptySources.CanEmpty(lowered).Contains(true);

    // Doses or beds are used up, are never infected, and limit or follow a flow of others.
    private bool IsStock(HashSet<int> set)
    {
        var uses = written.Where(move => set.Contains(move.From)).ToList();
        if (uses.Count == 0 || set.Any(state => infection.IsInfected[state]) || IsAddedToPeople(set))
            return false;
        var others = written.Where(move => move.From >= 0 && !set.Contains(move.From)).ToList();
        var limitsOthers = others.Exists(move =>
            !infection.Infections.Any(infecting => infecting.Flow == move.Flow)
            && Expr.Leaves([move.SharedRate], Op.State).Any(set.Contains)
        );
        return limitsOthers || uses.Exists(use => use.To < 0 && others.Exists(move => move.Rate == use.Rate));
    }

    private bool HoldsPeople(HashSet<int> set)
    {
        var inflows = model.Transitions.Where(transition => transition.From < 0 && set.Contains(transition.To)).ToList();
        if (inflows.Count == 0)
            return !IsStock(set);
        if (infection.Infections.Any(move => set.Contains(move.To)))
            return !AreVectors(set);
        if (IsAddedToPeople(set) || IsWrittenAsTerms(inflows))
            return true;
        // What is left is born, dies and affects nothing else, as are those vaccinated at birth; or it is not people.
        var leaves = model.Transitions.Any(transition => transition.To < 0 && set.Contains(transition.From));
        var isBorn = inflows.Any(inflow =>
            withoutInfection[inflow.Rate] > 0 && !model.Transitions.Any(move => move.From >= 0 && move.Rate == inflow.Rate)
        );
        var otherRates = written.Where(move => move.From >= 0 && !set.Contains(move.From)).Select(move => move.SharedRate);
        return leaves && isBorn && !Expr.Leaves(otherRates, Op.State).Any(set.Contains);
    }

    // The cases that infect a set's members.
    private HashSet<int> Sources(HashSet<int> set) =>
        [
            .. Enumerable
                .Range(0, model.Transitions.Length)
                .Where(index => infection.Infects[index] && set.Contains(model.Transitions[index].To))
                .SelectMany(index => infection.DriversOf[index])
                .Where(infection.IsCase),
        ];

    private bool AreVectors(HashSet<int> set)
    {
        var sources = Sources(set);
        var deathRate = DeathRate(set);
        return sources.Count > 0
            && !sources.Overlaps(set)
            && deathRate > Clock.DaysIn[model.Clock.Unit] / Clock.DaysIn["year"]
            && sets.Where(sources.Overlaps).All(hosts => deathRate >= VectorTurnover * DeathRate(hosts));
    }

    // Of the susceptible, for each of them.
    private double DeathRate(HashSet<int> set)
    {
        var susceptible = infection.Infections.Select(move => move.From).Where(set.Contains).ToHashSet();
        return model
            .Transitions.Where(transition => transition.To < 0 && susceptible.Contains(transition.From))
            .Select(transition => withoutInfection[transition.SharedRate])
            .DefaultIfEmpty()
            .Max();
    }

    // The model's own total, such as S + I + R + V, shows what it counts.
    private bool IsAddedToPeople(HashSet<int> set)
    {
        var susceptible = infection.Infections.Select(move => move.From).ToHashSet();
        return Expr.Nodes(written.Select(transition => transition.SharedRate))
            .Where(node => node.Op is Op.Add or Op.Dot)
            .Select(node => Sums.States(node) ?? [])
            .Any(terms => terms.Any(set.Contains) && terms.Any(susceptible.Contains));
    }

    // A model may be written term by term, with 'I ->' and '-> R' in place of 'I -> R'.
    private bool IsWrittenAsTerms(List<Transition> inflows) =>
        !model.Transitions.Any(move => move is { From: >= 0, To: >= 0, Flow: >= 0 })
        && inflows.All(inflow => model.Transitions.Any(exit => exit.To < 0 && exit.Rate == inflow.Rate));
}
