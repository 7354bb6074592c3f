using MathNet.Numerics.LinearAlgebra;

namespace Brote.Numerics;

/// <summary>Weighted least squares.</summary>
/// <param name="Coefficients">One for each column.</param>
/// <param name="Covariance">Of the coefficients, by rows, if the residuals have variances inverse to the weights.</param>
/// <param name="ResidualSd">At weight 1.</param>
internal sealed record Regression(double[] Coefficients, double[] Covariance, double ResidualSd)
{
    /// <summary>Null if the rows do not determine the coefficients.</summary>
    public static Regression? Fit(IReadOnlyList<double[]> rows, IReadOnlyList<double> values, IReadOnlyList<double> weights)
    {
        int[] used = [.. Enumerable.Range(0, rows.Count).Where(row => weights[row] > 0)];
        var columns = rows[0].Length;
        if (used.Length < columns)
            return null;
        var design = Matrix<double>.Build.Dense(
            used.Length,
            columns,
            (row, column) => Math.Sqrt(weights[used[row]]) * rows[used[row]][column]
        );
        var response = Vector<double>.Build.Dense(used.Length, row => Math.Sqrt(weights[used[row]]) * values[used[row]]);
        var factors = design.QR();
        var root = factors.R.Inverse();
        var coefficients = factors.Solve(response);
        var variance = Math.Pow((response - design * coefficients).L2Norm(), 2) / Math.Max(1, used.Length - columns);
        var fit = new Regression([.. coefficients], (variance * root.TransposeAndMultiply(root)).ToRowMajorArray(), Math.Sqrt(variance));
        return Lanes.AllFinite(fit.Coefficients) && Lanes.AllFinite(fit.Covariance) ? fit : null;
    }

    public double Predict(double[] row) => Lanes.Dot(Coefficients, row);
}
