namespace Brote.Symbolic;

/// <summary>
/// Expressions with their slow parts cut out as numbered coefficients. Regions or series that differ only in their numbers have one shape,
/// so they share their code and can run side by side in vector lanes.
/// </summary>
internal sealed class Template
{
    private readonly Dictionary<Expr, Expr> done = [];
    private readonly Uses slow;
    private readonly Func<Expr, Expr> variable;
    private readonly bool regroups;

    /// <param name="values">At least one.</param>
    /// <param name="slow">What a coefficient may use.</param>
    /// <param name="variable">Gives the stand-in for each other leaf.</param>
    /// <param name="regroups">The slow factors of a product are gathered, which may change its last bit.</param>
    public Template(Expr[] values, Uses slow, Func<Expr, Expr> variable, bool regroups)
    {
        this.slow = slow;
        this.variable = variable;
        this.regroups = regroups;
        Shape = Array.ConvertAll(values, Cut);
        Key = Piecewise.At(values[0].Pool.Time, Shape);
    }

    /// <summary>The expressions, with <see cref="Op.Operand"/> leaves for the coefficients.</summary>
    public Expr[] Shape { get; }

    public List<Expr> Coefficients { get; } = [];

    /// <summary>The same object for all templates of one shape.</summary>
    public Expr Key { get; }

    /// <summary>The shape of some like templates, with the numbers that they all share put back.</summary>
    public static SharedShape Share(IReadOnlyList<Template> templates)
    {
        var first = templates[0];
        var kept = Enumerable
            .Range(0, first.Coefficients.Count)
            .Where(index =>
                !first.Coefficients[index].IsConstant || templates.Any(other => other.Coefficients[index] != first.Coefficients[index])
            )
            .ToArray();
        var hasDerivative = Array.ConvertAll(kept, index => templates.Any(template => template.Coefficients[index].Has(Uses.Parameters)));
        var renumbering = new Rewriter(node =>
            node.Op != Op.Operand ? null
            : Array.BinarySearch(kept, node.Index) is >= 0 and var place
                ? node.Pool.Leaf(Op.Operand, place, hasDerivative[place] ? Uses.Parameters : Uses.Segment)
            : first.Coefficients[node.Index]
        );
        return new SharedShape(Array.ConvertAll(first.Shape, value => renumbering[value]), kept, hasDerivative);
    }

    private Expr Cut(Expr node)
    {
        // Each use of a number is a coefficient of its own, so that two numbers which happen to be equal do not change the shape.
        if (node.IsConstant)
            return NewCoefficient(node);
        if (!done.TryGetValue(node, out var result))
            done[node] = result = CutAnew(node);
        return result;
    }

    private Expr CutAnew(Expr node)
    {
        if (node.HasOnly(slow))
            return NewCoefficient(node);
        if (node.Args.Length == 0)
            return variable(node);
        if (regroups && node.Op is Op.Multiply or Op.Divide)
        {
            var (factor, rest) = Products.Split(node, slow);
            if (!factor.Is(1))
                return Cut(factor) * Cut(rest);
        }
        return node.Pool.Make(node.Op, Array.ConvertAll(node.Args, Cut));
    }

    private Expr NewCoefficient(Expr value)
    {
        Coefficients.Add(value);
        return value.Pool.Leaf(Op.Operand, Coefficients.Count - 1, Uses.Parameters);
    }
}

/// <summary>What like templates have in common.</summary>
/// <param name="Values">Its operands use <see cref="Uses.Segment"/> where no template has a parameter in them.</param>
/// <param name="Kept">For each operand, its place among a template's coefficients.</param>
/// <param name="HasDerivative">For each operand, whether any template has a parameter in it.</param>
internal sealed record SharedShape(Expr[] Values, int[] Kept, bool[] HasDerivative)
{
    /// <summary>Puts other expressions in place of a shape's operands, its stand-ins, which are numbered as states, and the time.</summary>
    public static Rewriter Filling(Expr[] operands, Expr[] variables, Expr time) =>
        new(node =>
            node.Op switch
            {
                Op.Operand => operands[node.Index],
                Op.State => variables[node.Index],
                Op.Time => time,
                _ => null,
            }
        );

    public Expr[] CoefficientsOf(Template template) => Array.ConvertAll(Kept, index => template.Coefficients[index]);
}
