using System.Runtime.CompilerServices;
using Brote.Compilation;
using Brote.Engines.Ode;
using Brote.Models;
using Brote.Numerics;
using Brote.Symbolic;

namespace Brote.Engines;

/// <summary>The right-hand side that the deterministic engines share: rates of change of the states, then rates of the counted flows.</summary>
internal sealed class RateSystem
{
    private readonly Kernel rates;
    private readonly Kernel initial;
    private readonly int ratesAddress;
    private readonly int initialAddress;
    private readonly int inputAddress;
    private readonly Rewriter atInput;
    private readonly SignGuard? guard;

    /// <param name="model">The model.</param>
    /// <param name="wanted">What will be read; states that none of it depends on are left out. Null for everything.</param>
    /// <param name="directions">The number of derivatives to carry.</param>
    public RateSystem(FlatModel model, IEnumerable<Expr>? wanted, int directions)
    {
        Model = model;
        Builder = new KernelBuilder(model.Pool, model.Inputs, directions);
        Breaks = new Breaks(Builder);
        var isOde = model.Engine.HasErrorControl;
        var canEmpty = EmptySources.CanEmpty(model);
        var signs = new Signs(model);
        // A system with memory has no moment at which a compartment is simply empty, so there it is only watched.
        if (!isOde)
            signs.Overdrawn.UnionWith(
                model.Transitions.Where((_, index) => canEmpty[index]).Select(transition => transition.From).Where(model.IsPerson)
            );
        var guarded = signs.Conditions.Select(condition => condition.Value).Concat(signs.Overdrawn.Select(model.Pool.State));
        Layout = wanted is null
            ? Layout.Everything(model) with
            {
                Width = Width,
            }
            : RateSums.Needed(model, [.. wanted, .. guarded, .. MovePlan.Needs(model)], canEmpty, Width);

        var thresholds = new Thresholds(Builder);
        var emptyTests = new EmptyTests(model, canEmpty);
        var kinks =
            directions > 0 && Kinks.CanMeetBreak(model.Transitions.Select(transition => transition.SharedRate), model.Moves)
                ? Kinks.AsComparisons()
                : null;
        Expr Freeze(Expr rate) =>
            isOde ? thresholds.Freeze(Breaks.Freeze(emptyTests.WithMargins(kinks?[rate] ?? rate))) : Breaks.Freeze(rate);
        Expr Wanted(Transition exit) => Freeze(emptyTests.WhileAnyLeft(exit.From, EmptySources.WhileOccupied(exit)));
        Drains = isOde && canEmpty.Contains(true) ? new Drains(model, canEmpty, Builder, Freeze, Wanted) : null;
        Slopes = RateSums.Totals(
            model,
            Layout,
            index => Drains?.Rate(index) ?? Freeze(model.Transitions[index].SharedRate),
            Drains is null ? null : Drains.Slope
        );
        SignCondition[] conditions = [.. signs.Conditions.Select(condition => condition with { Value = Breaks.Freeze(condition.Value) })];
        Breaks.Compile();

        inputAddress = Builder.Reserve(Layout.States.Length);
        atInput = new Rewriter(node =>
            node.Op == Op.State ? Builder.Slot(inputAddress + Layout.OffsetOfState(node.Index))
            : node.Has(Uses.States) ? null
            : node
        );
        rates = Builder.Compile(Slopes.Select(AtInput), out ratesAddress);
        initial = Builder.Compile(Layout.States.Select(state => model.States[state].Initial), out initialAddress);
        Drains?.Compile(Layout, AtInput);
        Thresholds = thresholds.Any ? thresholds : null;
        Thresholds?.Compile(Layout, AtInput, ratesAddress);
        if (conditions.Length + signs.Overdrawn.Count > 0)
            guard = new SignGuard(this, conditions, [.. signs.Overdrawn]);
    }

    public FlatModel Model { get; }

    public KernelBuilder Builder { get; }

    public Layout Layout { get; }

    public Breaks Breaks { get; }

    /// <summary>Null if no flow can empty its source.</summary>
    public Drains? Drains { get; }

    /// <summary>Null if no rate jumps with a compartment.</summary>
    public Thresholds? Thresholds { get; }

    public bool IsGuarded => guard is not null;

    /// <summary>In the order of the layout, with switches frozen.</summary>
    public Expr[] Slopes { get; }

    public int Width => Builder.Width;

    public int StateLength => Layout.States.Length * Width;

    /// <summary>An expression with the slots that <see cref="SetInput"/> fills in place of its states.</summary>
    public Expr AtInput(Expr value) => atInput[value];

    /// <summary>The slopes with other expressions in place of the states and the time.</summary>
    public Expr[] At(Expr[] states, Expr time)
    {
        var substitute = new Rewriter(node =>
            node.Op == Op.State ? states[Layout.OffsetOfState(node.Index) / Width]
            : node.Op == Op.Time ? time
            : node.Has(Uses.States | Uses.Time) ? null
            : node
        );
        return [.. Slopes.Select(slope => substitute[slope])];
    }

    /// <summary>Sets the parameters and the initial states, and returns what is wrong with those, if anything.</summary>
    public string? Initialise(Workspace workspace, ReadOnlySpan<double> parameters, Span<double> states)
    {
        workspace.SetParameters(parameters);
        workspace.Run(initial);
        Lanes.Copy(states[..StateLength], workspace.At(initialAddress, StateLength));
        for (var i = 0; i < Layout.States.Length; i++)
        {
            if (!(states[i * Width] is >= 0 and < double.PositiveInfinity))
                return $"{Text.Quote(Model.StateName(Layout.States[i]))} starts at {Text.Number(states[i * Width])}";
        }
        return null;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void SetInput(Workspace workspace, double time, ReadOnlySpan<double> states)
    {
        workspace[Builder.TimeAddress] = time;
        Lanes.Copy(workspace.At(inputAddress, StateLength), states);
    }

    /// <summary>What is negative at these states and should not be, if anything.</summary>
    public string? SignFault(Workspace workspace, double time, ReadOnlySpan<double> states)
    {
        if (guard is null)
            return null;
        SetInput(workspace, time, states);
        return guard.Fault(workspace, states[..StateLength], time);
    }

    /// <summary>At the input, crosses a threshold if one is given, and ends the slides that are over.</summary>
    public void UpdateThresholds(Workspace workspace, int crossed)
    {
        Thresholds!.Release(workspace, rates, ratesAddress);
        if (crossed >= 0)
            Thresholds.Cross(workspace, crossed, rates, ratesAddress);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Evaluate(Workspace workspace, double time, ReadOnlySpan<double> states, Span<double> slopes)
    {
        SetInput(workspace, time, states);
        if (Thresholds is null)
            workspace.Run(rates);
        else
            Thresholds.Evaluate(workspace, rates, ratesAddress);
        Lanes.Copy(slopes[..Layout.Length], workspace.At(ratesAddress, Layout.Length));
    }

    /// <summary>Explains why the solution cannot go on from these states.</summary>
    public string Explain(Workspace workspace, double time, ReadOnlySpan<double> states, string otherwise)
    {
        var all = new double[Model.States.Length];
        for (var i = 0; i < Layout.States.Length; i++)
            all[Layout.States[i]] = states[i * Width];
        var values = new Evaluator(
            [.. Model.Parameters.Select((_, index) => workspace[index * Width])],
            all,
            time + 1e-9 * Math.Max(1, time)
        );
        var largest = Array.IndexOf(all, all.MaxBy(Math.Abs));
        var exploded = Math.Abs(all[largest]) > 1e13 && !Model.States[largest].IsTally;
        if (
            !exploded
            && Model.Transitions.FirstOrDefault(transition =>
                (Layout.States.Contains(transition.From) || Layout.States.Contains(transition.To))
                && !double.IsFinite(values[transition.SharedRate])
            )
                is { } broken
        )
            return $"the rate of {Model.Describe(broken)} is {Text.Number(values[broken.SharedRate])} at {Model.Clock.Label(time)}";
        return exploded
            ? $"{Text.Quote(Model.StateName(largest))} grows without bound near {Model.Clock.Label(time)}"
            : $"{otherwise} at {Model.Clock.Label(time)}";
    }
}
