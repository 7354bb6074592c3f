using Brote.Distributions;
using Brote.Language;
using Brote.Networks;
using Brote.Symbolic;

namespace Brote.Models;

/// <summary>A distribution whose arguments are expressions.</summary>
internal sealed record Law(Family Family, Expr[] Args, Place Place)
{
    public Distribution At(Evaluator values) =>
        new(Family, values[Args[0]], Args.Length > 1 ? values[Args[1]] : 0, Args.Length > 2 ? values[Args[2]] : 0);

    /// <summary>Its mean, for the families that take it as an argument or a product of them.</summary>
    public Expr? Mean => Family.MeanOf(Args);

    /// <summary>An exponential wait, which is the same as a rate.</summary>
    public bool IsMemoryless => Family == Family.Exponential;

    /// <summary>A wait that is run as exponential stages.</summary>
    public bool IsStaged => Family == Family.Erlang || Stages > 0;

    /// <summary>For a wait of another shape on an engine without timers, the number of stages that stand in for it.</summary>
    public int Stages { get; init; }

    public Law Map(Func<Expr, Expr> map) => this with { Args = [.. Args.Select(map)] };
}

/// <summary>An estimated parameter. Fixed ones are folded into the expressions.</summary>
/// <param name="Name">With its indices, as printed.</param>
/// <param name="Written">The value for simulation; null means the prior's median.</param>
/// <param name="Prior">The prior.</param>
/// <param name="Low">The prior's support and its truncation together.</param>
/// <param name="High">Likewise.</param>
/// <param name="IsTruncated">Whether the model gives bounds.</param>
internal sealed record Parameter(string Name, Expr? Written, Law Prior, Expr Low, Expr High, bool IsTruncated)
{
    /// <summary>It is one step of a walk, or one of the raw numbers behind a set of shares. Reports show the whole in its place.</summary>
    public bool IsPart { get; init; }

    /// <summary>It is the first raw number of a set of shares. Any shares can be had without moving it.</summary>
    public bool IsReference { get; init; }

    public IEnumerable<Expr> PriorExpressions => [.. Prior.Args, Low, High];
}

internal sealed record Let(string Name, Expr Value, bool Varies)
{
    public bool IsWalk { get; init; }
}

/// <param name="Name">With its indices, as printed.</param>
/// <param name="Size">The sum of its states.</param>
/// <param name="Place">Its declaration.</param>
internal sealed record Compartment(string Name, Expr Size, Place Place)
{
    public string BaseName => Place.Text;

    /// <summary>Its labels in brackets, or nothing.</summary>
    public string Indices => Name[BaseName.Length..];
}

/// <summary>A number that an engine keeps: a compartment, one Erlang stage of it, or the running total of a flow that a rate uses.</summary>
internal sealed record State(int Compartment, Expr Initial)
{
    public bool IsTally => Compartment < 0;
}

internal sealed record Flow(string Name, string BaseName, Place Place);

/// <summary>People moving between states. -1 stands for the outside world, and for no flow on a move between stages.</summary>
/// <param name="Flow">The flow that this counts towards.</param>
/// <param name="From">The source state.</param>
/// <param name="To">The target state.</param>
/// <param name="Rate">People per unit time, before any share; zero if there is a wait.</param>
/// <param name="Place">Its rate or waiting time in the source.</param>
internal sealed record Transition(int Flow, int From, int To, Expr Rate, Place Place)
{
    /// <summary>The rate for each person in the source.</summary>
    public Expr? Hazard { get; init; }

    /// <summary>The rate is visibly the source times the hazard, so it vanishes with the source.</summary>
    public bool IsProportional { get; init; }

    public Expr? Share { get; init; }

    /// <summary>The intensity of the gamma white noise that multiplies its hazard. All transitions of one flow share their noise.</summary>
    public Expr? Noise { get; init; }

    public bool IsNoisy => Noise?.Is(0) == false;

    /// <summary>A waiting time that is not made of exponential stages.</summary>
    public Law? Wait { get; init; }

    /// <summary>The share of those who enter the source that will leave by this wait. Lowering turns it into states.</summary>
    public Expr? Chance { get; init; }

    /// <summary>It only carries a move, and has no rate.</summary>
    public bool IsMove { get; init; }

    /// <summary>The state that keeps this flow's running total.</summary>
    public int Tally { get; init; } = -1;

    /// <summary>The rate in continuous time, where a share only multiplies it.</summary>
    public Expr SharedRate => Share is null ? Rate : Share * Rate;

    public Expr? SharedHazard => Share is null || Hazard is null ? Hazard : Share * Hazard;

    public Transition Map(Func<Expr, Expr> map) =>
        this with
        {
            Rate = map(Rate),
            Hazard = Hazard is null ? null : map(Hazard),
            Share = Share is null ? null : map(Share),
            Noise = Noise is null ? null : map(Noise),
            Wait = Wait?.Map(map),
            Chance = Chance is null ? null : map(Chance),
        };
}

/// <summary>A data column. One without noise has the family <see cref="Family.Fixed"/>.</summary>
internal sealed record Observation(string Name, string BaseName, (string Group, string Label)[] Indices, Law Law)
{
    /// <summary>The headers that its <c>column(…)</c> calls name.</summary>
    public string[] Columns { get; init; } = [];

    /// <summary>Its indices, with their groups.</summary>
    public Scope[] Scopes { get; init; } = [];

    public bool Has(Uses uses) => Law.Args.Any(arg => arg.Has(uses));
}

/// <summary>A checked model with its groups written out: what every engine starts from.</summary>
internal sealed record FlatModel
{
    public required ExprPool Pool { get; init; }

    public required Clock Clock { get; init; }

    public required EngineChoice Engine { get; init; }

    public required Parameter[] Parameters { get; init; }

    public required Let[] Lets { get; init; }

    public required Compartment[] Compartments { get; init; }

    public required State[] States { get; init; }

    public required Flow[] Flows { get; init; }

    public required Transition[] Transitions { get; init; }

    public required Observation[] Observations { get; init; }

    public Move[] Moves { get; init; } = [];

    public Delay[] Delays { get; init; } = [];

    /// <summary>The width of the cells in which the history of a delayed flow is kept. <see cref="DelayGrid"/> chooses it for each run.</summary>
    public double DelayCell { get; init; } = double.NaN;

    /// <summary>The steps of walks that each run draws, in the order in which they first act.</summary>
    public DrawnStep[] DrawnSteps { get; init; } = [];

    public bool HasWalks => Lets.Any(let => let.IsWalk);

    /// <summary>An observation depends on a walk's value at the very time of its row.</summary>
    public bool ObservesWalk { get; init; }

    /// <summary>Lists of estimated times that must ascend.</summary>
    public (Expr[] Times, Place Place)[] Ascending { get; init; } = [];

    /// <summary>Where it uses a weekday, if it does.</summary>
    public Place? WeekdayUse { get; init; }

    /// <summary>Where it uses the day of the year, if it does.</summary>
    public Place? CalendarUse { get; init; }

    public SeriesSpan[] Series { get; init; } = [];

    /// <summary>How many numbers a run is given: the parameters, then the drawn steps.</summary>
    public int Inputs => Parameters.Length + DrawnSteps.Length;

    /// <summary>How many things an engine counts: the flows, then the delays.</summary>
    public int Counters => Flows.Length + Delays.Length;

    /// <summary>The model as its rates alone describe it.</summary>
    public FlatModel WithoutMoves =>
        Moves.Length == 0 ? this : this with { Moves = [], Transitions = Array.FindAll(Transitions, transition => !transition.IsMove) };

    /// <summary>The compartments of the <c>infected</c> statement, if there is one.</summary>
    public int[]? DeclaredInfected { get; init; }

    /// <summary>By compartment: it holds people, not a tally, a reservoir or vectors. Null when all do.</summary>
    public bool[]? Population { get; init; }

    /// <summary>Each set of states among which the first people of one compartment are divided by chance.</summary>
    public int[][] Branchings { get; init; } = [];

    /// <summary>The comparisons that only mark the corners of ramps, across which rates are continuous.</summary>
    public IReadOnlySet<Expr> Corners { get; init; } = new HashSet<Expr>();

    /// <summary>The network, once it has been read or drawn.</summary>
    public Graph? Graph { get; init; }

    /// <summary>Nobody enters or leaves the population.</summary>
    public bool HasFixedPopulation => Transitions.All(transition => IsPerson(transition.From) == IsPerson(transition.To));

    public bool IsPerson(int state) => state >= 0 && !States[state].IsTally && (Population?[States[state].Compartment] ?? true);

    /// <summary>The people at t = 0.</summary>
    public double People(double[] point) => InitialStates(point).Where((_, state) => IsPerson(state)).Sum();

    /// <summary>The parameters in an order in which each comes after those that its prior uses.</summary>
    public int[] PriorOrder()
    {
        var order = new List<int>();
        var seen = new bool[Parameters.Length];
        void Visit(int index)
        {
            if (seen[index])
                return;
            seen[index] = true;
            foreach (var used in Expr.Leaves(Parameters[index].PriorExpressions, Op.Parameter))
                Visit(used);
            order.Add(index);
        }

        for (var index = 0; index < Parameters.Length; index++)
            Visit(index);
        return [.. order];
    }

    /// <summary>The values that simulation uses: as written, or the prior's median.</summary>
    public double[] DefaultPoint()
    {
        Evaluator? values = null;
        values = new Evaluator(leaf =>
            leaf.Op != Op.Parameter ? 1
            : Parameters[leaf.Index] is var parameter && parameter.Written is { } written ? values![written]
            : parameter.Prior.At(values!) is { IsValid: true } prior ? prior.Quantile(0.5, values![parameter.Low], values[parameter.High])
            : double.NaN
        );
        return [.. Parameters.Select((_, index) => values[Pool.Parameter(index)])];
    }

    public double[] InitialStates(double[] point)
    {
        var values = new Evaluator(point);
        return [.. States.Select(state => values[state.Initial])];
    }

    public Compartment CompartmentOf(int state) => Compartments[States[state].Compartment];

    public string StateName(int state) => Compartments[States[state].Compartment].Name;

    public string Describe(Transition transition) =>
        transition.Flow >= 0 ? Text.Quote(Flows[transition.Flow].Name) : $"the wait in {Text.Quote(StateName(transition.From))}";

    public string Describe(ReadOnlySpan<double> point)
    {
        var values = point.ToArray();
        return Text.List(Parameters.Select((parameter, index) => $"{parameter.Name} = {Text.Number(values[index])}"), 10);
    }

    /// <summary>The model with a change made to every expression.</summary>
    public FlatModel Map(Func<Expr, Expr> map) =>
        this with
        {
            Engine = Engine.Map(map),
            Parameters =
            [
                .. Parameters.Select(p =>
                    p with
                    {
                        Written = p.Written is null ? null : map(p.Written),
                        Prior = p.Prior.Map(map),
                        Low = map(p.Low),
                        High = map(p.High),
                    }
                ),
            ],
            Lets = [.. Lets.Select(let => let with { Value = map(let.Value) })],
            Compartments = [.. Compartments.Select(compartment => compartment with { Size = map(compartment.Size) })],
            States = [.. States.Select(state => state with { Initial = map(state.Initial) })],
            Transitions = [.. Transitions.Select(transition => transition.Map(map))],
            Observations = [.. Observations.Select(observation => observation with { Law = observation.Law.Map(map) })],
            Moves = [.. Moves.Select(move => move.Map(map))],
            Delays = [.. Delays.Select(delay => delay.Map(map))],
            DrawnSteps = [.. DrawnSteps.Select(step => step with { Rule = step.Rule.Map(map) })],
            Corners = Corners.Select(map).ToHashSet(),
        };
}
