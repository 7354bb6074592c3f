using Brote.Symbolic;

namespace Brote.Models.Mistakes;

/// <summary>Rates that are negative, given for each person, or out by a factor of the population.</summary>
internal sealed class RateMistakes
{
    // No known infection has more offspring than the first of these, and a rate is not judged by a population below the second.
    private const double MaxOffspring = 40;
    private const double MinPeople = 20;

    // What a case plausibly infects once the factor of the population is put right.
    private const double MinPlausible = 0.1;

    private readonly FlatModel written;
    private readonly FlatModel model;
    private readonly Infection infection;
    private readonly double[] point;
    private readonly double people;
    private readonly ILookup<int, Transition> exits;

    /// <param name="written">The lowered model, with its contacts.</param>
    /// <param name="infection">Its infected states.</param>
    public RateMistakes(FlatModel written, Infection infection)
    {
        this.written = written;
        this.infection = infection;
        model = infection.Model;
        point = model.DefaultPoint();
        people = model.People(point);
        exits = model.Transitions.ToLookup(transition => transition.From);
    }

    public IEnumerable<Mistake> Find()
    {
        var ones = new Evaluator(point, Array.ConvertAll(model.States, _ => 1.0));
        var atPoint = new Extents(parameter => Extent.Point(point[parameter]));
        var found = new List<Mistake>();
        for (var index = 0; index < model.Transitions.Length; index++)
        {
            var transition = model.Transitions[index];
            var message =
                Negative(transition, ones, atPoint)
                ?? PerHead(index, ones)
                ?? DividedTwice(written.Transitions[index], ones)
                ?? Unbracketed(transition)
                ?? PerHeadTwice(transition)
                ?? WithoutCases(transition, ones);
            if (message is not null)
                found.Add(new Mistake(transition.Place.Note(message)));
        }
        if (found.Count == 0 && infection.Exists && model.Engine.IsWellMixed && people >= MinPeople)
            found.AddRange(OutByPopulation());
        return found.DistinctBy(mistake => mistake.Message[..mistake.Message.IndexOf(' ', StringComparison.Ordinal)]);
    }

    private string Name(Transition transition) =>
        transition.Flow < 0 ? model.Describe(transition) : Text.Quote(model.Flows[transition.Flow].BaseName);

    private string? Negative(Transition transition, Evaluator ones, Extents atPoint) =>
        ones[transition.SharedRate] < 0 && atPoint[transition.SharedRate].High <= 0
            ? $"The rate of {Name(transition)} is negative. A flow already takes from its source and adds to its target, so write its rate without a minus sign, or turn the arrow round."
            : null;

    // A fixed number of doses or of imported cases is sound. A fraction of a person, or the only way out of infection, is not.
    private string? PerHead(int index, Evaluator ones)
    {
        var transition = model.Transitions[index];
        if (transition.From < 0 || transition.Wait is not null || transition.Flow < 0)
            return null;
        var rate = EmptySources.WhileOccupied(transition);
        var uses =
            transition.IsProportional && !transition.Hazard!.Has(Uses.States) ? null : Expr.Leaves([transition.SharedRate], Op.State);
        var source = model.States[transition.From].Compartment;
        // Lowering a staged compartment divides a fixed rate by the stages' sum, which hides that it is fixed.
        var isStaged =
            transition.Hazard is { Op: Op.If }
            && transition.Hazard[0].Has(Uses.States)
            && transition.IsProportional
            && transition.Hazard[1] is { Op: Op.Divide } share
            && !share[0].Has(Uses.States);
        if (isStaged)
            rate = transition.Hazard![1][0];
        else if (uses is null || uses.Any(state => model.States[state].Compartment == source) || transition.SharedRate.Is(0))
            return null;
        var isFraction = ones[rate] is > 0 and < 1 && people >= MinPeople;
        var isFixed = !rate.Has(Uses.States);
        var isMistake =
            infection.IsInfected[transition.From] ? (isFixed && isFraction) || exits[transition.From].Count() == 1
            : infection.Infects[index]
                ? !isFixed
                    && ones[rate] * people < MaxOffspring
                    && ones[rate] > 0
                    && !rate.Has(Uses.Time)
                    && infection.Infections.All(other => other.Place == transition.Place)
            : isFixed && isFraction;
        var name = model.CompartmentOf(transition.From).BaseName;
        return isMistake
            ? $"The rate of {Name(transition)} does not depend on {name}, so it is the number of people who move in each {model.Clock.Unit}, not a rate for each of them. If it is per head, multiply it by {name}."
            : null;
    }

    private string? DividedTwice(Transition transition, Evaluator ones)
    {
        if (people < MinPeople || transition.From < 0 || !transition.Rate.Has(Uses.Contacts))
            return null;
        var (above, below) = Products.Factors(transition.Rate);
        bool IsPopulation(Expr factor) =>
            factor.HasOnly(Uses.Fixed)
                ? Math.Abs(ones[factor] / people - 1) < 0.02
                : Sums.States(factor)?.Contains(transition.From) == true && factor.Op != Op.State;
        return
            below.Any(IsPopulation)
            && !above.Any(IsPopulation)
            && above.Any(factor => factor.Op == Op.Contacts)
            && Offspring(point).Count < 1
            ? $"The rate of {Name(transition)} is divided by the population twice, since contacts(…) already divides by it. Remove the '/ N'."
            : null;
    }

    // β S I / S + I + R divides by S alone.
    private string? Unbracketed(Transition transition)
    {
        static IEnumerable<Expr> Terms(Expr sum) => sum.Op == Op.Add ? sum.Args.SelectMany(Terms) : [sum];
        var terms = Terms(transition.Rate).ToList();
        var bare = terms.FindAll(term => term.Op == Op.State && term.Index != transition.From);
        return transition.From >= 0 && bare.Count > 0 && terms.Exists(term => term.Op == Op.Divide && term[1].Op == Op.State)
            ? $"The rate of {Name(transition)} adds {Text.List(bare.Select(term => model.StateName(term.Index)))} after it divides. If the sum is the denominator, put brackets round it."
            : null;
    }

    private string? PerHeadTwice(Transition transition)
    {
        if (
            transition.From < 0
            || !infection.IsCase(transition.From)
            || exits[transition.From].Count() > 1
            || transition.Hazard is not { } hazard
        )
            return null;
        var (above, below) = Products.Factors(hazard);
        var name = model.CompartmentOf(transition.From).BaseName;
        return above.Contains(model.Pool.State(transition.From)) && !below.Any(factor => factor.Has(Uses.States))
            ? $"The rate of {Name(transition)} has {name} as a factor twice, so the last cases hardly ever leave. A wait is already for each person: write 'after exponential(gamma)' or 'at gamma * {name}'."
            : null;
    }

    // A constant force of infection is sound, but it is not divided by the population.
    private string? WithoutCases(Transition transition, Evaluator ones)
    {
        if (
            infection.Exists
            || people < MinPeople
            || transition is not { From: >= 0, To: >= 0, Wait: null }
            || Expr.Leaves([transition.Rate], Op.State) is not [var only]
            || only != transition.From
        )
            return null;
        var isDivided = Products
            .Factors(transition.Rate)
            .Below.Any(factor => factor.HasOnly(Uses.Fixed) && Math.Abs(ones[factor] / people - 1) < 0.02);
        return isDivided && ones[transition.Rate] * people < MaxOffspring && exits[transition.To].Any()
            ? $"The rate of {Name(transition)} is divided by the population but does not depend on anybody infectious. If it is infection, multiply it by them, as in 'beta * S * I / N'."
            : null;
    }

    private IEnumerable<Mistake> OutByPopulation()
    {
        var (count, flow) = Offspring(point);
        if (flow is null)
            yield break;
        bool TooMany(double offspring) => offspring > MaxOffspring && offspring / people > MinPlausible / 10;
        bool TooFew(double offspring) => offspring < 1 / MaxOffspring && offspring * people is > MinPlausible / 10 and < 10 * MaxOffspring;
        var each =
            $"At the model's values one case infects {Text.Number(count, 3)} others through {Name(flow)}, among {Text.Count(people)} people.";
        if (TooMany(count) && count / people > MinPlausible && HoldsThroughPriors(flow, TooMany))
            yield return new Mistake(
                flow.Place.Note(
                    $"{each} Its rate is probably missing a '/ N': divide by the population, or write 'beta * S * contacts(I)'."
                )
            );
        else if (TooFew(count) && count * people is > MinPlausible and < MaxOffspring && HoldsThroughPriors(flow, TooFew))
            yield return new Mistake(
                flow.Place.Note($"{each} Its rate is probably divided by the population twice, or lacks the susceptible as a factor.")
            );
    }

    // A vague prior may reach sound values although its median does not.
    private bool HoldsThroughPriors(Transition flow, Func<double, bool> isAbsurd)
    {
        const double Tail = 0.025;
        var values = new Evaluator(point);
        bool At(int index, double probability)
        {
            var parameter = model.Parameters[index];
            double[] moved = [.. point];
            moved[index] = parameter.Prior.At(values).Quantile(probability, values[parameter.Low], values[parameter.High]);
            return isAbsurd(Offspring(moved).Count);
        }
        return Expr.Leaves([flow.SharedRate], Op.Parameter)
            .Take(20)
            .All(index => model.Parameters[index].Written is not null || (At(index, Tail) && At(index, 1 - Tail)));
    }

    // The most people that one stay in an infectious compartment infects, and the flow that does most of it.
    private (double Count, Transition? Flow) Offspring(double[] at)
    {
        var values = new Evaluator(at, infection.DiseaseFree()(model.InitialStates(at)));
        var slopes = Drivers.Contributions();
        var totals = new double[model.Compartments.Length];
        var largest = 0.0;
        Transition? main = null;
        foreach (var transition in infection.Infections)
        {
            foreach (var (state, slope) in slopes.Of(transition.SharedRate).Where(slope => infection.IsInfected[slope.Key]))
            {
                // With vectors or a reservoir, no one flow has a natural scale.
                if (!model.IsPerson(state) || !model.IsPerson(transition.To) || infection.IsReservoir[state])
                    return (double.NaN, null);
                var part = values[slope] * Stay(state, values);
                totals[model.States[state].Compartment] += part;
                main = part > largest ? transition : main;
                largest = Math.Max(largest, part);
            }
        }
        return (totals.Max(), main);
    }

    // A case that never recovers is judged by one unit of time.
    private double Stay(int state, Evaluator values)
    {
        var hazard = exits[state].Sum(exit => exit.Wait is { } wait ? 1 / wait.At(values).Mean : values[exit.SharedHazard!]);
        return hazard > 0 ? 1 / hazard : 1;
    }
}
