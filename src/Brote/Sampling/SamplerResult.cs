using Brote.Diagnostics;
using Brote.Numerics;

namespace Brote.Sampling;

/// <summary>Draws, with a verdict on whether to believe them.</summary>
public sealed class SamplerResult
{
    internal SamplerResult(Method method, long seed, Draws draws, IEnumerable<string> faults)
    {
        Method = method;
        Seed = seed;
        Draws = draws;
        Faults = [.. faults];
    }

    /// <summary>The method that was used.</summary>
    public Method Method { get; }

    /// <summary>The seed, given or drawn.</summary>
    public long Seed { get; }

    /// <summary>The draws.</summary>
    public Draws Draws { get; }

    /// <summary>Each chain's start and then its warm-up, if <see cref="SamplerOptions.KeepWarmup"/> asked for them.</summary>
    public Draws? Warmup => Draws.Warmup;

    /// <summary>For chains: R-hat below 1.01, an effective size of 400 and under 1% divergences.</summary>
    public bool Converged => Faults.Count == 0;

    /// <summary>The share of proposals accepted; NaN for a method that makes none.</summary>
    public double AcceptanceRate =>
        Details.TryGetValue("acceptance_rate", out var rate) ? rate
        : Draws.Has("accept_stat__") ? Statistics.Mean(Draws.Column("accept_stat__"))
        : double.NaN;

    /// <summary>Why it has not converged, with advice, and then anything else worth knowing.</summary>
    public IReadOnlyList<string> Warnings => [.. Faults, .. Cautions];

    internal List<string> Faults { get; }

    internal List<string> Cautions { get; } = [];

    /// <summary>Figures for the reader, by their names in <c>summary.json</c>. Nothing is decided by them.</summary>
    internal Dictionary<string, double> Details { get; } = [];

    /// <summary>How finely a deterministic engine worked, which later runs of the same model keep to.</summary>
    internal int Refinement { get; set; }

    /// <summary>The size of the particle filter, if one was used.</summary>
    internal int Particles { get; set; }

    /// <summary>For <see cref="Method.Map"/> and <see cref="Method.Mle"/>, the recorded values at the maximum.</summary>
    internal double[]? Mode { get; init; }

    /// <summary>For <see cref="Method.Mle"/>, how high the maximum is and how it was found.</summary>
    internal MaximumSummary? Maximum { get; init; }

    /// <summary>Judges chains that ran for these lengths.</summary>
    internal static SamplerResult OfChains(Method method, long seed, Draws draws, Problem problem, ChainLengths lengths)
    {
        var verdict = Verdict.Of(draws, problem.Names.Take(problem.Dimension), mustMove: true);
        var result = new SamplerResult(method, seed, draws, verdict.Faults)
        {
            Details = { ["warmup"] = lengths.Warmup, ["thin"] = lengths.Thin },
        };
        if (draws.Has("divergent__"))
            result.Details["divergences"] = verdict.Divergences;
        if (verdict is { Converged: true, Divergences: > 0 })
            result.Cautions.Add(
                $"{Text.Count(verdict.Divergences, "draw")} of {Text.Count(draws.Count)} diverged. That is under 1%, but the far tails may be a little off."
            );
        if (lengths.MaxDraws > lengths.FirstDraws && draws.PerChain == lengths.MaxDraws && verdict.MinEss < lengths.TargetEss)
            result.Cautions.Add(
                $"Stopped at the cap of {Text.Count(lengths.MaxDraws)} draws a chain, with an effective size of {Text.Count(verdict.MinEss)}. --draws asks for more."
            );
        if (draws.Chains == 1)
            result.Cautions.Add("One chain cannot show that another start would agree with it. Use four for results that matter.");
        return result;
    }
}
