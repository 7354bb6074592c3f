using System.Numerics;
using Brote.Networks;

namespace Brote.Reports;

/// <summary>Places a graph's nodes so that neighbours are near (Fruchterman and Reingold 1991). The same graph always gets the same places.</summary>
internal static class SpringLayout
{
    private const int Rounds = 300;

    // Keeps components that share no edge in the picture.
    private const double Gravity = 0.6;

    private static readonly double GoldenAngle = Math.PI * (3 - Math.Sqrt(5));

    public static Complex[] Of(Graph graph)
    {
        var edges = graph.EdgeList().ToList();
        Complex[] places =
        [
            .. Enumerable.Range(0, graph.Nodes).Select(node => Complex.FromPolarCoordinates(Math.Sqrt(node + 0.5), node * GoldenAngle)),
        ];
        var forces = new Complex[places.Length];
        for (var round = 0; round < Rounds; round++)
        {
            for (var node = 0; node < places.Length; node++)
                forces[node] = Repulsion(places, node) - Gravity * places[node];
            foreach (var (from, to, _) in edges)
            {
                var gap = places[to] - places[from];
                forces[from] += gap * gap.Magnitude;
                forces[to] -= gap * gap.Magnitude;
            }
            var longestMove = Math.Sqrt(places.Length) / 4 * Math.Pow(1 - round / (double)Rounds, 2);
            for (var node = 0; node < places.Length; node++)
                places[node] += forces[node] * Math.Min(1, longestMove / forces[node].Magnitude);
        }
        return places;
    }

    private static Complex Repulsion(Complex[] places, int node)
    {
        const double Softening = 1e-4;
        var force = Complex.Zero;
        foreach (var other in places)
        {
            var gap = places[node] - other;
            force += gap / (gap.Real * gap.Real + gap.Imaginary * gap.Imaginary + Softening);
        }
        return force;
    }
}
