using Brote.Models;
using Brote.Numerics;
using Brote.Symbolic;

namespace Brote.Engines.Ode;

/// <summary>A part of a model that neither affects the rest nor is affected by it, and so can be solved apart.</summary>
/// <param name="Layout">Its states and counted flows.</param>
/// <param name="Slopes">Theirs, while no compartment is empty.</param>
/// <param name="Margins">While none of these is negative, the slopes hold.</param>
/// <param name="Moves">Those that act on it.</param>
internal sealed record Region(Layout Layout, Expr[] Slopes, Expr[] Margins, Move[] Moves)
{
    /// <summary>All that a solution must follow to give these expressions, with the counters of delays.</summary>
    public static Layout Needed(FlatModel model, IEnumerable<Expr> wanted)
    {
        var signs = new Signs(model);
        var guarded = signs.Conditions.Select(condition => condition.Value).Concat(signs.Overdrawn.Select(model.Pool.State));
        return RateSums.Needed(model, [.. wanted, .. guarded, .. MovePlan.Needs(model)], EmptySources.CanEmpty(model), 1);
    }

    public static Region[] Split(FlatModel model, Layout layout)
    {
        layout = layout with { Flows = Array.FindAll(layout.Flows, flow => flow < model.Flows.Length) };
        var canEmpty = EmptySources.CanEmpty(model);
        var slopes = RateSums.Totals(
            model,
            layout,
            index => canEmpty[index] ? EmptySources.WhileOccupied(model.Transitions[index]) : model.Transitions[index].SharedRate
        );
        var margins = MarginsOf(model, layout, canEmpty);
        var sets = new DisjointSets(layout.Count);
        var entryOf = new Dictionary<Expr, int>();
        foreach (var node in Expr.Nodes([.. slopes, .. margins.Select(margin => margin.Value), .. MovePlan.Needs(model)]))
            entryOf[node] =
                node.Op == Op.State ? layout.OffsetOfState(node.Index) : node.Args.Select(arg => entryOf[arg]).Aggregate(-1, sets.Join);
        foreach (var (entry, slope) in slopes.Index())
            sets.Join(entry, entryOf[slope]);

        IEnumerable<int> Touched(Transition route) =>
            [
                layout.OffsetOfState(route.From),
                layout.OffsetOfState(route.To),
                layout.OffsetOfState(route.Tally),
                layout.EntryOfFlow(route.Flow),
            ];
        int Join(Move move) =>
            move
                .Routes.SelectMany(routes => routes)
                .SelectMany(route => Touched(model.Transitions[route]))
                .Concat(move.Expressions.Select(value => entryOf[value]))
                .Aggregate(-1, sets.Join);
        var entriesOfMoves = Array.ConvertAll(model.Moves, Join);

        // What touches nothing that is followed can still be invalid, so the first region looks after it.
        int RegionOf(int entry) => sets.Find(Math.Max(0, entry));
        var moves = model.Moves.Index().ToLookup(move => RegionOf(entriesOfMoves[move.Index]), move => move.Item);
        var ownMargins = margins.ToLookup(
            margin => RegionOf(entryOf[margin.Value] >= 0 ? entryOf[margin.Value] : margin.Near),
            margin => margin.Value
        );
        var states = layout.States.Length;
        return
        [
            .. Enumerable
                .Range(0, layout.Count)
                .GroupBy(sets.Find)
                .Select(entries => new Region(
                    new Layout(
                        [.. entries.Where(entry => entry < states).Select(entry => layout.States[entry])],
                        [.. entries.Where(entry => entry >= states).Select(entry => layout.Flows[entry - states])],
                        1
                    ),
                    [.. entries.Select(entry => slopes[entry])],
                    [.. ownMargins[entries.Key]],
                    [.. moves[entries.Key]]
                )),
        ];
    }

    // Each comes with an entry to whose region it belongs if it reads no state itself.
    private static List<(Expr Value, int Near)> MarginsOf(FlatModel model, Layout layout, bool[] canEmpty)
    {
        var signs = new Signs(model);
        var notBelowZero = new Rewriter(node => node.Op == Op.State ? node.Apply(Op.Max, model.Pool.Zero) : null);
        var sources = model.Transitions.Where((_, index) => canEmpty[index]).Select(transition => transition.From);
        int Near(Transition transition) => Math.Max(layout.OffsetOfState(transition.From), layout.OffsetOfState(transition.To));
        return
        [
            .. sources
                .Union(signs.Overdrawn)
                .Where(state => layout.OffsetOfState(state) >= 0)
                .Select(state => (model.Pool.State(state), -1)),
            .. signs.Conditions.Select(condition => (notBelowZero[condition.Value], Near(condition.Transition))),
        ];
    }
}
