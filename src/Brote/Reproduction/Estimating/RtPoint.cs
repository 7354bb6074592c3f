namespace Brote.Reproduction;

/// <summary>The reproduction number over one window. Its figures are NaN where the data say nothing, and the note says why.</summary>
public sealed record RtPoint
{
    /// <summary>The time of the window's first row; for dates, in days with the series' first row at one interval.</summary>
    public double Start { get; internal init; }

    /// <summary>The time of its last row.</summary>
    public double End { get; internal init; }

    /// <summary>The estimate with its 95% limits.</summary>
    public Estimate R { get; internal init; } = new(double.NaN, double.NaN, double.NaN);

    /// <summary>Its standard deviation.</summary>
    public double Sd { get; internal init; } = double.NaN;

    /// <summary>Why there is no estimate, or why to doubt it.</summary>
    public string? Note { get; internal init; }

    internal (int First, int Last) Rows { get; init; }
}
