namespace Brote.Inference;

/// <summary>Settings for <see cref="Profile"/>. Whatever is left null is chosen automatically.</summary>
public sealed record ProfileOptions
{
    /// <summary>The lowest value; it needs <see cref="To"/>.</summary>
    public double? From { get; init; }

    /// <summary>The highest value.</summary>
    public double? To { get; init; }

    /// <summary>The number of values.</summary>
    public int? Points { get; init; }

    /// <summary>For a stochastic model, the particles in each filter.</summary>
    public int? Particles { get; init; }

    /// <summary>A time or ISO date. Later data are left out.</summary>
    public string? Until { get; init; }

    /// <summary>One seed gives the same numbers on any number of threads. By default one is drawn.</summary>
    public long? Seed { get; init; }

    /// <summary>By default, one for each core.</summary>
    public int? Threads { get; init; }

    /// <summary>Is told how the work is going.</summary>
    public ProgressHandler? Progress { get; init; }
}
