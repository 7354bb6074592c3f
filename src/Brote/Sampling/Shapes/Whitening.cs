using Brote.Numerics;
using Brote.Work;

namespace Brote.Sampling;

/// <summary>A normal's shape, as the matrix A of offset = A × standard normals. It does not change, so threads may share it.</summary>
internal abstract class Whitening(int dimension)
{
    /// <summary>With more coordinates than this, nothing works on a whole covariance matrix unless it must.</summary>
    public const int MaxDense = 120;

    public int Dimension => dimension;

    /// <summary>A Aᵀ, row by row.</summary>
    public virtual double[] Covariance => field ??= MultipliedOut();

    /// <summary>Of A.</summary>
    public abstract double LogDeterminant { get; }

    /// <summary>Saves one, or restores it when given none.</summary>
    public static Whitening Sync(Archive archive, Whitening? saved, int dimension)
    {
        if (dimension > MaxDense)
            return ArrowWhitening.Sync(archive, (ArrowWhitening?)saved, dimension);
        var covariance = saved?.Covariance ?? new double[dimension * dimension];
        archive.Sync<double>(covariance);
        return saved ?? new DenseWhitening(covariance, dimension);
    }

    /// <summary>offset = A × standard.</summary>
    public abstract void Apply(ReadOnlySpan<double> standard, Span<double> offset);

    /// <summary>whitened = Aᵀ × gradient.</summary>
    public abstract void ApplyTransposed(ReadOnlySpan<double> gradient, Span<double> whitened);

    /// <summary>standard = A⁻¹ × offset.</summary>
    public abstract void Solve(ReadOnlySpan<double> offset, Span<double> standard);

    public double SdOf(int coordinate)
    {
        var unit = new double[dimension];
        var whitened = new double[dimension];
        unit[coordinate] = 1;
        ApplyTransposed(unit, whitened);
        return Math.Sqrt(Lanes.LongDot(whitened, whitened));
    }

    /// <summary>Multiplies by the covariance. For one thread.</summary>
    public LinearMap Spreading()
    {
        var whitened = new double[dimension];
        return (vector, result) =>
        {
            ApplyTransposed(vector, whitened);
            Apply(whitened, result);
        };
    }

    private double[] MultipliedOut()
    {
        var matrix = Dense.Identity(dimension);
        var spreading = Spreading();
        for (var row = 0; row < dimension; row++)
            spreading(matrix.AsSpan(row * dimension, dimension), matrix.AsSpan(row * dimension, dimension));
        return matrix;
    }
}

/// <summary>For coordinates that are standard normals already.</summary>
internal sealed class UnitWhitening(int dimension) : Whitening(dimension)
{
    public override double LogDeterminant => 0;

    public override void Apply(ReadOnlySpan<double> standard, Span<double> offset) => standard.CopyTo(offset);

    public override void ApplyTransposed(ReadOnlySpan<double> gradient, Span<double> whitened) => gradient.CopyTo(whitened);

    public override void Solve(ReadOnlySpan<double> offset, Span<double> standard) => offset.CopyTo(standard);
}

/// <summary>The Cholesky factor of a covariance, or that of the identity if it is not positive definite.</summary>
internal sealed class DenseWhitening : Whitening
{
    public DenseWhitening(double[] covariance, int dimension)
        : base(dimension)
    {
        double[] factor = [.. covariance];
        IsValid = Dense.Cholesky(factor, dimension);
        Covariance = IsValid ? covariance : Dense.Identity(dimension);
        Factor = IsValid ? factor : Dense.Identity(dimension);
    }

    public bool IsValid { get; }

    public double[] Factor { get; }

    public override double[] Covariance { get; }

    public override double LogDeterminant => Enumerable.Range(0, Dimension).Sum(i => Math.Log(Factor[i * Dimension + i]));

    public override void Apply(ReadOnlySpan<double> standard, Span<double> offset) => Dense.MultiplyLower(Factor, standard, offset);

    public override void ApplyTransposed(ReadOnlySpan<double> gradient, Span<double> whitened) =>
        Dense.MultiplyLowerTransposed(Factor, gradient, whitened);

    public override void Solve(ReadOnlySpan<double> offset, Span<double> standard)
    {
        offset.CopyTo(standard);
        Dense.SolveLower(Factor, standard);
    }
}
