namespace Brote.Symbolic;

/// <summary>Regroups the factors of products and quotients.</summary>
internal static class Products
{
    private const int MaxFactors = 24;

    /// <summary>The expression as a product of a part that uses only <paramref name="slow"/> and a rest.</summary>
    public static (Expr Slow, Expr Other) Split(Expr node, Uses slow)
    {
        var one = node.Pool.One;
        if (node.HasOnly(slow))
            return (node, one);
        var above = new List<Expr>();
        var below = new List<Expr>();
        Collect(node, slow, above, below);
        Expr Quotient(bool wanted) => Multiply(above, wanted) / Multiply(below, wanted);
        Expr Multiply(List<Expr> factors, bool wanted)
        {
            var product = one;
            foreach (var factor in factors)
                product = factor.HasOnly(slow) == wanted ? product * factor : product;
            return product;
        }

        return (Quotient(true), Quotient(false));
    }

    /// <summary>What is multiplied, and what is divided by. A minus sign counts as the factor −1.</summary>
    public static (List<Expr> Above, List<Expr> Below) Factors(Expr node)
    {
        List<Expr> above = [];
        List<Expr> below = [];
        Collect(node, Uses.Nothing, above, below);
        return (above, below);
    }

    /// <summary>The expression divided by a factor that it visibly has; otherwise null.</summary>
    public static Expr? Without(Expr node, Expr factor, int depth = 0)
    {
        if (node == factor)
            return node.Pool.One;
        if (node.Is(0))
            return node;
        if (!node.Has(factor.Uses) || depth > 14)
            return null;
        Expr? Of(int index) => Without(node[index], factor, depth + 1);
        switch (node.Op)
        {
            case Op.Multiply:
                return Of(0) is { } left ? left * node[1]
                    : Of(1) is { } right ? node[0] * right
                    : null;
            case Op.Divide:
                return Of(0) is { } numerator ? numerator / node[1] : null;
            case Op.Negate:
                return Of(0)?.Apply(Op.Negate);
            case Op.Add or Op.Subtract:
                return Of(0) is { } first && Of(1) is { } second ? first.Apply(node.Op, second) : null;
            case Op.If:
                return Of(1) is { } then && Of(2) is { } otherwise ? Expr.If(node[0], then, otherwise) : null;
            case Op.Dot:
                var args = (Expr[])node.Args.Clone();
                for (var i = 1; i < args.Length; i += 2)
                {
                    if (Of(i) is not { } term)
                        return null;
                    args[i] = term;
                }
                return node.Pool.Make(Op.Dot, args);
            default:
                return null;
        }
    }

    private static void Collect(Expr node, Uses slow, List<Expr> above, List<Expr> below)
    {
        if (node.HasOnly(slow) || node.Op is not (Op.Multiply or Op.Divide or Op.Negate) || above.Count + below.Count > MaxFactors)
        {
            above.Add(node);
            return;
        }
        Collect(node[0], slow, above, below);
        if (node.Op == Op.Negate)
            above.Add(node.Pool.Constant(-1));
        else if (node.Op == Op.Multiply)
            Collect(node[1], slow, above, below);
        else
            Collect(node[1], slow, below, above);
    }
}
