using Brote.Models;
using Brote.Symbolic;

namespace Brote.Engines.Ode;

/// <summary>
/// Tests of whether another compartment has run out, as in <c>S -> V at if(Stock &gt; 0, doses, 0)</c>. A compartment stops at zero and
/// never crosses it, so the test is moved a trace above zero, and the flows that empty the compartment are switched by the same test.
/// While it is fed more slowly than it is used, all these flows then slide together at the rate of its supply.
/// </summary>
internal sealed class EmptyTests
{
    private const double Margin = 1e-9;

    private readonly ExprPool pool;
    private readonly HashSet<int> tested = [];
    private readonly Rewriter shifter;

    /// <param name="model">The model.</param>
    /// <param name="canEmpty">By transition: its rate need not vanish with its source.</param>
    public EmptyTests(FlatModel model, bool[] canEmpty)
    {
        pool = model.Pool;
        var emptied = model.Transitions.Where((_, index) => canEmpty[index]).Select(transition => transition.From).ToHashSet();
        var rates = model.Transitions.Select(
            (transition, index) => canEmpty[index] ? EmptySources.WhileOccupied(transition) : transition.SharedRate
        );
        foreach (var node in emptied.Count == 0 ? [] : Expr.Nodes(rates))
            tested.UnionWith(StatesTested(node).Where(emptied.Contains));
        shifter = new Rewriter(node =>
            !node.Has(Uses.States) ? node
            : StatesTested(node).Exists(tested.Contains) ? Shifted(node)
            : null
        );
    }

    public Expr WithMargins(Expr rate) => tested.Count == 0 ? rate : shifter[rate];

    /// <summary>The rate of a flow that can empty this state, switched off with the tests of it.</summary>
    public Expr WhileAnyLeft(int state, Expr rate) => tested.Contains(state) ? IsOccupied(pool.State(state)) * rate : rate;

    private static List<int> StatesTested(Expr node) =>
        (
            node.IsComparison && node[0].Is(0) ? Sums.States(node[1])
            : node.IsComparison && node[1].Is(0) ? Sums.States(node[0])
            : null
        ) ?? [];

    private Expr IsOccupied(Expr size) => pool.Constant(Margin).Apply(Op.Less, size);

    private Expr Shifted(Expr test) =>
        (test.Op, IsZeroFirst: test[0].Is(0)) switch
        {
            (Op.Less, true) => IsOccupied(test[1]),
            (Op.Less, false) => pool.Zero,
            (Op.LessOrEqual, true) => pool.One,
            (_, var isZeroFirst) => 1 - IsOccupied(test[isZeroFirst ? 1 : 0]),
        };
}
