namespace Brote.Inference;

/// <summary>Settings for <see cref="Likelihood"/>.</summary>
public sealed record LikelihoodOptions
{
    /// <summary>Each <c>NAME=EXPR</c> chooses the point; a parameter that has a prior keeps its place in the gradient.</summary>
    public IReadOnlyList<string> At { get; init; } = [];

    /// <summary>For a stochastic model, the particles in each filter.</summary>
    public int Particles { get; init; } = 10_000;

    /// <summary>For a stochastic model, the number of filters.</summary>
    public int Repeats { get; init; } = 20;

    /// <summary>By default one is drawn.</summary>
    public long? Seed { get; init; }

    /// <summary>By default, one for each core.</summary>
    public int? Threads { get; init; }

    /// <summary>Is told how the work is going.</summary>
    public ProgressHandler? Progress { get; init; }
}
