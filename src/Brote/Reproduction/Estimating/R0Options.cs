namespace Brote.Reproduction;

/// <summary>Settings for <see cref="R0Estimates"/>.</summary>
public sealed record R0Options
{
    /// <summary>The window's first time or ISO date; by default it is found from the data.</summary>
    public string? From { get; init; }

    /// <summary>Its last.</summary>
    public string? To { get; init; }

    /// <summary>The number of people at risk. The attack rate needs it, and it helps to find the window.</summary>
    public double? Population { get; init; }

    /// <summary>Widen the intervals by the counts' scatter beyond Poisson.</summary>
    public bool Overdispersion { get; init; }
}
