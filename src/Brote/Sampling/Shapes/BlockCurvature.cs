using Brote.Numerics;
using static Brote.Sampling.ArrowWhitening;

namespace Brote.Sampling;

/// <summary>
/// Improves a shape by the curvature at a point. That is measured in the shape's own whitened coordinates, where it is near the identity
/// and differences lose few digits. One pair of gradients probes a coordinate of every block (Curtis, Powell and Reid 1974).
/// </summary>
internal sealed class BlockCurvature(Objective objective, double[] point, ArrowWhitening last, double step)
{
    // In whitened coordinates. With no shape yet, it must be small for the narrowest direction.
    public const double UsualStep = 5e-3;
    public const double FirstStep = 1e-5;

    private const int MaxShortenings = 3;
    private const double Shortening = 30;

    // Where the density curves up, this much of the last shape's curvature is added, and then ever more (Marquardt 1963).
    private const double LeastDamping = 0.05;
    private const double DampingGrowth = 4;

    private readonly BlockLayout layout = last.Layout;

    /// <summary>The density curves down in every direction that was probed.</summary>
    public bool CurvesDown { get; private set; } = true;

    public ArrowWhitening Improve()
    {
        var factors = OfBlocks();
        for (var index = 0; index < factors.Length; index++)
            factors[index] = Factor(factors[index], layout.Blocks[index].Length);

        // Each shared coordinate takes the blocks along to their new conditional modes, and what is left is the Schur complement.
        var count = layout.Common.Length;
        var couplings = Array.ConvertAll(layout.Common, coordinate => Probe([coordinate]));
        var directions = couplings.Select((coupling, index) => Following(coupling, layout.Common[index], factors)).ToArray();
        var shared = Factor(
            [.. couplings.SelectMany(coupling => directions.Select(direction => Lanes.LongDot(coupling, direction)))],
            count
        );
        var columns = new double[count][];
        for (var index = 0; index < count; index++)
        {
            columns[index] = new double[point.Length];
            last.Apply(directions[index], columns[index]);
            for (var earlier = 0; earlier < index; earlier++)
                Lanes.LongAddScaled(columns[index], -shared[index * count + earlier], columns[earlier]);
            Lanes.Scale(columns[index], 1 / shared[index * count + index], columns[index]);
        }
        return new(
            layout,
            [.. factors.Select((factor, index) => Dense.DivideLower(factor, last.Triangles[index], layout.Blocks[index].Length))],
            columns
        );
    }

    /// <summary>Each block's curvature, in whitened coordinates.</summary>
    public double[][] OfBlocks()
    {
        var matrices = Array.ConvertAll(layout.Blocks, block => new double[block.Length * block.Length]);
        var all = Enumerable.Range(0, matrices.Length);
        foreach (
            var together in layout.IsExact
                ?
                [
                    [.. all],
                ]
                : all.Chunk(1)
        )
        {
            for (var row = 0; row < layout.Widest; row++)
            {
                var probed = Array.FindAll(together, index => row < layout.Blocks[index].Length);
                var change = probed.Length == 0 ? [] : Probe(Array.ConvertAll(probed, index => layout.Blocks[index][row]));
                foreach (var index in probed)
                    Gather(change, layout.Blocks[index], matrices[index].AsSpan(row * layout.Blocks[index].Length));
            }
        }
        foreach (var (matrix, block) in matrices.Zip(layout.Blocks))
            Dense.Symmetrise(matrix, block.Length);
        return matrices;
    }

    /// <summary>The curvature among the shared coordinates as they take the blocks along, in whitened coordinates.</summary>
    public double[] OfCommon()
    {
        var common = layout.Common;
        var matrix = new double[common.Length * common.Length];
        for (var row = 0; row < common.Length; row++)
            Gather(Probe([common[row]]), common, matrix.AsSpan(row * common.Length));
        Dense.Symmetrise(matrix, common.Length);
        return matrix;
    }

    /// <summary>How fast the gradient falls in a direction. Null if the density is not finite on both sides.</summary>
    public double[]? Along(double[] direction)
    {
        var whitened = new double[point.Length];
        last.Solve(direction, whitened);
        return Along(direction, step / whitened.Max(Math.Abs));
    }

    private double[]? Along(double[] direction, double length)
    {
        for (var tries = 0; tries < MaxShortenings; tries++, length /= Shortening)
        {
            if (GradientAt(direction, length) is not { } above || GradientAt(direction, -length) is not { } below)
                continue;
            Lanes.AddScaled(below, -1, above);
            Lanes.Scale(below, 0.5 / length, below);
            return below;
        }
        return null;
    }

    // How fast the whitened gradient falls as these whitened coordinates rise. Where that cannot be found, it is what the last shape says.
    private double[] Probe(int[] coordinates)
    {
        var unit = new double[point.Length];
        var direction = new double[point.Length];
        foreach (var coordinate in coordinates)
            unit[coordinate] = 1;
        last.Apply(unit, direction);
        if (Along(direction, step) is { } fall)
            last.ApplyTransposed(fall, unit);
        else
            CurvesDown = false;

        return unit;
    }

    private double[]? GradientAt(double[] direction, double length)
    {
        double[] moved = [.. point];
        var gradient = new double[point.Length];
        Lanes.AddScaled(moved, length, direction);
        return double.IsFinite(objective(moved, gradient)) && Lanes.AllFinite(gradient) ? gradient : null;
    }

    private double[] Following(double[] coupling, int coordinate, double[][] factors)
    {
        var direction = new double[point.Length];
        var room = new double[layout.Widest];
        foreach (var (block, factor) in layout.Blocks.Zip(factors))
        {
            var own = Gather(coupling, block, room);
            Dense.SolveLower(factor, own);
            Dense.SolveLowerTransposed(factor, own);
            Lanes.Scale(own, -1, own);
            Scatter(own, block, direction);
        }
        direction[coordinate] = 1;
        return direction;
    }

    private double[] Factor(double[] matrix, int n)
    {
        double[]? Damped(double damping)
        {
            var factor = new double[matrix.Length];
            for (var i = 0; i < n; i++)
            {
                for (var j = 0; j <= i; j++)
                    factor[i * n + j] = 0.5 * (matrix[i * n + j] + matrix[j * n + i]);
                factor[i * n + i] += damping;
            }
            return Dense.Cholesky(factor, n) ? factor : null;
        }

        if (Damped(0) is { } undamped)
            return undamped;
        CurvesDown = false;
        var least = LeastDamping;
        while (double.IsFinite(least) && Damped(least) is null)
            least *= DampingGrowth;
        // The least that works may leave a direction almost flat.
        return Damped(2 * least) ?? Dense.Identity(n);
    }
}
