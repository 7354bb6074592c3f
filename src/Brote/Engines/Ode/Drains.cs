using Brote.Compilation;
using Brote.Models;
using Brote.Numerics;
using Brote.Symbolic;

namespace Brote.Engines.Ode;

/// <summary>
/// Compartments that a flow can empty in finite time. The solver closes in on that moment and hands the last sliver, with its
/// derivatives, to the flows out. From then on those flows take only what comes in, as they do on the stochastic engines.
/// </summary>
internal sealed class Drains
{
    // A step goes at most this part of the way to the moment at which the present slope would empty the compartment.
    private const double Approach = 0.9;

    // The compartment counts as empty once that moment is nearer than this part of the time so far.
    private const double Sliver = 1e-9;

    // A sliver that goes round a circle only shrinks. It is dropped once it is as small as rounding.
    private const double Remnant = 1e-17;

    // Stands in for an empty compartment, so that doses × S / (S + R) has a value.
    private const double Trace = 1e-150;

    private readonly FlatModel model;
    private readonly KernelBuilder builder;
    private readonly bool[] canEmpty;
    private readonly Func<Expr, Expr> freeze;
    private readonly Func<Transition, Expr> wantedBy;
    private readonly ILookup<int, int> exits;
    private readonly ILookup<int, int> entries;
    private readonly Dictionary<int, Drain> drains = [];
    private readonly HashSet<int> inCircles = [];
    private Drain[] compiled = [];
    private Kernel? outflows;

    /// <param name="model">The model.</param>
    /// <param name="canEmpty">By transition: its rate need not vanish with its source.</param>
    /// <param name="builder">The engine's kernels.</param>
    /// <param name="freeze">Replaces the jumps in a rate by switches.</param>
    /// <param name="wantedBy">The same for a flow that can empty its source, as it runs while that is occupied.</param>
    public Drains(FlatModel model, bool[] canEmpty, KernelBuilder builder, Func<Expr, Expr> freeze, Func<Transition, Expr> wantedBy)
    {
        this.model = model;
        this.canEmpty = canEmpty;
        this.builder = builder;
        this.freeze = freeze;
        this.wantedBy = wantedBy;
        var all = Enumerable.Range(0, canEmpty.Length).ToList();
        exits = all.Where(index => canEmpty[index]).ToLookup(index => model.Transitions[index].From);
        entries = all.ToLookup(index => model.Transitions[index].To);
    }

    /// <summary>A transition's rate, limited to what its source can give.</summary>
    public Expr Rate(int index)
    {
        var transition = model.Transitions[index];
        if (!canEmpty[index])
            return freeze(transition.SharedRate);
        var drain = Of(transition.From);
        if (drain.IsUnfinished)
            inCircles.Add(transition.To);
        var wanted = drain.Wanted[Array.IndexOf(drain.Exits, index)];
        return Expr.If(builder.Slot(drain.Switch, Uses.Segment), wanted, Expr.If(drain.IsStarved, wanted * drain.Served, wanted));
    }

    /// <summary>A state's rate of change, made exactly zero while it stays empty.</summary>
    public Expr Slope(int state, Expr slope) =>
        exits.Contains(state) && Of(state) is var drain
            ? Expr.If(
                builder.Slot(drain.Switch, Uses.Segment),
                slope,
                Expr.If(drain.IsStarved, inCircles.Contains(state) ? slope.Apply(Op.Max, model.Pool.Zero) : model.Pool.Zero, slope)
            )
            : slope;

    /// <summary>Call once every rate has been asked for.</summary>
    /// <param name="layout">Where states and counts lie.</param>
    /// <param name="atInput">Puts the slots of the system's input in place of the states.</param>
    public void Compile(Layout layout, Func<Expr, Expr> atInput)
    {
        compiled = [.. drains.Values];
        var stores = new List<Store>();
        foreach (var drain in compiled)
        {
            drain.Offset = layout.OffsetOfState(drain.State);
            drain.Outflows = builder.Reserve(drain.Exits.Length);
            drain.Receivers = Array.ConvertAll(drain.Exits, exit => Receivers(model.Transitions[exit], layout));
            stores.AddRange(
                drain.Wanted.Select((rate, exit) => new Store(drain.Outflows + exit * builder.Width, atInput(rate), ValueOnly: true))
            );
        }
        outflows = builder.Compile(stores);
    }

    /// <summary>Marks each compartment as occupied or empty, and returns whether any has changed.</summary>
    public bool Settle(Workspace workspace, Span<double> states)
    {
        var changed = false;
        foreach (var drain in compiled)
        {
            states[drain.Offset] = Math.Max(0, states[drain.Offset]);
            var occupied = states[drain.Offset] > 0 ? 1 : 0;
            changed |= workspace[drain.Switch] != occupied;
            workspace[drain.Switch] = occupied;
        }
        return changed;
    }

    /// <summary>Empties the compartments that are a sliver from it, and returns whether there were any.</summary>
    /// <param name="workspace">With the present states as the system's input.</param>
    /// <param name="states">The present states.</param>
    /// <param name="slopes">Their rates of change.</param>
    /// <param name="counts">The engine's output, whose counts of flows are added to.</param>
    /// <param name="timeScale">The time so far, and a step.</param>
    public bool Flush(Workspace workspace, Span<double> states, ReadOnlySpan<double> slopes, Span<double> counts, double timeScale)
    {
        var width = builder.Width;
        var flushed = false;
        foreach (var drain in compiled)
        {
            if (!(TimeLeft(drain, states, slopes) < Sliver * timeScale))
                continue;
            if (!flushed)
                workspace.Run(outflows!);
            flushed = true;
            var total = 0.0;
            for (var exit = 0; exit < drain.Exits.Length; exit++)
                total += workspace[drain.Outflows + exit * width];
            var sliver = states.Slice(drain.Offset, width);
            var isSpent = inCircles.Contains(drain.State) && TimeLeft(drain, states, slopes) < Remnant * timeScale;
            for (var exit = 0; exit < drain.Exits.Length && total > 0 && !isSpent; exit++)
            {
                foreach (var offset in drain.Receivers[exit])
                    Lanes.AddScaled(
                        (offset < states.Length ? states : counts).Slice(offset, width),
                        workspace[drain.Outflows + exit * width] / total,
                        sliver
                    );
            }
            sliver.Clear();
        }
        return flushed;
    }

    /// <summary>Whether <see cref="Flush"/> has anything to do.</summary>
    public bool AreDue(ReadOnlySpan<double> states, ReadOnlySpan<double> slopes, double timeScale) =>
        LongestStep(states, slopes) < Approach * Sliver * timeScale;

    public double LongestStep(ReadOnlySpan<double> states, ReadOnlySpan<double> slopes)
    {
        var least = double.PositiveInfinity;
        foreach (var drain in compiled)
            least = Math.Min(least, TimeLeft(drain, states, slopes));
        return Approach * least;
    }

    public bool AreOverdrawn(ReadOnlySpan<double> states, ReadOnlySpan<double> increments)
    {
        foreach (var drain in compiled)
        {
            if (states[drain.Offset] > 0 && states[drain.Offset] + increments[drain.Offset] <= 0)
                return true;
        }
        return false;
    }

    private static double TimeLeft(Drain drain, ReadOnlySpan<double> states, ReadOnlySpan<double> slopes) =>
        states[drain.Offset] > 0 && slopes[drain.Offset] < 0 ? states[drain.Offset] / -slopes[drain.Offset] : double.PositiveInfinity;

    private static int[] Receivers(Transition exit, Layout layout)
    {
        var states = new[] { exit.To, exit.Tally }.Where(layout.States.Contains).Select(layout.OffsetOfState);
        return layout.Flows.Contains(exit.Flow) ? [.. states, layout.OffsetOfFlow(exit.Flow)] : [.. states];
    }

    private Drain Of(int state)
    {
        if (drains.TryGetValue(state, out var known))
            return known;

        var pool = model.Pool;
        var address = builder.ReserveScalars(1);
        var size = Expr.If(builder.Slot(address, Uses.Segment), pool.State(state), pool.State(state).Apply(Op.Max, pool.Constant(Trace)));
        var withTrace = new Rewriter(node =>
            node == pool.State(state) ? size
            : node.Has(Uses.States) ? null
            : node
        );
        int[] own = [.. exits[state]];
        var wanted = Array.ConvertAll(own, exit => withTrace[wantedBy(model.Transitions[exit])]);
        var demand = wanted.Aggregate((a, b) => a + b);
        // Flows may lead round to this compartment. Its part in its own supply is taken as nothing once it is empty.
        drains[state] = new Drain(state, address, own, wanted, pool.One, pool.Zero) { IsUnfinished = true };
        var supply = entries[state].Select(Rate).Aggregate(pool.Zero, (a, b) => a + b).Apply(Op.Max, pool.Zero);
        return drains[state] = new Drain(state, address, own, wanted, supply.Apply(Op.Less, demand), supply / demand);
    }

    /// <param name="State">The compartment.</param>
    /// <param name="Switch">The address of a number that is 1 while it is occupied.</param>
    /// <param name="Exits">The transitions that can empty it.</param>
    /// <param name="Wanted">Their rates if nothing limits them.</param>
    /// <param name="IsStarved">Less comes in than they want.</param>
    /// <param name="Served">What comes in, over what they want.</param>
    private sealed record Drain(int State, int Switch, int[] Exits, Expr[] Wanted, Expr IsStarved, Expr Served)
    {
        /// <summary>Its supply is still being worked out.</summary>
        public bool IsUnfinished { get; init; }

        public int Offset { get; set; }

        /// <summary>The address of the exits' rates.</summary>
        public int Outflows { get; set; }

        /// <summary>By exit: the offsets of the states and counts that it adds to.</summary>
        public int[][] Receivers { get; set; } = [];
    }
}
