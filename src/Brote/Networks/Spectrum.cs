using Brote.Numerics;

namespace Brote.Networks;

internal static class Spectrum
{
    /// <summary>The largest eigenvalue of the adjacency matrix, by Lanczos's iteration from the vector of ones.</summary>
    public static double Radius(Graph graph)
    {
        var n = graph.Nodes;
        var vector = new double[n];
        var previous = new double[n];
        Array.Fill(vector, 1 / Math.Sqrt(n));
        var diagonal = new List<double>();
        var offDiagonal = new List<double>();
        double radius = 0;
        double norm = 0;
        for (int step = 0, settled = 0; step < 3000 && settled < 3; step++)
        {
            MultiplyAndSubtract(graph, vector, norm, previous);
            diagonal.Add(Lanes.Dot(previous, vector));
            Lanes.AddScaled(previous, -diagonal[^1], vector);
            var next = LargestEigenvalue(diagonal, offDiagonal);
            settled = next - radius <= 1e-11 * next ? settled + 1 : 0;
            radius = next;
            norm = Math.Sqrt(Lanes.Dot(previous, previous));
            if (norm <= 1e-9 * radius)
                break;
            offDiagonal.Add(norm);
            Lanes.Scale(previous, 1 / norm, previous);
            (vector, previous) = (previous, vector);
        }
        return Math.Abs(radius - Math.Round(radius)) < 1e-9 * radius ? Math.Round(radius) : radius;
    }

    // result = A x − factor × result.
    private static void MultiplyAndSubtract(Graph graph, double[] x, double factor, double[] result)
    {
        var offsets = graph.Offsets;
        var neighbours = graph.Neighbours;
        var weights = graph.Weights;
        for (var node = 0; node < x.Length; node++)
        {
            var sum = -factor * result[node];
            for (int slot = offsets[node], end = offsets[node + 1]; slot < end; slot++)
                sum += weights is null ? x[neighbours[slot]] : weights[slot] * x[neighbours[slot]];
            result[node] = sum;
        }
    }

    // Bisection on a Sturm sequence: x is above every eigenvalue when all pivots of x I − T are positive.
    private static double LargestEigenvalue(List<double> diagonal, List<double> offDiagonal)
    {
        double low = diagonal.Max();
        double high = low + 2 * offDiagonal.DefaultIfEmpty().Max();
        for (var halving = 0; halving < 60; halving++)
        {
            var x = 0.5 * (low + high);
            var pivot = x - diagonal[0];
            for (var i = 1; i < diagonal.Count && pivot > 0; i++)
                pivot = x - diagonal[i] - offDiagonal[i - 1] * offDiagonal[i - 1] / pivot;
            if (pivot > 0)
                high = x;
            else
                low = x;
        }
        return high;
    }
}
