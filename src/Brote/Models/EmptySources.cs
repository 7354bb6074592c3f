using Brote.Symbolic;

namespace Brote.Models;

/// <summary>Finds the flows that would go on taking people from an empty compartment, such as a fixed number of doses a day.</summary>
internal static class EmptySources
{
    /// <summary>By transition: its rate need not fall to zero with its source.</summary>
    public static bool[] CanEmpty(FlatModel model)
    {
        var dividing = new HashSet<Expr>();
        foreach (var node in Expr.Nodes(model.Transitions.Select(transition => transition.SharedRate)))
        {
            if (Denominator(node) is not null || node.Args.Any(dividing.Contains))
                dividing.Add(node);
        }
        return Array.ConvertAll(
            model.Transitions,
            transition =>
                transition.From >= 0
                && transition.From != transition.To
                && !(
                    (transition.IsProportional && !dividing.Contains(transition.SharedRate))
                    || Vanishes(transition.SharedRate, transition.From)
                )
        );
    }

    /// <summary>The rate while the source holds people, so without tests such as <c>S &gt; 0</c>.</summary>
    public static Expr WhileOccupied(Transition transition)
    {
        bool IsSource(Expr node) => Sums.States(node)?.Contains(transition.From) == true;
        var pool = transition.Rate.Pool;
        return new Rewriter(node =>
            !node.Has(Uses.States) ? node
            : !node.IsComparison ? null
            : node[0].Is(0) && IsSource(node[1]) ? pool.Constant(node.Op == Op.Equal ? 0 : 1)
            : node[1].Is(0) && IsSource(node[0]) ? pool.Zero
            : null
        )[transition.SharedRate];
    }

    private static Expr? Denominator(Expr node) =>
        node.Op == Op.Divide && node[1].Has(Uses.States) ? node[1]
        : node.Op == Op.Power && node[0].Has(Uses.States) && node[1] is { IsConstant: true, Value: < 0 } ? node[0]
        : null;

    // In doses × S / (S + R) the source is a factor, yet the rate stays up when S and R run out together.
    private static bool Vanishes(Expr rate, int source)
    {
        var together = Expr.Nodes([rate])
            .Select(Denominator)
            .OfType<Expr>()
            .Select(denominator => Expr.Leaves([denominator], Op.State))
            .Where(states => states.Contains(source));
        return together.Prepend([source]).All(states => Order(rate, [.. states], []) >= 1);
    }

    // The power of ε with which an expression shrinks, at least, when these states are scaled by ε.
    private static double Order(Expr node, HashSet<int> shrinking, Dictionary<Expr, double> known)
    {
        if (!node.Has(Uses.States))
            return node.Is(0) ? double.PositiveInfinity : 0;
        if (known.TryGetValue(node, out var order))
            return order;
        double Of(int argument) => Order(node[argument], shrinking, known);
        return known[node] = node.Op switch
        {
            Op.State => shrinking.Contains(node.Index) ? 1 : 0,
            Op.Multiply => Of(0) + Of(1),
            Op.Divide => Of(0) - Of(1),
            Op.Negate or Op.Abs or Op.Floor or Op.Contacts => Of(0),
            Op.Add or Op.Subtract or Op.Max => Math.Min(Of(0), Of(1)),
            Op.Min => Math.Max(Of(0), Of(1)),
            Op.If => Math.Min(Of(1), Of(2)),
            Op.Sqrt => Of(0) / 2,
            Op.Power when node[1].IsConstant => node[1].Value * Of(0),
            Op.Dot => Enumerable.Range(0, node.Args.Length / 2).Min(term => Of(2 * term + 1)),
            _ => 0,
        };
    }
}
