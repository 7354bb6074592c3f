namespace Brote.Sampling;

/// <summary>A way of exploring a posterior.</summary>
public enum Method
{
    /// <summary>The no-U-turn sampler.</summary>
    Nuts,

    /// <summary>Hamiltonian Monte Carlo with a fixed path length.</summary>
    Hmc,

    /// <summary>An adaptive random walk.</summary>
    Metropolis,

    /// <summary>One parameter at a time, by slice sampling.</summary>
    Gibbs,

    /// <summary>Christen and Fox's t-walk.</summary>
    TWalk,

    /// <summary>The mode, with Laplace's approximation around it.</summary>
    Map,

    /// <summary>Particle marginal Metropolis-Hastings, for stochastic models.</summary>
    Pmmh,

    /// <summary>Approximate Bayesian computation by MCMC, for stochastic models.</summary>
    AbcMcmc,

    /// <summary>Approximate Bayesian computation by sequential Monte Carlo, for stochastic models.</summary>
    AbcSmc,
}

/// <summary>How to sample. Whatever is left null is chosen automatically.</summary>
public record SamplerOptions
{
    /// <summary>By default NUTS, or for a stochastic model the method that suits its engine.</summary>
    public Method? Method { get; init; }

    /// <summary>The number of chains.</summary>
    public int Chains { get; init; } = 4;

    /// <summary>Iterations of each chain spent on tuning and then discarded.</summary>
    public int? Warmup { get; init; }

    /// <summary>Draws kept from each chain; by default as many as it takes to reach the effective size.</summary>
    public int? Draws { get; init; }

    /// <summary>Keep one iteration in this many.</summary>
    public int? Thin { get; init; }

    /// <summary>One seed gives the same numbers on any number of threads. By default one is drawn.</summary>
    public long? Seed { get; init; }

    /// <summary>By default, one for each core.</summary>
    public int? Threads { get; init; }

    internal void Check()
    {
        Require.InRange(Chains, 1, 1000, "--chains");
        Require.InRange(Warmup, 0, 100_000_000, "--warmup");
        Require.InRange(Draws, 1, 50_000_000 / Chains, "--draws");
        Require.InRange(Thin, 1, 1_000_000, "--thin");
    }
}

internal static class Methods
{
    public static string Name(this Method method) =>
        method switch
        {
            Method.AbcMcmc => "abc-mcmc",
            Method.AbcSmc => "abc-smc",
            _ => method.ToString().ToLowerInvariant(),
        };

    public static Method Parse(string name) =>
        Enum.GetValues<Method>().Cast<Method?>().FirstOrDefault(method => method!.Value.Name() == name)
        ?? throw new InputException(
            $"There is no method {Text.Quote(name)}.{Text.Suggestion(name, Enum.GetValues<Method>().Select(Name))} Choose {Text.List(Enum.GetValues<Method>().Select(Name), 10, "or")}."
        );

    public static bool Simulates(this Method method) => method >= Method.Pmmh;
}
