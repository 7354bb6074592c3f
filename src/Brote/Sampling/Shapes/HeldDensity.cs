namespace Brote.Sampling;

/// <summary>A density given the values of some coordinates. Those stay in it as independent standard normals around their values.</summary>
/// <param name="inner">The density.</param>
/// <param name="held">The coordinates.</param>
/// <param name="anchor">A point that has their values.</param>
internal sealed class HeldDensity(Density inner, int[] held, double[] anchor) : Density
{
    private readonly double[] moved = new double[anchor.Length];

    public override double Evaluate(ReadOnlySpan<double> point, Span<double> gradient) =>
        EvaluateAbove(point, gradient, double.NegativeInfinity);

    public override double EvaluateAbove(ReadOnlySpan<double> point, Span<double> gradient, double floor)
    {
        var value = inner.EvaluateAbove(Move(point), gradient, floor);
        foreach (var coordinate in held)
        {
            var distance = point[coordinate] - anchor[coordinate];
            value -= 0.5 * distance * distance;
            if (!gradient.IsEmpty)
                gradient[coordinate] = -distance;
        }
        return value;
    }

    public override int[]? Blocks() => inner.Blocks();

    public override void Report(ReadOnlySpan<double> point, Span<double> values) => inner.Report(Move(point), values);

    /// <summary>The point with the held values in it. The array is used again.</summary>
    public double[] Move(ReadOnlySpan<double> point)
    {
        point.CopyTo(moved);
        foreach (var coordinate in held)
            moved[coordinate] = anchor[coordinate];
        return moved;
    }
}
