using Brote.Compilation;
using Brote.Models;
using Brote.Symbolic;

namespace Brote.Engines.Gillespie;

/// <summary>
/// Rates for the direct method. One that varies between breaks is replaced by its upper bound over a window of time,
/// and its events are then thinned (Lewis and Shedler 1979).
/// </summary>
internal sealed class GillespiePlan : EnginePlan
{
    private const int MaxTransitionsInLoop = 12;

    public GillespiePlan(FlatModel model, Infection? traced)
        : base(model, Layout.Everything(model))
    {
        var pool = model.Pool;
        Builder = new KernelBuilder(pool, model.Inputs);
        Breaks = new Breaks(Builder);
        States = Builder.Reserve(Layout.Length);
        Window = Builder.ReserveScalars(2);
        Clock = Builder.ReserveScalars(2);
        var formulas = new Formulas(Builder);
        Waits = new WaitingTimes(model, Builder, formulas);
        Initial = Builder.Compile(model.States.Select((state, index) => new Store(States + index, state.Initial)));

        var toSlots = new Rewriter(node =>
            node.Op == Op.State ? Builder.Slot(States + node.Index)
            : node.Has(Uses.States) ? null
            : node
        );
        var exact = model
            .Transitions.Select(transition =>
                Breaks.Freeze(
                    transition.From < 0 || transition.IsProportional
                        ? transition.SharedRate
                        : Expr.If(pool.State(transition.From).IsPositive(), transition.SharedRate, pool.Zero)
                )
            )
            .ToArray();
        Breaks.Compile();
        var bounds = new Bounds(Builder.Slot(Window, Uses.Segment), Builder.Slot(Window + 1, Uses.Segment));
        var perWindow = new List<Store>();
        var hoist = Builder.Hoister(Uses.Parameters | Uses.Segment, perWindow);
        var ceilings = exact
            .Select(rate => Builder.Lower(rate.Has(Uses.Time | Uses.Segment) ? hoist[toSlots[bounds.Of(rate).High]] : toSlots[rate]))
            .ToArray();
        EnterWindow = Builder.Compile(perWindow);
        Exact = [.. exact.Select(rate => rate.Has(Uses.Time) ? formulas.Of(Builder.Lower(toSlots[rate])) : (Formula?)null)];
        Thins = Exact.Any(formula => formula is not null);

        Rates = new RateGraph(Builder, formulas, States, model.States.Length, ceilings);
        if (traced is not null)
            Sources = new InfectionSources(model, traced, rate => formulas.Of(Builder.Lower(toSlots[rate])));
        if (
            !Thins
            && !Waits.Any
            && traced is null
            && ceilings.Length is > 0 and <= MaxTransitionsInLoop
            && Expr.Nodes(ceilings).Count < 200
            && !KernelBuilder.ForceLoops
        )
            Loop = CompileLoop(ceilings);
    }

    public KernelBuilder Builder { get; }

    public Breaks Breaks { get; }

    /// <summary>The address of the states, which the flows' counts follow.</summary>
    public int States { get; }

    /// <summary>The address of the window's start and end.</summary>
    public int Window { get; }

    /// <summary>For the generated loop: the address of the next event's time, then that of the time to stop at.</summary>
    public int Clock { get; }

    public Kernel Initial { get; }

    public Kernel EnterWindow { get; }

    /// <summary>The true rate of each transition that is thinned.</summary>
    public Formula?[] Exact { get; }

    public bool Thins { get; }

    public RateGraph Rates { get; }

    public WaitingTimes Waits { get; }

    public InfectionSources? Sources { get; }

    /// <summary>For a small plain model: event after event with everything in registers and no branch to mispredict.</summary>
    public RandomRecurrence.Loop? Loop { get; }

    /// <summary>For the generated loop: the address of how many more events it may take, then that of a number that is 0 while every rate is sound.</summary>
    public int LoopGuards { get; private set; }

    public override Engine NewEngine() => new GillespieEngine(this);

    private RandomRecurrence.Loop? CompileLoop(Expr[] ceilings)
    {
        var pool = Model.Pool;
        LoopGuards = Builder.ReserveScalars(2);
        var rates = ceilings.Select((_, index) => Builder.Slot(Rates.Address + index)).ToArray();
        var next = Builder.Slot(Clock);
        var limit = Builder.Slot(Clock + 1);
        var budget = Builder.Slot(LoopGuards);
        var soundness = Builder.Slot(LoopGuards + 1);
        var sums = new Expr[rates.Length];
        for (var k = 0; k < rates.Length; k++)
            sums[k] = k == 0 ? rates[0] : sums[k - 1] + rates[k];
        // reached[k] is 1 when the event is one of the first k + 1, so transition k fires when reached[k] − reached[k − 1] is 1.
        var point = RandomRecurrence.Uniform(pool) * sums[^1];
        var reached = sums.Select(sum => point.Apply(Op.Less, sum)).ToArray();

        var values = Enumerable.Range(0, Layout.Length).Select(index => Builder.Slot(States + index)).ToArray();
        var changed = values
            .Select(
                (value, index) =>
                {
                    int Change(int k) =>
                        k == rates.Length ? 0
                        : Model.Transitions[k] is var transition && index >= Model.States.Length
                            ? (transition.Flow == index - Model.States.Length ? 1 : 0)
                        : (transition.To == index || transition.Tally == index ? 1 : 0) - (transition.From == index ? 1 : 0);
                    return reached.Index().Aggregate(value, (sum, step) => sum + (Change(step.Index) - Change(step.Index + 1)) * step.Item);
                }
            )
            .ToArray();
        var afterwards = new Rewriter(node =>
            node.Op == Op.Slot && Array.IndexOf(values, node) is >= 0 and var index ? changed[index] : null
        );
        var newRates = ceilings.Select(rate => afterwards[rate]).ToArray();
        return RandomRecurrence.TryEmit(
            Builder,
            [
                .. values.Zip(changed),
                .. rates.Zip(newRates),
                (budget, budget - 1),
                (next, next + RandomRecurrence.Exponential(pool) / newRates.Aggregate((a, b) => a + b)),
                (soundness, newRates.Aggregate(pool.Zero, (sum, rate) => sum + (rate - rate.Apply(Op.Abs)))),
            ],
            [next.Apply(Op.LessOrEqual, limit), pool.Zero.Apply(Op.LessOrEqual, soundness), budget.IsPositive()]
        );
    }
}
