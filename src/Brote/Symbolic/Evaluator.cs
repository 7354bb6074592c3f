namespace Brote.Symbolic;

/// <summary>Evaluates expressions by walking them. For checks that run once; anything that runs often is compiled.</summary>
internal sealed class Evaluator(Func<Expr, double> leaf)
{
    private readonly Dictionary<Expr, double> known = [];

    public Evaluator(double[] parameters, double[]? states = null, double time = 0)
        : this(node => Leaf(node, parameters, states, time)) { }

    public double this[Expr node]
    {
        get
        {
            if (node.IsConstant)
                return node.Value;
            if (!known.TryGetValue(node, out var value))
                known[node] = value = Compute(node);
            return value;
        }
    }

    private static double Leaf(Expr node, double[] parameters, double[]? states, double time) =>
        node.Op switch
        {
            Op.Parameter => parameters[node.Index],
            Op.Drawn => node.Index < parameters.Length ? parameters[node.Index] : 0,
            Op.State => states?[node.Index] ?? double.NaN,
            Op.Time => time,
            Op.SpectralRadius => 1,
            _ => double.NaN,
        };

    private double Compute(Expr node)
    {
        if (node.Args.Length == 0)
            return leaf(node);
        if (node.Op == Op.If)
            return this[node[this[node[0]] != 0 ? 1 : 2]];
        if (node.Op == Op.At)
            return this[node[1 + Piecewise.Place(this[node[0]], node.Args.Length - 1)]];
        if (node.Op == Op.Locate)
            return Piecewise.Reached(Piecewise.Knots(node), this[node[0]]);
        if (node.Op != Op.Dot)
            return Arithmetic.Apply(node.Op, this[node[0]], this[node.Args[^1]]);
        var sum = 0.0;
        for (var i = 0; i < node.Args.Length; i += 2)
            sum += this[node[i]] * this[node[i + 1]];
        return sum;
    }
}
