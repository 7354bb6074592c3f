using System.Globalization;
using Brote.Compilation;
using Brote.Models;
using Brote.Networks;
using Brote.Symbolic;

namespace Brote.Engines.Network;

/// <summary>One of several transitions that compete, with its hazard.</summary>
internal readonly record struct Choice(int Transition, Formula Hazard);

/// <summary>The rules of one state.</summary>
/// <param name="Own">What happens to a person by itself.</param>
/// <param name="ByNeighbour">For each state of a neighbour, what a person in this state does to them; empty if nothing to anyone.</param>
/// <param name="IsTarget">Neighbours or a move can take a person out of this state.</param>
/// <param name="MayBecomeTarget">It is such a state, or leads to one.</param>
internal sealed record StateRules(Choice[] Own, Choice[]?[] ByNeighbour, bool IsTarget, bool MayBecomeTarget);

internal sealed class NetworkPlan : EnginePlan
{
    public const int StateBits = 12;

    // Maxima are nested in groups of this size, so that no expression is too deep to walk.
    private const int MaximaInGroup = 32;

    public NetworkPlan(FlatModel model, NetworkChoice choice)
        : base(model, Layout.Everything(model))
    {
        var count = model.States.Length;
        var rates = new EdgeRates(model);
        if (count >= 1 << StateBits)
            throw new InputException(
                $"The network engine takes up to {(1 << StateBits) - 1} compartments and stages; this model has {Text.Count(count)}."
            );
        Graph = model.Graph!;
        Builder = new KernelBuilder(model.Pool, model.Inputs);
        var formulas = new Formulas(Builder);
        Waits = new WaitingTimes(model, Builder, formulas);
        Initial = Builder.Compile(model.States.Select(state => state.Initial), out var initial);
        InitialAddress = initial;

        var own = rates.Spontaneous.Select(term => new Term(term.Transition, term.Hazard)).ToLookup(Source);
        var caused = rates.PerEdge.ToLookup(term => term.Neighbour, term => new Term(term.Transition, term.Hazard));
        Rules = CompileRules(own, caused, formulas);
        Window = Builder.ReserveScalars(2);
        var ceilings = CeilingsOf(own, caused);
        Varies = [.. ceilings.Select(ceiling => ceiling.Has(Uses.Segment))];
        Ceilings = Builder.Compile(ceilings, out var ceilingAddress);
        CeilingAddress = ceilingAddress;
        Effects =
        [
            .. model.Transitions.Select(transition =>
                (transition.To < 0 ? count : transition.To, transition.Flow < 0 ? -1 : count + transition.Flow)
            ),
        ];
        CumulativeWeights = Accumulate(Graph);
        (FirstCases, IsFirstCaseState) = FindFirstCases(model, choice.FirstCases);
    }

    public Graph Graph { get; }

    public KernelBuilder Builder { get; }

    public WaitingTimes Waits { get; }

    public Kernel Initial { get; }

    public int InitialAddress { get; }

    public StateRules[] Rules { get; }

    public int Window { get; }

    /// <summary>For each state, over the window: a bound on its own hazards, then one on what it does along an edge.</summary>
    public Kernel Ceilings { get; }

    public int CeilingAddress { get; }

    /// <summary>Which of the ceilings depend on the window.</summary>
    public bool[] Varies { get; }

    public (int To, int Count)[] Effects { get; }

    /// <summary>Running sums of each node's edge weights; null when there are no weights.</summary>
    public double[]? CumulativeWeights { get; }

    public int[] FirstCases { get; }

    public bool[] IsFirstCaseState { get; }

    public override Engine NewEngine() => new NetworkEngine(this);

    private int Source(Term term) => Model.Transitions[term.Transition].From;

    // By state, with one more for those who have left the population.
    private StateRules[] CompileRules(ILookup<int, Term> own, ILookup<int, Term> caused, Formulas formulas)
    {
        var states = Enumerable.Range(0, Model.States.Length + 1).ToArray();
        var targets = caused.SelectMany(terms => terms).Select(Source).ToHashSet();
        var moved = Model.Transitions.Where(transition => transition.IsMove).Select(transition => transition.From).ToHashSet();
        var upstream = StateGraph.Of(Model.Transitions, backwards: true).Reach(targets);
        Choice[] Choices(IEnumerable<Term> terms) =>
            [.. terms.Select(term => new Choice(term.Transition, formulas.Of(Builder.Lower(term.Hazard))))];
        StateRules RulesOf(int state)
        {
            var byTarget = caused[state].ToLookup(Source);
            var table =
                byTarget.Count == 0 ? [] : Array.ConvertAll(states, target => byTarget.Contains(target) ? Choices(byTarget[target]) : null);
            return new StateRules(Choices(own[state]), table, targets.Contains(state) || moved.Contains(state), upstream.Contains(state));
        }
        return Array.ConvertAll(states, RulesOf);
    }

    private List<Expr> CeilingsOf(ILookup<int, Term> own, ILookup<int, Term> caused)
    {
        var bounds = new Bounds(Builder.Slot(Window, Uses.Segment), Builder.Slot(Window + 1, Uses.Segment));
        Expr Ceiling(IEnumerable<Term> terms) => Model.Pool.Sum(terms.Select(term => bounds.Of(term.Hazard).High));
        var ceilings = new List<Expr>();
        for (var state = 0; state < Model.States.Length; state++)
        {
            ceilings.Add(Ceiling(own[state]));
            var byTarget = caused[state].GroupBy(Source).Select(Ceiling);
            ceilings.Add(Largest([.. byTarget.Chunk(MaximaInGroup).Select(Largest).DefaultIfEmpty(Model.Pool.Zero)]));
        }
        return ceilings;
    }

    private static Expr Largest(Expr[] values) => values.Aggregate((a, b) => a.Apply(Op.Max, b));

    private static double[]? Accumulate(Graph graph)
    {
        var sums = (double[]?)graph.Weights?.Clone();
        for (var node = 0; node < graph.Nodes && sums is not null; node++)
        {
            for (var slot = graph.Offsets[node] + 1; slot < graph.Offsets[node + 1]; slot++)
                sums[slot] += sums[slot - 1];
        }
        return sums;
    }

    private static (int[], bool[]) FindFirstCases(FlatModel model, string[] named)
    {
        if (named is [])
            return ([], []);
        var graph = model.Graph!;
        var infection = new Infection(model);
        var nodes = named
            .Distinct()
            .Select(name =>
            {
                var node =
                    graph.Names is { } names ? Array.IndexOf(names, name)
                    : int.TryParse(name, CultureInfo.InvariantCulture, out var number) ? number - 1
                    : -1;
                return node >= 0 && node < graph.Nodes
                    ? node
                    : throw new InputException(
                        $"The network has no node {Text.Quote(name)} to be a first case.{(graph.Names is null ? $" Its nodes are 1 to {graph.Nodes}." : Text.Suggestion(name, graph.Names.Take(20_000)))}"
                    );
            })
            .ToArray();
        var isCase = Enumerable.Range(0, model.States.Length).Select(infection.IsCase).ToArray();
        var cases = Math.Round(model.InitialStates(model.DefaultPoint()).Where((_, state) => isCase[state]).Sum());
        return cases == nodes.Length
            ? (nodes, isCase)
            : throw new InputException(
                $"{Text.Count(nodes.Length, "node")} named as first cases, but the model starts with {Text.Count(cases)} infected. Make the two agree."
            );
    }

    private sealed record Term(int Transition, Expr Hazard);
}
