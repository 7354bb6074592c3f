using Brote.Models;
using Brote.Symbolic;

namespace Brote.Engines;

/// <summary>How a model's transitions add up to the rates of change of its states and counted flows.</summary>
internal static class RateSums
{
    /// <summary>The states and flows on which these expressions depend.</summary>
    public static Layout Needed(FlatModel model, Expr[] wanted, bool[] canEmpty, int width)
    {
        var named = Expr.Leaves(wanted, Op.New).Union(Expr.Leaves(wanted, Op.Total)).ToList();
        var delayed = named.Where(flow => flow >= model.Flows.Length).SelectMany(delay => model.Delays[delay - model.Flows.Length].Flows);
        int[] flows = [.. named.Union(delayed).Order()];
        var changes = Changes(model);
        IEnumerable<Expr> Inputs(int index) =>
            canEmpty[index]
                ? [model.Transitions[index].SharedRate, model.Pool.State(model.Transitions[index].From)]
                : [model.Transitions[index].SharedRate];
        var counted = Enumerable.Range(0, canEmpty.Length).Where(index => Array.BinarySearch(flows, model.Transitions[index].Flow) >= 0);
        var states = new SortedSet<int>();
        var fresh = Expr.Leaves(wanted.Concat(counted.SelectMany(Inputs)), Op.State);
        while (fresh.Length > 0)
        {
            states.UnionWith(fresh);
            var inputs = fresh.SelectMany(state => changes[state]).SelectMany(change => Inputs(change.Transition));
            fresh = [.. Expr.Leaves(inputs, Op.State).Where(state => !states.Contains(state))];
        }
        return states.Count > 0 ? new Layout([.. states], flows, width) : Needed(model, [.. wanted, model.Pool.State(0)], canEmpty, width);
    }

    /// <summary>The slope of each entry of a layout.</summary>
    /// <param name="model">The model.</param>
    /// <param name="layout">Its states and counted flows.</param>
    /// <param name="rate">By transition.</param>
    /// <param name="amend">Changes the sum for a state.</param>
    public static Expr[] Totals(FlatModel model, Layout layout, Func<int, Expr> rate, Func<int, Expr, Expr>? amend = null)
    {
        var pool = model.Pool;
        Expr Total(IEnumerable<Change> terms) =>
            pool.Make(Op.Dot, [.. terms.SelectMany(term => new[] { pool.Constant(term.Sign), rate(term.Transition) })]);
        Expr Slope(int state, Expr total) => amend?.Invoke(state, total) ?? total;
        var changes = Changes(model);
        var byFlow = model
            .Transitions.Select((_, index) => new Change(-1, index, 1))
            .ToLookup(change => model.Transitions[change.Transition].Flow);
        return [.. layout.States.Select(state => Slope(state, Total(changes[state]))), .. layout.Flows.Select(flow => Total(byFlow[flow]))];
    }

    // For each state, the transitions that add to it and then those that take from it.
    private static ILookup<int, Change> Changes(FlatModel model)
    {
        var gains = new List<Change>();
        var losses = new List<Change>();
        for (var index = 0; index < model.Transitions.Length; index++)
        {
            var transition = model.Transitions[index];
            if (transition.From == transition.To)
                continue;
            gains.AddRange(new Change(transition.To, index, 1), new Change(transition.Tally, index, 1));
            losses.Add(new Change(transition.From, index, -1));
        }
        return gains.Concat(losses).ToLookup(change => change.State);
    }

    private sealed record Change(int State, int Transition, double Sign);
}
