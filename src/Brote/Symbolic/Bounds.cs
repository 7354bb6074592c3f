namespace Brote.Symbolic;

/// <summary>Interval arithmetic: expressions that bound another while the time runs between two values and all else stays put.</summary>
internal sealed class Bounds(Expr from, Expr to)
{
    private readonly Dictionary<Expr, (Expr, Expr)> known = [];
    private readonly ExprPool pool = from.Pool;

    private Expr Infinity => pool.Constant(double.PositiveInfinity);

    public (Expr Low, Expr High) Of(Expr node)
    {
        if (!node.Has(Uses.Time))
            return (node, node);
        if (node.Op == Op.Time)
            return (from, to);
        if (!known.TryGetValue(node, out var bounds))
            known[node] = bounds = Compute(node);
        return bounds;
    }

    private static (Expr Low, Expr High) Corners(Op op, (Expr Low, Expr High) a, (Expr Low, Expr High) b)
    {
        var values = new[] { a.Low.Apply(op, b.Low), a.Low.Apply(op, b.High), a.High.Apply(op, b.Low), a.High.Apply(op, b.High) }
            .Distinct()
            .ToList();
        return (values.Aggregate((x, y) => x.Apply(Op.Min, y)), values.Aggregate((x, y) => x.Apply(Op.Max, y)));
    }

    private static Expr Extreme(Op op, Expr[] values) =>
        values.Length == 1 ? values[0] : Extreme(op, values[..(values.Length / 2)]).Apply(op, Extreme(op, values[(values.Length / 2)..]));

    // Within two pieces the bounds are those of their ends; over more, those of the whole table.
    private (Expr Low, Expr High) OfTable(Expr lookup, bool reachesNext)
    {
        var (first, last) = Of(lookup[0]);
        var values = lookup.Args[1..];
        Expr[] places = reachesNext ? [first, last, last + 1] : [first, last];
        var near = Array.ConvertAll(places, place => Piecewise.At(place, values));
        var isNear = (last - first).Apply(Op.LessOrEqual, pool.One);
        Expr Bound(Op op) => Expr.If(isNear, Extreme(op, near), Extreme(op, values));
        return (Bound(Op.Min), Bound(Op.Max));
    }

    private (Expr Low, Expr High) Compute(Expr node)
    {
        if (Piecewise.Levels(node) is { } levels)
            return OfTable(levels, reachesNext: true);
        var a = Of(node[0]);
        var b = Of(node.Args[^1]);
        switch (node.Op)
        {
            case Op.Add or Op.Min or Op.Max:
                return (a.Low.Apply(node.Op, b.Low), a.High.Apply(node.Op, b.High));
            case Op.Subtract:
                return (a.Low - b.High, a.High - b.Low);
            case Op.Negate:
                return (-a.High, -a.Low);
            case Op.Multiply when node[0] == node[1]:
                var size = Magnitude(a);
                return (size.Low * size.Low, size.High * size.High);
            case Op.Multiply:
                // The factors that vary in time are bounded together, and apart from the states.
                var (timed, rest) = Products.Split(node, Uses.Fixed | Uses.Time | Uses.Segment);
                return timed.Has(Uses.Time) && !rest.Has(Uses.Time) && !rest.Is(1)
                    ? Corners(Op.Multiply, Of(timed), (rest, rest))
                    : Corners(Op.Multiply, a, b);
            case Op.Divide:
                return b.Low == b.High ? Corners(Op.Divide, a, b) : Unless(Spans(b, 0), Corners(Op.Divide, a, b));
            case Op.Power:
                var exponent = node[1];
                if (exponent.IsConstant && double.IsEvenInteger(exponent.Value))
                    return Corners(Op.Power, Magnitude(a), b);
                var odd = exponent.IsConstant && double.IsOddInteger(exponent.Value) && exponent.Value > 0;
                return odd
                    ? Corners(Op.Power, a, b)
                    : Unless(a.Low.Apply(Op.Less, pool.Zero).Apply(Op.Min, a.Low.Apply(Op.Less, a.High)), Corners(Op.Power, a, b));
            case Op.Exp or Op.Floor:
                return (a.Low.Apply(node.Op), a.High.Apply(node.Op));
            case Op.Log or Op.Sqrt:
                return (a.Low.Apply(Op.Max, pool.Zero).Apply(node.Op), a.High.Apply(node.Op));
            case Op.Abs:
                return Magnitude(a);
            case Op.Sin or Op.Cos:
                var crest = node.Op == Op.Sin ? Math.PI / 2 : 0;
                var first = a.Low.Apply(node.Op);
                var last = a.High.Apply(node.Op);
                return (
                    Expr.If(PassesPhase(a, crest + Math.PI), -pool.One, first.Apply(Op.Min, last)),
                    Expr.If(PassesPhase(a, crest), pool.One, first.Apply(Op.Max, last))
                );
            case Op.Less or Op.LessOrEqual:
                return (a.High.Apply(node.Op, b.Low), a.Low.Apply(node.Op, b.High));
            case Op.Equal:
                return (
                    a.Low.Apply(Op.Equal, b.High) * a.High.Apply(Op.Equal, b.Low),
                    a.Low.Apply(Op.LessOrEqual, b.High) * b.Low.Apply(Op.LessOrEqual, a.High)
                );
            case Op.If:
                var then = Of(node[1]);
                Expr Either(Expr ifTrue, Expr ifFalse, Op hull) =>
                    Expr.If(a.Low, ifTrue, a.Low == a.High ? ifFalse : Expr.If(a.High, ifTrue.Apply(hull, ifFalse), ifFalse));
                return (Either(then.Low, b.Low, Op.Min), Either(then.High, b.High, Op.Max));
            case Op.At:
                return OfTable(node, reachesNext: false);
            case Op.Locate:
                return (pool.Make(Op.Locate, [a.Low, .. node.Args[1..]]), pool.Make(Op.Locate, [a.High, .. node.Args[1..]]));
            case Op.Dot:
                var terms = node.Args.Chunk(2).Select(pair => Corners(Op.Multiply, Of(pair[0]), Of(pair[1]))).ToList();
                return (pool.Sum(terms.Select(term => term.Low)), pool.Sum(terms.Select(term => term.High)));
            default:
                return (-Infinity, Infinity);
        }
    }

    private Expr Spans((Expr Low, Expr High) range, double value) =>
        range.Low.Apply(Op.LessOrEqual, pool.Constant(value)) * pool.Constant(value).Apply(Op.LessOrEqual, range.High);

    private (Expr Low, Expr High) Magnitude((Expr Low, Expr High) range) =>
        (range.Low.Apply(Op.Max, -range.High).Apply(Op.Max, pool.Zero), range.High.Apply(Op.Max, -range.Low));

    private (Expr Low, Expr High) Unless(Expr unbounded, (Expr Low, Expr High) range) =>
        (Expr.If(unbounded, -Infinity, range.Low), Expr.If(unbounded, Infinity, range.High));

    private static Expr PassesPhase((Expr Low, Expr High) range, double phase) =>
        (1 / Math.Tau * (range.Low - phase)).Apply(Op.Floor).Apply(Op.Less, (1 / Math.Tau * (range.High - phase)).Apply(Op.Floor));
}
