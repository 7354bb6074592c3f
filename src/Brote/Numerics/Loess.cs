namespace Brote.Numerics;

/// <summary>Local quadratic regression with tricube weights (Cleveland and Devlin 1988).</summary>
/// <param name="x">Where the values are.</param>
/// <param name="y">The values.</param>
/// <param name="span">The share of them that each local fit uses.</param>
internal sealed class Loess(double[] x, double[] y, double span)
{
    private const int FewestNeighbours = 5;

    // The furthest neighbour keeps a little weight.
    private const double Margin = 1.01;

    private static readonly double[] Spans = [0.75, 0.5, 0.3];

    public double Span => span;

    /// <summary>The widest span that predicts left-out values nearly as well as any.</summary>
    public static Loess CrossValidated(double[] x, double[] y)
    {
        const double NearlyAsWell = 1.5;
        double Error(double span) =>
            Enumerable.Range(1, x.Length - 2).Sum(left => Math.Pow(new Loess(x, y, span).Without(left).At(x[left]) - y[left], 2));
        var errors = Array.ConvertAll(Spans, Error);
        return new Loess(x, y, Spans[Math.Max(0, Array.FindIndex(errors, error => error <= NearlyAsWell * errors.Min()))]);
    }

    public double At(double place) => Around(place)?.Coefficients[0] ?? y[Enumerable.Range(0, x.Length).MinBy(i => Math.Abs(x[i] - place))];

    /// <summary>The local fit: a constant, a slope and a square, in the distance from a place.</summary>
    public Regression? Around(double place)
    {
        var neighbours = Math.Min(x.Length, Math.Max(FewestNeighbours, (int)(span * x.Length)));
        var reach = Margin * x.Select(own => Math.Abs(own - place)).Order().ElementAt(neighbours - 1);
        double[] weights = [.. x.Select(own => Math.Pow(Math.Max(0, 1 - Math.Pow(Math.Abs(own - place) / reach, 3)), 3))];
        return Regression.Fit([.. x.Select(own => new[] { 1, own - place, (own - place) * (own - place) })], y, weights);
    }

    private Loess Without(int left) => new([.. x[..left], .. x[(left + 1)..]], [.. y[..left], .. y[(left + 1)..]], span);
}
