using Brote.Sampling;

namespace Brote.Inference;

/// <summary>How ABC measures the distance between simulated and reported values.</summary>
public enum AbcDistance
{
    /// <summary>Euclidean, between the square roots of sums over a few stretches of time. Sums keep the signal and shed the noise of single rows.</summary>
    Blocks,

    /// <summary>Euclidean, between the square roots of the rows.</summary>
    Sqrt,

    /// <summary>Euclidean, between the rows.</summary>
    Euclidean,

    /// <summary>Σ |x − y| / √(y + 0.001), which rows with no cases dominate.</summary>
    Published,
}

/// <summary>How to fit. Whatever is left null is chosen automatically.</summary>
public sealed record FitOptions : SamplerOptions
{
    /// <summary>For PMMH, the number of particles.</summary>
    public int? Particles { get; init; }

    /// <summary>For ABC, the distance.</summary>
    public AbcDistance Distance { get; init; }

    /// <summary>For ABC, the last tolerance or the kernel's bandwidth.</summary>
    public double? Tolerance { get; init; }

    /// <summary>Draw from the prior, to see what it predicts for the data.</summary>
    public bool PriorOnly { get; init; }

    /// <summary>A time or ISO date. Later data are held back, and a forecast is scored on them.</summary>
    public string? Until { get; init; }

    /// <summary>
    /// Only the rows that end within this time of the last are used, in the model's unit. A model that does not say when t = 0 is then
    /// starts with the first of them, if they have dates.
    /// </summary>
    public double? History { get; init; }

    /// <summary>
    /// Where Markov chains begin, instead of near the mode: <c>prior</c> for a draw of the priors each, and <c>NAME=VALUE</c> or
    /// <c>NAME=A,B,…</c> for one parameter in every chain or in each.
    /// </summary>
    public IReadOnlyList<string> Start { get; init; } = [];

    /// <summary>Known values for the report to mark, each <c>NAME=VALUE</c>.</summary>
    public IReadOnlyList<string> Truth { get; init; } = [];
}
