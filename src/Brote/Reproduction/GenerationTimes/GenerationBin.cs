namespace Brote.Reproduction;

/// <summary>The mean generation time in one bin of time.</summary>
public sealed record GenerationBin
{
    /// <summary>The start of the bin; for dates, in days from the first case.</summary>
    public double Time { get; internal init; }

    /// <summary>The mean.</summary>
    public double Mean { get; internal init; }

    /// <summary>Its standard error.</summary>
    public double StandardError { get; internal init; }

    /// <summary>The number of intervals.</summary>
    public int Pairs { get; internal init; }

    /// <summary>The list ends before these cases' longer intervals could be seen, so the mean is too short.</summary>
    public bool Truncated { get; internal init; }

    /// <summary>What the model predicts, if there is one.</summary>
    public double? Theory { get; internal init; }
}
