using Brote.Models;
using Brote.Symbolic;

namespace Brote.Engines.Ode;

/// <summary>
/// In <c>max(0, t - p)</c> the derivative by p jumps at p. A step that begins or ends just there, because p is also a break, would read it
/// from the wrong side. So such a kink is written as a comparison, which is frozen with the break.
/// </summary>
internal static class Kinks
{
    /// <summary>An estimated parameter moves a break in one of these.</summary>
    public static bool HaveMovingBreak(IEnumerable<Expr> values) => Expr.Nodes(values).Exists(node => node.IsDiscrete && Moves(node));

    /// <summary>An estimated parameter moves a break or a move.</summary>
    public static bool CanMeetBreak(IEnumerable<Expr> rates, Move[] moves) =>
        HaveMovingBreak(rates) || moves.Any(move => move.Time.Has(Uses.Parameters));

    public static Rewriter AsComparisons()
    {
        var byTime = new Derivatives(Op.Time);
        Rewriter? rewriter = null;
        return rewriter = new(node =>
        {
            if (!Moves(node))
                return node;
            if (node.Op is not (Op.Max or Op.Min or Op.Abs) || !node.HasOnly(Uses.Time | Uses.Parameters))
                return null;
            var first = rewriter![node[0]];
            var second = node.Op == Op.Abs ? -first : rewriter[node[1]];
            if (byTime.Of(first - second).GetValueOrDefault(0)?.Has(Uses.Time) != false)
                return null;
            var isLess = first.Apply(Op.Less, second);
            return node.Op == Op.Min ? Expr.If(isLess, first, second) : Expr.If(isLess, second, first);
        });
    }

    private static bool Moves(Expr node) => node.Has(Uses.Time) && node.Has(Uses.Parameters);
}
