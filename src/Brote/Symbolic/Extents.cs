namespace Brote.Symbolic;

/// <summary>The least and the greatest value that something can take.</summary>
internal readonly record struct Extent(double Low, double High)
{
    public static Extent All { get; } = new(double.NegativeInfinity, double.PositiveInfinity);

    public static Extent NonNegative { get; } = new(0, double.PositiveInfinity);

    public static Extent Point(double value) => new(value, value);
}

/// <summary>Interval arithmetic on numbers. An extent may be wider than the truth, but never narrower.</summary>
/// <param name="parameter">The extent of the parameter with this index. Sizes, counts and the time are any number from 0 up.</param>
internal sealed class Extents(Func<int, Extent> parameter)
{
    private readonly Dictionary<Expr, Extent> known = [];

    public Extent this[Expr node]
    {
        get
        {
            if (known.TryGetValue(node, out var extent))
                return extent;
            extent = Compute(node);
            return known[node] = extent.Low <= extent.High ? extent : Extent.All;
        }
    }

    private static Extent Corners(Func<double, double, double> apply, Extent a, Extent b)
    {
        var first = apply(a.Low, b.Low);
        var second = apply(a.Low, b.High);
        var third = apply(a.High, b.Low);
        var fourth = apply(a.High, b.High);
        return new Extent(
            Math.Min(Math.Min(first, second), Math.Min(third, fourth)),
            Math.Max(Math.Max(first, second), Math.Max(third, fourth))
        );
    }

    // An infinite end is never reached, so zero times it is zero.
    private static Extent Product(Extent a, Extent b) => Corners((x, y) => x == 0 || y == 0 ? 0 : x * y, a, b);

    private static Extent Magnitude(Extent a) => new(Math.Max(0, Math.Max(a.Low, -a.High)), Math.Max(a.High, -a.Low));

    private Extent Compute(Expr node)
    {
        if (node.Args.Length == 0)
        {
            return node.IsConstant ? Extent.Point(node.Value)
                : node.Op == Op.Parameter ? parameter(node.Index)
                : node.Op == Op.Drawn ? Extent.All
                : Extent.NonNegative;
        }
        if (Piecewise.Levels(node) is { } levels)
            return this[levels];
        var a = this[node[0]];
        var b = this[node.Args[^1]];
        return node.Op switch
        {
            Op.Add => new Extent(a.Low + b.Low, a.High + b.High),
            Op.Subtract => new Extent(a.Low - b.High, a.High - b.Low),
            Op.Negate => new Extent(-a.High, -a.Low),
            Op.Multiply when node[0] == node[1] => Product(Magnitude(a), Magnitude(a)),
            Op.Multiply => Product(a, b),
            Op.Divide when b.Low >= 0 => Product(a, new Extent(1 / b.High, 1 / Math.Abs(b.Low))),
            Op.Power when a.Low >= 0 => Corners(Math.Pow, a, b),
            Op.Min => Corners(Math.Min, a, b),
            Op.Max => Corners(Math.Max, a, b),
            Op.Less or Op.LessOrEqual or Op.Equal => new Extent(0, 1),
            Op.Exp or Op.Floor => new Extent(Arithmetic.Apply(node.Op, a.Low, 0), Arithmetic.Apply(node.Op, a.High, 0)),
            Op.Log or Op.Sqrt => new Extent(Arithmetic.Apply(node.Op, Math.Max(0, a.Low), 0), Arithmetic.Apply(node.Op, a.High, 0)),
            Op.Abs => Magnitude(a),
            Op.Sin or Op.Cos => new Extent(-1, 1),
            Op.Contacts => a.Low >= 0 ? Extent.NonNegative : Extent.All,
            Op.If => Choice(node),
            Op.Dot => Sum(node),
            Op.At => new Extent(node.Args.Skip(1).Min(value => this[value].Low), node.Args.Skip(1).Max(value => this[value].High)),
            Op.Locate => new Extent(0, node.Args.Length - 1),
            _ => Extent.All,
        };
    }

    private Extent Choice(Expr node)
    {
        var then = this[node[1]];
        var otherwise = this[node[2]];
        if (Ramp.LastLevel(node) is { } last)
            then = this[last];
        return new Extent(Math.Min(then.Low, otherwise.Low), Math.Max(then.High, otherwise.High));
    }

    private Extent Sum(Expr dot)
    {
        var sum = Extent.Point(0);
        for (var i = 0; i < dot.Args.Length; i += 2)
        {
            var term = Product(this[dot[i]], this[dot[i + 1]]);
            sum = new Extent(sum.Low + term.Low, sum.High + term.High);
        }
        return sum;
    }
}
