namespace Brote.Reproduction;

/// <summary>How one estimator did at one true R0.</summary>
public sealed record EstimatorScore
{
    /// <summary>The estimator's name; those ending in "_naive" use a fixed window.</summary>
    public string Estimator { get; internal init; } = "";

    /// <summary>The true spectral R0.</summary>
    public double R0 { get; internal init; }

    /// <summary>The true branching R0, which is the same when well mixed.</summary>
    public double BranchingR0 { get; internal init; }

    /// <summary>The estimate from each major outbreak.</summary>
    public IReadOnlyList<double> Estimates { get; internal init; } = [];

    /// <summary>Their mean.</summary>
    public double Mean => Estimates.DefaultIfEmpty(double.NaN).Average();

    /// <summary>The mean absolute error as a share of a true value.</summary>
    public double Error(double truth) => Estimates.Select(estimate => Math.Abs(estimate / truth - 1)).DefaultIfEmpty(double.NaN).Average();
}
