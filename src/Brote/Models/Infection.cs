using Brote.Symbolic;

namespace Brote.Models;

/// <summary>Who is infected and which transitions infect, worked out from the flows.</summary>
internal sealed class Infection
{
    private static readonly double[] TrialTimes = [0, 0.7, 3, 10, 30, 100, 300, 1000, 1e4];

    private readonly FlatModel model;

    /// <param name="model">A lowered model.</param>
    public Infection(FlatModel model)
    {
        this.model = model = model.Transitions.Any(transition => transition.SharedRate.Has(Uses.Contacts))
            ? Lowering.WellMixed(model)
            : model;
        var (transitions, count) = (model.Transitions, model.States.Length);
        var drivers = Drivers();
        var caught = transitions
            .Select((transition, index) => transition is { From: >= 0, To: >= 0 } && drivers[index].Length > 0)
            .ToArray();
        // With nobody to catch it from others, the model is a branching process whose inflows are the infections.
        if (!caught.Contains(true))
            caught = [.. transitions.Select((transition, index) => transition.From < 0 && drivers[index].Length > 0)];
        var all = Enumerable.Range(0, transitions.Length).ToList();
        var entered = all.Where(index => caught[index]).Select(index => transitions[index].To).ToHashSet();
        var susceptible = all.Where(index => caught[index]).Select(index => transitions[index].From).Except(entered).ToHashSet();

        var moves = all.Where(index => !caught[index] && transitions[index] is { From: >= 0, To: >= 0 })
            .Select(index => (transitions[index].From, transitions[index].To))
            .Where(move => !susceptible.Contains(move.From) && !susceptible.Contains(move.To))
            .ToList();
        var shedding = all.Where(index => transitions[index].From < 0 && !susceptible.Contains(transitions[index].To))
            .SelectMany(index => drivers[index].Select(driver => (From: driver, transitions[index].To)))
            .Where(move => !susceptible.Contains(move.From));
        var links = moves.Concat(shedding).ToList();
        var infectious = all.Where(index => caught[index]).SelectMany(index => drivers[index]).Except(susceptible);
        var infected = model.DeclaredInfected is { } declared
            ? Enumerable.Range(0, count).Where(state => declared.Contains(model.States[state].Compartment)).ToHashSet()
            : [.. Reach(entered, links).Intersect(Reach(infectious, links.Select(link => (link.To, link.From))))];

        IsInfected = [.. Enumerable.Range(0, count).Select(infected.Contains)];
        var fromOutside = transitions
            .Where(transition => transition.From >= 0 && !infected.Contains(transition.From))
            .Select(transition => transition.To);
        var people = Reach(
            entered.Concat(fromOutside),
            transitions.Where(transition => transition.From >= 0).Select(transition => (transition.From, transition.To))
        );
        var shed = Reach(transitions.Where(transition => transition.From < 0).Select(transition => transition.To), moves);
        IsReservoir = [.. Enumerable.Range(0, count).Select(state => IsInfected[state] && !people.Contains(state) && shed.Contains(state))];
        Infects =
        [
            .. transitions.Select(transition =>
                transition.To >= 0
                && IsInfected[transition.To]
                && !IsReservoir[transition.To]
                && (transition.From < 0 || !IsInfected[transition.From])
            ),
        ];
    }

    /// <summary>By state.</summary>
    public bool[] IsInfected { get; }

    /// <summary>By state: it carries infection but holds no people, like the bacteria in water.</summary>
    public bool[] IsReservoir { get; }

    /// <summary>By transition: it makes a new case.</summary>
    public bool[] Infects { get; }

    public bool Exists => Infects.Contains(true);

    /// <summary>Why a model without infection cannot be analysed or traced.</summary>
    public static InputException Missing(string purpose) =>
        new(
            $"{purpose} needs to know who is infected, but no flow's rate rises with another compartment. Check that the rates are not zero, or add a line such as 'infected E, I'."
        );

    /// <summary>
    /// Derivatives by states with denominators held still. In β S I / N they give each case's part in the rate,
    /// and do not count anyone as protective for swelling N.
    /// </summary>
    public static Derivatives Contributions() => new(Op.State, HoldingDenominators);

    /// <summary>Whether the state holds infected people.</summary>
    public bool IsCase(int state) => state >= 0 && IsInfected[state] && !IsReservoir[state];

    /// <summary>The initial states with the first cases put back among the susceptible whom they could have come from.</summary>
    public Func<double[], double[]> DiseaseFree()
    {
        var backwards = model
            .Transitions.Where(transition => IsCase(transition.To) && transition.From >= 0)
            .ToLookup(transition => transition.To, transition => transition.From);
        var origins = Enumerable.Range(0, IsInfected.Length).Select(state => !IsCase(state) ? [] : Nearest(state, backwards)).ToArray();
        return initial =>
        {
            var free = initial.Select((size, state) => IsInfected[state] ? 0 : size).ToArray();
            for (var state = 0; state < initial.Length; state++)
            {
                if (initial[state] == 0 || origins[state].Length == 0)
                    continue;
                var total = origins[state].Sum(origin => initial[origin]);
                foreach (var origin in origins[state])
                    free[origin] +=
                        initial[state]
                        * (
                            total > 0 ? initial[origin] / total
                            : origin == origins[state][0] ? 1
                            : 0
                        );
            }
            return free;
        };
    }

    private static Expr HoldingDenominators(Expr node, int argument) =>
        node.Op == Op.Divide && argument == 1 ? node.Pool.Zero : Derivatives.Partial(node, argument);

    // For the purpose of finding what drives a rate, (I > 0) rises with I.
    private static Expr Trend(Expr node, int argument) =>
        node.Op switch
        {
            Op.Less or Op.LessOrEqual => node.Pool.Constant(argument == 0 ? -1 : 1),
            Op.Floor => node.Pool.One,
            Op.Min or Op.Max => node.Pool.One,
            Op.If when argument == 0 => node[1] - node[2],
            _ => HoldingDenominators(node, argument),
        };

    private static HashSet<int> Reach(IEnumerable<int> starts, IEnumerable<(int From, int To)> links)
    {
        var next = links.ToLookup(link => link.From, link => link.To);
        var reached = starts.ToHashSet();
        for (var queue = new Queue<int>(reached); queue.TryDequeue(out var state);)
        {
            foreach (var other in next[state].Where(reached.Add))
                queue.Enqueue(other);
        }
        return reached;
    }

    private int[] Nearest(int state, ILookup<int, int> backwards)
    {
        var seen = new HashSet<int> { state };
        for (int[] wave = [state]; wave.Length > 0;)
        {
            wave = [.. wave.SelectMany(later => backwards[later]).Where(seen.Add)];
            if (wave.Any(earlier => !IsInfected[earlier]))
                return [.. wave.Where(earlier => !IsInfected[earlier])];
        }
        return [];
    }

    // For each transition, the other compartments' states that raise its rate at some time.
    private int[][] Drivers()
    {
        var trends = new Derivatives(Op.State, Trend);
        var (point, ones) = (model.DefaultPoint(), model.States.Select(_ => 1.0).ToArray());
        var values = new Evaluator(point);
        var marks = Expr.Nodes(model.Transitions.Select(transition => transition.SharedRate).Where(rate => rate.Has(Uses.Time)))
            .Where(node => node.IsComparison)
            .SelectMany(node => node.Args)
            .Where(arg => arg.HasOnly(Uses.Fixed))
            .Select(arg => values[arg] + 1e-6);
        var trials = TrialTimes.Concat(marks).Select(time => new Evaluator(point, ones, time)).ToList();
        return
        [
            .. model.Transitions.Select(transition =>
                transition.To < 0
                    ? []
                    : trends
                        .Of(transition.SharedHazard ?? transition.Rate)
                        .Where(slope =>
                            !model.States[slope.Key].IsTally
                            && (transition.From < 0 || model.States[slope.Key].Compartment != model.States[transition.From].Compartment)
                        )
                        .Where(slope => trials.Take(slope.Value.Has(Uses.Time) ? trials.Count : 1).Any(trial => trial[slope.Value] > 0))
                        .Select(slope => slope.Key)
                        .ToArray()
            ),
        ];
    }
}
