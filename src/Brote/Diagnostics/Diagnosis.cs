using Brote.Numerics;

namespace Brote.Diagnostics;

/// <summary>Every convergence check for one variable.</summary>
public sealed class Diagnosis
{
    /// <summary>Runs the checks on one column of draws.</summary>
    public Diagnosis(Draws draws, string name)
    {
        Name = name;
        Summary = draws.Summary(name);
        (Psrf, PsrfUpper) = GelmanRubin.Of(draws.Column(name), draws.Chains);
        Chains = [.. Enumerable.Range(0, draws.Chains).Select(chain => new ChainTests(draws.Chain(name, chain)))];
        AutocorrelationTime = draws.Count * Math.Pow(Summary.McseMean / Summary.Spread.Sd, 2);
        if (!double.IsFinite(AutocorrelationTime))
            return;
        SuggestedThinning = (int)Math.Max(1, Math.Round(AutocorrelationTime));
        SuggestedBurnIn = (int)
            Math.Max(
                Math.Ceiling(2 * AutocorrelationTime),
                Statistics.Median(Chains.Select(chain => chain.StationaryFrom - 1 ?? draws.PerChain / 2.0))
            );
    }

    /// <summary>The variable.</summary>
    public string Name { get; }

    /// <summary>R-hat, effective sizes and Monte Carlo error.</summary>
    public VariableSummary Summary { get; }

    /// <summary>Gelman and Rubin's potential scale reduction factor.</summary>
    public double Psrf { get; }

    /// <summary>Its upper 97.5% limit.</summary>
    public double PsrfUpper { get; }

    /// <summary>The integrated autocorrelation time: how many draws are worth one independent one.</summary>
    public double AutocorrelationTime { get; }

    /// <summary>Two autocorrelation times, or longer if the typical chain is not yet stationary by then.</summary>
    public int? SuggestedBurnIn { get; }

    /// <summary>The thinning that leaves nearly independent draws.</summary>
    public int? SuggestedThinning { get; }

    /// <summary>The tests of each chain.</summary>
    public IReadOnlyList<ChainTests> Chains { get; }
}
