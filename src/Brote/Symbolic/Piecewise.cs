namespace Brote.Symbolic;

/// <summary>Functions of time that follow a table. A look-up costs the same however long the table is.</summary>
internal static class Piecewise
{
    /// <summary>The first value until the first knot, and each later one from its knot on.</summary>
    /// <param name="knots">Ascending.</param>
    /// <param name="values">One more than there are knots.</param>
    public static Expr Hold(IReadOnlyList<double> knots, IReadOnlyList<Expr> values) =>
        knots.Count == 0 ? values[0] : At(Piece(values[0].Pool, knots), values);

    /// <summary>Straight lines through a value at each knot, level outside them.</summary>
    public static Expr Line(IReadOnlyList<double> knots, IReadOnlyList<Expr> values)
    {
        var pool = values[0].Pool;
        if (knots.Count == 1)
            return values[0];
        var piece = Piece(pool, knots);
        var slopes = Enumerable.Range(1, knots.Count - 1).Select(i => (values[i] - values[i - 1]) / pool.Constant(knots[i] - knots[i - 1]));
        var start = At(piece, knots.Prepend(knots[0]).Select(pool.Constant));
        return At(piece, values.Prepend(values[0])) + At(piece, [pool.Zero, .. slopes, pool.Zero]) * (pool.Time - start);
    }

    public static Expr At(Expr place, IEnumerable<Expr> values) => place.Pool.Make(Op.At, [place, .. values]);

    /// <summary>If the node is a <see cref="Line"/>, the look-up of the level at which each piece starts. It stays between its levels, which its form does not show.</summary>
    public static Expr? Levels(Expr node)
    {
        if (node is not { Op: Op.Add, Args: [{ Op: Op.At } levels, { Op: Op.Multiply } rise] } || levels[0].Op != Op.Locate)
            return null;
        if (rise[0].Op != Op.At || rise[1] is not { Op: Op.Subtract, Args: [{ Op: Op.Time }, { Op: Op.At }] })
            return null;
        return node == Line(Knots(levels[0]), levels.Args[2..]) ? levels : null;
    }

    public static double[] Knots(Expr locate) => Array.ConvertAll(locate.Args[1..], knot => knot.Value);

    /// <summary>The nearest valid place in a table.</summary>
    public static int Place(double place, int count) => place > 0 ? (int)Math.Min(place, count - 1) : 0;

    /// <summary>How many of the knots are at or before x.</summary>
    public static int Reached(ReadOnlySpan<double> knots, double x)
    {
        if (!(x >= knots[0]))
            return 0;
        if (x >= knots[^1])
            return knots.Length;
        // Knots are usually evenly spaced, so the guess is usually right.
        var guess = Math.Min((int)((x - knots[0]) / (knots[^1] - knots[0]) * (knots.Length - 1)), knots.Length - 2);
        if (knots[guess] <= x && x < knots[guess + 1])
            return guess + 1;
        var found = knots.BinarySearch(x);
        return found >= 0 ? found + 1 : ~found;
    }

    /// <summary>A look-up at a place that is known.</summary>
    public static Expr Fold(Op op, Expr place, ReadOnlySpan<Expr> table) =>
        op switch
        {
            Op.At => table[Place(place.Value, table.Length)],
            Op.Locate => place.Pool.Constant(Reached(table, place.Value)),
            _ => throw new InvalidOperationException("A look-up at a known place is folded before its table is laid out."),
        };

    private static int Reached(ReadOnlySpan<Expr> knots, double x)
    {
        var low = 0;
        var high = knots.Length;
        while (low < high)
        {
            var middle = (low + high) / 2;
            if (knots[middle].Value <= x)
                low = middle + 1;
            else
                high = middle;
        }
        return low;
    }

    private static Expr Piece(ExprPool pool, IReadOnlyList<double> knots) =>
        pool.Make(Op.Locate, [pool.Time, .. knots.Select(pool.Constant)]);
}
