using System.Runtime.CompilerServices;
using Brote.Compilation;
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

    /// <param name="model">The model.</param>
    /// <param name="wanted">What will be read; states that none of it depends on are left out. Null for everything.</param>
    /// <param name="directions">The number of derivatives to carry.</param>
    public RateSystem(FlatModel model, IEnumerable<Expr>? wanted, int directions)
    {
        Model = model;
        Builder = new KernelBuilder(model.Pool, model.Parameters.Length, directions);
        Layout = wanted is null ? Layout.Everything(model) with { Width = Builder.Width } : Needed(model, [.. wanted], Builder.Width);
        Breaks = new Breaks(Builder);
        var (changes, byFlow) = (Changes(model), model.Transitions.ToLookup(transition => transition.Flow));
        Expr Total(IEnumerable<(Transition Transition, double Sign)> terms) =>
            model.Pool.Make(
                Op.Dot,
                [.. terms.SelectMany(term => new[] { model.Pool.Constant(term.Sign), Breaks.Freeze(term.Transition.SharedRate) })]
            );
        Slopes =
        [
            .. Layout.States.Select(state => Total(changes[state])),
            .. Layout.Flows.Select(flow => Total(byFlow[flow].Select(transition => (transition, 1.0)))),
        ];
        Breaks.Compile();
        inputAddress = Builder.Reserve(Layout.States.Length);
        rates = Builder.Compile(
            At([.. Layout.States.Select((_, index) => Builder.Slot(inputAddress + index * Width))], model.Pool.Time),
            out ratesAddress
        );
        initial = Builder.Compile(Layout.States.Select(state => model.States[state].Initial), out initialAddress);
    }

    public FlatModel Model { get; }

    public KernelBuilder Builder { get; }

    public Layout Layout { get; }

    public Breaks Breaks { get; }

    /// <summary>In the order of the layout, with switches frozen.</summary>
    public Expr[] Slopes { get; }

    public int Width => Builder.Width;

    public int StateLength => Layout.States.Length * Width;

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
    public void Evaluate(Workspace workspace, double time, ReadOnlySpan<double> states, Span<double> slopes)
    {
        workspace[Builder.TimeAddress] = time;
        Lanes.Copy(workspace.At(inputAddress, StateLength), states);
        workspace.Run(rates);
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

    private static ILookup<int, (Transition Transition, double Sign)> Changes(FlatModel model) =>
        model
            .Transitions.Where(transition => transition.From != transition.To)
            .SelectMany(transition =>
                new (int State, Transition Transition, double Sign)[]
                {
                    (transition.To, transition, 1),
                    (transition.Tally, transition, 1),
                    (transition.From, transition, -1),
                }
            )
            .Where(change => change.State >= 0)
            .OrderByDescending(change => change.Sign)
            .ToLookup(change => change.State, change => (change.Transition, change.Sign));

    private static Layout Needed(FlatModel model, Expr[] wanted, int width)
    {
        int[] flows = [.. Expr.Leaves(wanted, Op.New).Union(Expr.Leaves(wanted, Op.Total)).Order()];
        var changes = Changes(model);
        var states = new SortedSet<int>();
        var fresh = Expr.Leaves(
            wanted.Concat(
                model
                    .Transitions.Where(transition => Array.BinarySearch(flows, transition.Flow) >= 0)
                    .Select(transition => transition.SharedRate)
            ),
            Op.State
        );
        while (fresh.Length > 0)
        {
            states.UnionWith(fresh);
            fresh =
            [
                .. Expr.Leaves(fresh.SelectMany(state => changes[state]).Select(change => change.Transition.SharedRate), Op.State)
                    .Where(state => !states.Contains(state)),
            ];
        }
        return states.Count > 0 ? new Layout([.. states], flows, width) : Needed(model, [.. wanted, model.Pool.State(0)], width);
    }
}
