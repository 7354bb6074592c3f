namespace Brote.Sampling;

/// <summary>How to sample. Whatever is left null is chosen automatically.</summary>
public record SamplerOptions
{
    /// <summary>By default NUTS, or for a stochastic model the method that suits its engine.</summary>
    public Method? Method { get; init; }

    /// <summary>The number of chains.</summary>
    public int Chains { get; init; } = 4;

    /// <summary>Iterations of each chain spent on tuning and then discarded.</summary>
    public int? Warmup { get; init; }

    /// <summary>Keeps each chain's start and warm-up, in <see cref="SamplerResult.Warmup"/>. The draws stay the same.</summary>
    public bool KeepWarmup { get; init; }

    /// <summary>Draws kept from each chain; by default as many as it takes to reach the effective size.</summary>
    public int? Draws { get; init; }

    /// <summary>Keep one iteration in this many.</summary>
    public int? Thin { get; init; }

    /// <summary>One seed gives the same numbers on any number of threads. By default one is drawn.</summary>
    public long? Seed { get; init; }

    /// <summary>By default, one for each core.</summary>
    public int? Threads { get; init; }

    /// <summary>Is told how the work is going.</summary>
    public ProgressHandler? Progress { get; init; }

    internal void Check()
    {
        Require.InRange(Chains, 1, 1000, "--chains");
        Require.InRange(Warmup, 0, 100_000_000, "--warmup");
        Require.InRange(Draws, 1, 50_000_000 / Chains, "--draws");
        Require.InRange(Thin, 1, 1_000_000, "--thin");
    }
}
