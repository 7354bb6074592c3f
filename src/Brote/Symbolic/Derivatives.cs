namespace Brote.Symbolic;

/// <summary>Symbolic derivatives of expressions by all leaves of one kind.</summary>
/// <param name="by">The kind of leaf.</param>
/// <param name="partial">The rule for one node; <see cref="Partial"/> unless given.</param>
internal sealed class Derivatives(Op by, Func<Expr, int, Expr>? partial = null)
{
    private readonly Dictionary<Expr, Dictionary<int, Expr>> known = [];
    private readonly Func<Expr, int, Expr> rule = partial ?? Partial;

    /// <summary>The derivative of a node by one of its arguments. Where a slope is infinite at zero, as that of a root is, it is taken as zero.</summary>
    public static Expr Partial(Expr node, int argument)
    {
        var pool = node.Pool;
        var a = node[0];
        var b = node.Args[^1];
        var first = argument == 0;
        return node.Op switch
        {
            Op.Add or Op.Contacts => pool.One,
            Op.Subtract => pool.Constant(first ? 1 : -1),
            Op.Negate => pool.Constant(-1),
            Op.Multiply or Op.Dot => node[argument ^ 1],
            Op.Divide => first ? 1 / b : -node * (1 / b),
            Op.Power when first => Expr.If(a.Apply(Op.Equal, pool.Zero), b.Apply(Op.Equal, pool.One), b * a.Apply(Op.Power, b - 1)),
            Op.Power => Expr.If(a.IsPositive(), node * a.Apply(Op.Log), pool.Zero),
            Op.Min => first ? a.Apply(Op.LessOrEqual, b) : b.Apply(Op.Less, a),
            Op.Max => first ? b.Apply(Op.LessOrEqual, a) : a.Apply(Op.Less, b),
            Op.If => first ? pool.Zero
            : argument == 1 ? a
            : 1 - a,
            Op.At => first ? pool.Zero : a.Apply(Op.Equal, pool.Constant(argument - 1)),
            Op.Exp => node,
            Op.Log => 1 / a,
            Op.Sqrt => Expr.If(a.IsPositive(), 0.5 / node, pool.Zero),
            Op.Abs => Expr.If(a.Apply(Op.Less, pool.Zero), pool.Constant(-1), pool.One),
            Op.Sin => a.Apply(Op.Cos),
            Op.Cos => -a.Apply(Op.Sin),
            Op.LogGamma => a.Apply(Op.Digamma),
            Op.WeibullShape => a.Apply(Op.WeibullShapeSlope),
            _ when node.IsDiscrete => pool.Zero,
            _ => throw new InvalidOperationException($"{node.Op} has no derivative."),
        };
    }

    /// <summary>The derivatives that are not plainly zero, by the leaf's index.</summary>
    public Dictionary<int, Expr> Of(Expr node)
    {
        if (known.TryGetValue(node, out var result))
            return result;
        result = node.Op == by ? new() { [node.Index] = node.Pool.One } : [];
        var zero = node.Pool.Zero;
        if (node.Op == Op.If && rule(node, 0).Is(0))
        {
            // The branch not taken may be undefined, so it is selected away, not multiplied by zero.
            var then = Of(node[1]);
            var otherwise = Of(node[2]);
            foreach (var leaf in then.Keys.Union(otherwise.Keys))
                result[leaf] = Expr.If(node[0], then.GetValueOrDefault(leaf, zero), otherwise.GetValueOrDefault(leaf, zero));
            return known[node] = result;
        }
        for (var i = 0; i < node.Args.Length; i++)
        {
            if (node[i].HasOnly(Uses.Fixed) && by != Op.Parameter)
                continue;
            if (rule(node, i) is var slope && slope.Is(0))
                continue;
            foreach (var (leaf, inner) in Of(node[i]))
                result[leaf] = result.GetValueOrDefault(leaf, zero) + slope * inner;
        }
        return known[node] = result;
    }
}
