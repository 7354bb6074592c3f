namespace Brote.Symbolic;

/// <summary>Replaces nodes throughout an expression, visiting each once.</summary>
/// <param name="replace">Gives a node's replacement, or null to look inside it.</param>
internal sealed class Rewriter(Func<Expr, Expr?> replace)
{
    private readonly Dictionary<Expr, Expr> done = [];

    public Expr this[Expr node]
    {
        get
        {
            if (!done.TryGetValue(node, out var result))
                done[node] = result = replace(node) ?? Inside(node);
            return result;
        }
    }

    /// <summary>Substitutes a value for the time.</summary>
    public static Rewriter AtTime(Expr time) =>
        new(node =>
            node.Op == Op.Time ? time
            : node.Has(Uses.Time) ? null
            : node
        );

    /// <summary>Puts numbers in place of the leaves of one kind. A look-up then costs the same however long its table is.</summary>
    /// <param name="changing">What those leaves use.</param>
    /// <param name="valueOf">Gives a leaf's number.</param>
    public static Rewriter Folding(Uses changing, Func<Expr, double> valueOf)
    {
        Rewriter? folding = null;
        return folding = new(node =>
        {
            if (!node.Has(changing))
                return node;
            if (node.Args.Length == 0)
                return node.Pool.Constant(valueOf(node));
            return node.Op is Op.At or Op.Locate && folding![node[0]] is { IsConstant: true } place
                ? Piecewise.Fold(node.Op, place, node.Args.AsSpan(1))
                : null;
        });
    }

    /// <summary>The node with its arguments rewritten.</summary>
    public Expr Inside(Expr node)
    {
        Expr[]? args = null;
        for (var i = 0; i < node.Args.Length; i++)
        {
            if (this[node[i]] is var arg && arg != node[i])
                (args ??= (Expr[])node.Args.Clone())[i] = arg;
        }
        return args is null ? node : node.Pool.Make(node.Op, args);
    }
}
