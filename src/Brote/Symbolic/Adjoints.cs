namespace Brote.Symbolic;

/// <summary>Reverse differentiation of expressions in terms of slots (Griewank and Walther 2008, chapter 3).</summary>
internal static class Adjoints
{
    /// <summary>A slot or a look-up that carries a derivative, and at which the sweep stops.</summary>
    public static bool IsInput(Expr node) =>
        node.Op == Op.Slot ? !node.HasOnly(Uses.Time | Uses.Segment) : node.Op == Op.Gather && node[1].Has(Uses.Parameters);

    /// <summary>For each input, the derivative by it of the sum of weight × output.</summary>
    /// <param name="outputs">Each output with its weight.</param>
    /// <param name="mayBeUnused">An output whose weight is zero may be undefined.</param>
    public static List<(Expr Input, Expr Adjoint)> Of(IReadOnlyList<(Expr Value, Expr Weight)> outputs, bool mayBeUnused)
    {
        var nodes = Expr.Nodes(outputs.Select(output => output.Value));
        var varying = new HashSet<Expr>();
        foreach (
            var node in nodes.Where(node => IsInput(node) || (node.Op != Op.Gather && !node.IsDiscrete && node.Args.Any(varying.Contains)))
        )
            varying.Add(node);
        var terms = varying.ToDictionary(node => node, _ => new List<Expr>());
        var alwaysUsed = new HashSet<Expr>(mayBeUnused ? [] : outputs.Select(output => output.Value));
        foreach (var (value, weight) in outputs.Where(output => varying.Contains(output.Value)))
            terms[value].AddRange(value.Pool.One, weight);

        var inputs = new List<(Expr, Expr)>();
        for (var index = nodes.Count - 1; index >= 0; index--)
        {
            var node = nodes[index];
            if (!terms.TryGetValue(node, out var own) || own.Count == 0)
                continue;
            var adjoint = node.Pool.Make(Op.Dot, [.. own]);
            if (IsInput(node))
            {
                inputs.Add((node, adjoint));
                continue;
            }
            var isChoice = node.Op is Op.If or Op.Min or Op.Max;
            for (var argument = node.Op == Op.If ? 1 : 0; argument < node.Args.Length; argument++)
            {
                if (!varying.Contains(node[argument]))
                    continue;
                terms[node[argument]]
                    .AddRange(Term(Derivatives.Partial(node, argument), adjoint, isSafe: isChoice || alwaysUsed.Contains(node)));
                if (!isChoice && alwaysUsed.Contains(node))
                    alwaysUsed.Add(node[argument]);
            }
        }
        return inputs;
    }

    /// <summary>The same for these inputs in order, with zero for those that nothing depends on.</summary>
    public static Expr[] By(IEnumerable<Expr> inputs, IEnumerable<(Expr Value, Expr Weight)> outputs)
    {
        var found = Of([.. outputs], mayBeUnused: false).ToDictionary();
        return [.. inputs.Select(input => found.GetValueOrDefault(input, input.Pool.Zero))];
    }

    // The side of a choice that was not taken may be undefined, so it is selected away, not multiplied by zero.
    private static Expr[] Term(Expr slope, Expr adjoint, bool isSafe)
    {
        var pool = slope.Pool;
        return isSafe || slope.IsConstant
            ? [slope, adjoint]
            : [pool.One, Expr.If(adjoint.Apply(Op.Equal, pool.Zero), pool.Zero, slope * adjoint)];
    }
}
