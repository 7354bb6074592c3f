namespace Brote.Distributions;

/// <summary>Expectations over a waiting time, by the tanh-sinh rule on its quantiles (Takahasi and Mori 1974).</summary>
internal sealed class Quadrature
{
    private readonly double[] points;
    private readonly double[] weights;

    public Quadrature(Distribution distribution)
    {
        const int Half = 48;
        const double Spacing = 1 / 16.0;
        var nodes = distribution.Family == Family.Fixed ? [0] : Enumerable.Range(-Half, 2 * Half + 1).Select(i => i * Spacing).ToArray();
        points = [.. nodes.Select(z => distribution.Quantile(1 / (1 + Math.Exp(-Math.PI * Math.Sinh(z)))))];
        var raw = nodes.Select(z => Math.Cosh(z) / Math.Pow(Math.Cosh(Math.PI / 2 * Math.Sinh(z)), 2)).ToArray();
        var total = raw.Sum();
        weights = [.. raw.Select(weight => weight / total)];
    }

    public double Expect(Func<double, double> function)
    {
        var sum = 0.0;
        for (var i = 0; i < points.Length; i++)
            sum += weights[i] * function(points[i]);
        return sum;
    }
}
