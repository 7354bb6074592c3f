using Brote.Compilation;
using Brote.Models;
using Brote.Symbolic;

namespace Brote.Engines.Binomial;

/// <summary>People who face the same flows in a step: those in one flow's share, or the rest of a compartment.</summary>
/// <param name="Source">Their state.</param>
/// <param name="Shared">The transition whose share they are, or -1 for the rest.</param>
/// <param name="Competing">The transitions that compete for them.</param>
internal sealed record PeoplePool(int Source, int Shared, int[] Competing);

/// <summary>A flow whose hazard is multiplied by gamma white noise (Bretó and Ionides 2011).</summary>
/// <param name="Transitions">They share one variate in each step.</param>
/// <param name="Value">The place of its intensity among the plan's values.</param>
internal sealed record NoisyFlow(int[] Transitions, int Value)
{
    public const double MaxNoise = 1e100;
}

internal sealed class BinomialPlan : EnginePlan
{
    private readonly Lazy<BatchPlan> withOwnSteps;
    private readonly Lazy<BatchPlan> withOwnParameters;

    public BinomialPlan(FlatModel model, BinomialChoice choice)
        : base(model, Layout.Everything(model))
    {
        Step = choice.Step;
        IsLinear = choice.IsLinear;
        Builder = new KernelBuilder(model.Pool, model.Inputs);
        Breaks = new Breaks(Builder, keepEquality: true);
        States = Builder.Reserve(model.States.Length);
        Initial = Builder.Compile(model.States.Select((state, index) => new Store(States + index, state.Initial)));

        var toSlots = new Rewriter(node =>
            node.Op == Op.State ? Builder.Slot(States + node.Index)
            : node.Has(Uses.States) ? null
            : node
        );
        var indices = Enumerable.Range(0, model.Transitions.Length).ToList();
        Hazards = [.. model.Transitions.Select(transition => transition.Hazard ?? transition.Rate)];
        var values = Hazards.ToList();
        int Place(Expr value)
        {
            values.Add(value);
            return values.Count - 1;
        }

        ShareValues = [.. model.Transitions.Select(transition => transition.Share is { } share ? Place(share) : -1)];
        NoisyFlows =
        [
            .. indices
                .Where(index => model.Transitions[index].IsNoisy)
                .GroupBy(index => model.Transitions[index].Flow)
                .Select(flow => new NoisyFlow([.. flow], Place(model.Transitions[flow.First()].Noise!))),
        ];
        Values = [.. values];
        var frozen = Array.ConvertAll(Values, value => toSlots[Breaks.Freeze(value)]);
        Breaks.Compile();
        Evaluate = Builder.Compile(frozen, out var address);
        ValueAddress = address;
        VariesWithinSegments = frozen.Any(value => value.Has(Uses.Time));
        withOwnSteps = new(() => new BatchPlan(this, model.Parameters.Length));
        withOwnParameters = new(() => new BatchPlan(this, 0));

        Inflows = [.. indices.Where(index => model.Transitions[index].From < 0)];
        Pools =
        [
            .. indices
                .Except(Inflows)
                .GroupBy(index => model.Transitions[index].From)
                .SelectMany(leaving =>
                {
                    var forAll = leaving.Where(index => ShareValues[index] < 0).ToArray();
                    var pools = leaving.Except(forAll).Select(index => new PeoplePool(leaving.Key, index, [index, .. forAll]));
                    return forAll.Length == 0 ? pools : pools.Append(new PeoplePool(leaving.Key, -1, forAll));
                }),
        ];
        Effects =
        [
            .. model.Transitions.Select(transition =>
                (transition.From, transition.To, transition.Tally, transition.Flow < 0 ? -1 : model.States.Length + transition.Flow)
            ),
        ];
    }

    public KernelBuilder Builder { get; }

    public Breaks Breaks { get; }

    public int States { get; }

    public Kernel Initial { get; }

    /// <summary>Stores the <see cref="Values"/>.</summary>
    public Kernel Evaluate { get; }

    /// <summary>For an inflow, its rate.</summary>
    public Expr[] Hazards { get; }

    /// <summary>What a step needs: the hazards, then the shares and the noises.</summary>
    public Expr[] Values { get; }

    public int ValueAddress { get; }

    /// <summary>For each transition, the place of its share among the values, or -1.</summary>
    public int[] ShareValues { get; }

    public NoisyFlow[] NoisyFlows { get; }

    public bool VariesWithinSegments { get; }

    public int[] Inflows { get; }

    /// <summary>Those of one state are adjacent, with the rest last.</summary>
    public PeoplePool[] Pools { get; }

    /// <summary>Where in the output each transition takes from and adds to; -1 for nowhere.</summary>
    public (int From, int To, int Tally, int Count)[] Effects { get; }

    public double Step { get; }

    /// <summary>A probability is hazard × step.</summary>
    public bool IsLinear { get; }

    public override Engine NewEngine() => new BinomialEngine(this);

    /// <summary>For particles that have their own inputs from this one on: the first parameter or the first drawn step.</summary>
    public BatchPlan ForBatches(int firstOwn) => (firstOwn == 0 ? withOwnParameters : withOwnSteps).Value;

    /// <summary>Whether a time is a whole number of steps, give or take the rounding of a file.</summary>
    public static bool IsOnGrid(double time, double step) => Math.Abs(time / step - Math.Round(time / step)) < 1e-4;
}
