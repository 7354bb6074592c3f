using System.Runtime.CompilerServices;
using Brote.Numerics;
using Brote.Work;

namespace Brote.Sampling;

/// <summary>
/// The shape of a normal whose precision is zero between blocks. Each block has a triangle of its own, and each shared coordinate moves
/// all the others with it, so it costs time and memory in proportion to the number of blocks.
/// </summary>
/// <param name="layout">The blocks.</param>
/// <param name="triangles">For each block, the transpose of its part of A.</param>
/// <param name="columns">For each shared coordinate, its column of A. Among the shared coordinates these form an upper triangle.</param>
internal sealed class ArrowWhitening(BlockLayout layout, double[][] triangles, double[][] columns) : Whitening(layout.BlockOf.Length)
{
    public BlockLayout Layout => layout;

    public double[][] Triangles => triangles;

    public override double LogDeterminant =>
        layout.Blocks.Zip(triangles, (block, own) => block.Select((_, i) => Math.Log(own[i * block.Length + i])).Sum()).Sum()
        + layout.Common.Zip(columns, (coordinate, column) => Math.Log(column[coordinate])).Sum();

    public static ArrowWhitening Identity(BlockLayout layout)
    {
        double[] Unit(int coordinate)
        {
            var column = new double[layout.BlockOf.Length];
            column[coordinate] = 1;
            return column;
        }

        return new(layout, Array.ConvertAll(layout.Blocks, block => Dense.Identity(block.Length)), Array.ConvertAll(layout.Common, Unit));
    }

    /// <summary>A covariance as one block.</summary>
    public static ArrowWhitening From(double[] covariance, int n)
    {
        var factor = new DenseWhitening(Dense.Inverse(covariance, n) ?? Dense.Identity(n), n).Factor;
        return new(new BlockLayout(new int[n], isExact: true), [Dense.DivideLower(factor, Dense.Identity(n), n)], []);
    }

    /// <summary>Saves one, or restores it when given none.</summary>
    public static ArrowWhitening Sync(Archive archive, ArrowWhitening? saved, int dimension)
    {
        var blockOf = saved?.Layout.BlockOf ?? new int[dimension];
        var isExact = saved?.Layout.IsExact ?? false;
        archive.Sync<int>(blockOf);
        archive.Sync(ref isExact);
        var own = saved ?? Identity(new BlockLayout(blockOf, isExact));
        foreach (var numbers in own.Numbers())
            archive.Sync<double>(numbers);
        return own;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Apply(ReadOnlySpan<double> standard, Span<double> offset)
    {
        Span<double> from = stackalloc double[layout.Widest];
        Span<double> to = stackalloc double[layout.Widest];
        for (var index = 0; index < triangles.Length; index++)
        {
            var block = layout.Blocks[index];
            Dense.MultiplyLowerTransposed(triangles[index], Gather(standard, block, from), to);
            Scatter(to, block, offset);
        }
        foreach (var coordinate in layout.Common)
            offset[coordinate] = 0;
        for (var index = 0; index < columns.Length; index++)
            Lanes.LongAddScaled(offset, standard[layout.Common[index]], columns[index]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void ApplyTransposed(ReadOnlySpan<double> gradient, Span<double> whitened)
    {
        Span<double> from = stackalloc double[layout.Widest];
        Span<double> to = stackalloc double[layout.Widest];
        for (var index = 0; index < triangles.Length; index++)
        {
            var block = layout.Blocks[index];
            Dense.MultiplyLower(triangles[index], Gather(gradient, block, from), to);
            Scatter(to, block, whitened);
        }
        for (var index = 0; index < columns.Length; index++)
            whitened[layout.Common[index]] = Lanes.LongDot(columns[index], gradient);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Solve(ReadOnlySpan<double> offset, Span<double> standard)
    {
        Span<double> shared = stackalloc double[columns.Length];
        Span<double> own = stackalloc double[layout.Widest];
        offset.CopyTo(standard);
        for (var index = columns.Length - 1; index >= 0; index--)
        {
            shared[index] = standard[layout.Common[index]] / columns[index][layout.Common[index]];
            Lanes.LongAddScaled(standard, -shared[index], columns[index]);
        }
        Scatter(shared, layout.Common, standard);
        for (var index = 0; index < triangles.Length; index++)
        {
            Dense.SolveLowerTransposed(triangles[index], Gather(standard, layout.Blocks[index], own));
            Scatter(own, layout.Blocks[index], standard);
        }
    }

    /// <summary>Finds the weights that read, from an offset, a weighted sum of its whitened shared coordinates.</summary>
    public void ReadCommon(ReadOnlySpan<double> whitened, Span<double> weights)
    {
        weights.Clear();
        for (var index = 0; index < columns.Length; index++)
            weights[layout.Common[index]] =
                (whitened[index] - Lanes.LongDot(columns[index], weights)) / columns[index][layout.Common[index]];
    }

    /// <summary>For each shared coordinate: how the blocks' means move when it alone rises by 1.</summary>
    public List<(int Coordinate, double[] Direction)> Followers()
    {
        var found = new List<(int, double[])>();
        foreach (var (coordinate, column) in layout.Common.Zip(columns))
        {
            double[] direction = [.. column];
            foreach (var (earlier, other) in found)
                Lanes.LongAddScaled(direction, -direction[earlier], other);
            Lanes.Scale(direction, 1 / direction[coordinate], direction);
            found.Add((coordinate, direction));
        }
        return found;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Span<double> Gather(ReadOnlySpan<double> all, int[] coordinates, Span<double> own)
    {
        for (var i = 0; i < coordinates.Length; i++)
            own[i] = all[coordinates[i]];
        return own[..coordinates.Length];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Scatter(ReadOnlySpan<double> own, int[] coordinates, Span<double> all)
    {
        for (var i = 0; i < coordinates.Length; i++)
            all[coordinates[i]] = own[i];
    }

    private IEnumerable<double[]> Numbers() => triangles.Concat(columns);
}
