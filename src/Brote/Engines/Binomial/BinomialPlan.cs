using Brote.Compilation;
using Brote.Models;
using Brote.Symbolic;

namespace Brote.Engines.Binomial;

/// <summary>People who face the same flows in a step: those in one flow's share, or the rest of a compartment.</summary>
/// <param name="Source">Their state.</param>
/// <param name="Shared">The transition whose share they are, or -1 for the rest.</param>
/// <param name="Competing">The transitions that compete for them.</param>
internal sealed record PeoplePool(int Source, int Shared, int[] Competing);

internal sealed class BinomialPlan : EnginePlan
{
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
        Hazards = [.. model.Transitions.Select(transition => toSlots[Breaks.Freeze(transition.Hazard ?? transition.Rate)])];
        Shares = [.. model.Transitions.Select(transition => transition.Share is null ? null : toSlots[Breaks.Freeze(transition.Share)])];
        Breaks.Compile();
        HazardAddress = Builder.Reserve(Hazards.Length);
        ShareAddress = Builder.Reserve(Hazards.Length);
        Evaluate = Builder.Compile(
            Hazards
                .Select((hazard, index) => new Store(HazardAddress + index, hazard))
                .Concat(
                    Shares
                        .Index()
                        .Where(share => share.Item is not null)
                        .Select(share => new Store(ShareAddress + share.Index, share.Item!))
                )
        );
        VariesWithinSegments = Hazards.Concat(Shares).Any(value => value?.Has(Uses.Time) == true);

        var indices = Enumerable.Range(0, Hazards.Length).ToList();
        Inflows = [.. indices.Where(index => model.Transitions[index].From < 0)];
        Pools =
        [
            .. indices
                .Except(Inflows)
                .GroupBy(index => model.Transitions[index].From)
                .SelectMany(leaving =>
                {
                    var forAll = leaving.Where(index => Shares[index] is null).ToArray();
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

    /// <summary>Stores each transition's hazard (for an inflow, its rate) and share.</summary>
    public Kernel Evaluate { get; }

    public Expr[] Hazards { get; }

    public Expr?[] Shares { get; }

    public int HazardAddress { get; }

    public int ShareAddress { get; }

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

    /// <summary>Whether a time is a whole number of steps, give or take the rounding of a file.</summary>
    public static bool IsOnGrid(double time, double step) => Math.Abs(time / step - Math.Round(time / step)) < 1e-4;
}
