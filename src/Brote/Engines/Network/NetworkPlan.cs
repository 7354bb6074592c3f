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
/// <param name="IsTarget">Neighbours can move a person out of this state.</param>
/// <param name="MayBecomeTarget">It is such a state, or leads to one.</param>
internal sealed record StateRules(Choice[] Own, Choice[]?[] ByNeighbour, bool IsTarget, bool MayBecomeTarget);

internal sealed class NetworkPlan : EnginePlan
{
    public const int StateBits = 12;

    public NetworkPlan(FlatModel model)
        : base(model, Layout.Everything(model))
    {
        var pool = model.Pool;
        var count = model.States.Length;
        var rates = new EdgeRates(model);
        if (count >= 1 << StateBits)
            throw new InputException(
                $"The network engine takes up to {(1 << StateBits) - 1} compartments and stages; this model has {Text.Count(count)}."
            );
        Graph = model.Graph!;
        Builder = new KernelBuilder(pool, model.Parameters.Length);
        var formulas = new Formulas(Builder);
        Waits = new WaitingTimes(model, Builder, formulas);
        Initial = Builder.Compile(model.States.Select(state => state.Initial), out var initial);
        InitialAddress = initial;

        int From(int transition) => model.Transitions[transition].From;
        var own = rates.Spontaneous.ToLookup(term => From(term.Transition));
        var caused = rates.PerEdge.ToLookup(term => term.Neighbour, term => (term.Transition, term.Hazard));
        var targets = rates.PerEdge.Select(term => From(term.Transition)).ToHashSet();
        var upstream = targets.ToHashSet();
        var grown = true;
        while (grown)
            grown = model.Transitions.Aggregate(
                false,
                (any, transition) => (upstream.Contains(transition.To) && upstream.Add(transition.From)) || any
            );
        Choice[] Choices(IEnumerable<(int Transition, Expr Hazard)> terms) =>
            [.. terms.Select(term => new Choice(term.Transition, formulas.Of(Builder.Lower(term.Hazard))))];
        // One state more holds those who have left the population.
        Rules =
        [
            .. Enumerable
                .Range(0, count + 1)
                .Select(state =>
                {
                    var byTarget = caused[state].ToLookup(term => From(term.Transition));
                    var table =
                        byTarget.Count == 0
                            ? []
                            : Enumerable
                                .Range(0, count + 1)
                                .Select(target => byTarget.Contains(target) ? Choices(byTarget[target]) : null)
                                .ToArray();
                    return new StateRules(Choices(own[state]), table, targets.Contains(state), upstream.Contains(state));
                }),
        ];

        Window = Builder.ReserveScalars(2);
        var bounds = new Bounds(Builder.Slot(Window, Uses.Segment), Builder.Slot(Window + 1, Uses.Segment));
        Expr Ceiling(IEnumerable<(int Transition, Expr Hazard)> terms) => pool.Sum(terms.Select(term => bounds.Of(term.Hazard).High));
        Expr[] ceilings =
        [
            .. Enumerable
                .Range(0, count)
                .SelectMany(state =>
                    new[]
                    {
                        Ceiling(own[state]),
                        caused[state]
                            .GroupBy(term => From(term.Transition))
                            .Select(Ceiling)
                            .Chunk(32)
                            .Select(Largest)
                            .DefaultIfEmpty(pool.Zero)
                            .Aggregate((a, b) => a.Apply(Op.Max, b)),
                    }
                ),
        ];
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
        (FirstCases, IsFirstCaseState) = FindFirstCases(model);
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

    private static (int[], bool[]) FindFirstCases(FlatModel model)
    {
        if (model.Engine.FirstCases is [])
            return ([], []);
        var graph = model.Graph!;
        var infection = new Infection(model);
        var nodes = model
            .Engine.FirstCases.Distinct()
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
}
