using System.Runtime.CompilerServices;

namespace Brote.Numerics;

/// <summary>
/// The lower half of a symmetric matrix whose rows each begin at some column, as a band's do, and then its Cholesky factor L, which has
/// the same shape. Time and memory grow only with the length of a band.
/// </summary>
internal sealed class Skyline
{
    private readonly int[] firsts;
    private readonly int[] offsets;
    private readonly double[] entries;

    /// <param name="firsts">By row, its first column that is not 0.</param>
    public Skyline(int[] firsts)
    {
        this.firsts = firsts;
        offsets = new int[firsts.Length + 1];
        for (var row = 0; row < firsts.Length; row++)
            offsets[row + 1] = offsets[row] + row + 1 - firsts[row];
        entries = new double[offsets[^1]];
    }

    /// <summary>Of L.</summary>
    public double LogDeterminant { get; private set; }

    /// <summary>A row from one column up to the diagonal.</summary>
    public Span<double> Row(int row, int from) => entries.AsSpan(offsets[row] + from - firsts[row], row + 1 - from);

    /// <summary>Adds a multiple of the outer product of a vector that is 0 before one place and after its own end.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddOuter(int first, ReadOnlySpan<double> vector, double factor)
    {
        for (var i = 0; i < vector.Length; i++)
            Lanes.LongAddScaled(Row(first + i, first), factor * vector[i], vector[..(i + 1)]);
    }

    /// <summary>Replaces the matrix by L, and returns whether it was positive definite.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Factor()
    {
        LogDeterminant = 0;
        for (var row = 0; row < firsts.Length; row++)
        {
            for (var column = firsts[row]; column <= row; column++)
            {
                var from = Math.Max(firsts[row], firsts[column]);
                var own = Row(row, from);
                var other = Row(column, from);
                var length = column - from;
                var rest = own[length] - Lanes.LongDot(own[..length], other[..length]);
                own[length] = column < row ? rest / other[length] : Math.Sqrt(rest);
            }
            LogDeterminant += Math.Log(Row(row, row)[0]);
        }
        return double.IsFinite(LogDeterminant);
    }

    /// <summary>x = L⁻¹ x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Solve(Span<double> x)
    {
        for (var row = 0; row < firsts.Length; row++)
        {
            var own = Row(row, firsts[row]);
            x[row] = (x[row] - Lanes.LongDot(own[..^1], x[firsts[row]..row])) / own[^1];
        }
    }

    /// <summary>x = L⁻ᵀ x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void SolveTransposed(Span<double> x)
    {
        for (var row = firsts.Length - 1; row >= 0; row--)
        {
            var own = Row(row, firsts[row]);
            x[row] /= own[^1];
            Lanes.LongAddScaled(x[firsts[row]..row], -x[row], own[..^1]);
        }
    }
}
