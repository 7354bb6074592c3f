using Brote.Numerics;

namespace Brote.Diagnostics;

/// <summary>Whether chains have converged and, if not, what is wrong and what to do.</summary>
internal sealed record Verdict(List<string> Faults, double WorstRhat, double MinEss, int Divergences)
{
    public const double RhatLimit = 1.01;
    public const double EssNeeded = 400;

    public bool Converged => Faults.Count == 0;

    /// <param name="draws">The draws.</param>
    /// <param name="names">The variables that must have converged.</param>
    /// <param name="mustMove">Being constant is a fault, as it is for a parameter.</param>
    public static Verdict Of(Draws draws, IEnumerable<string> names, bool mustMove)
    {
        var faults = new List<string>();
        var judged = names.Where(name => mustMove || !draws.Summary(name).IsConstant).ToList();
        var divergences = draws.Has("divergent__") ? (int)Lanes.Sum(draws.Column("divergent__")) : 0;
        double Rhat(string name) => draws.Summary(name).Rhat is var rhat && double.IsNaN(rhat) ? double.PositiveInfinity : rhat;
        double Ess(string name) => draws.Summary(name).EssBulk is var size && double.IsNaN(size) ? 0 : size;
        string Worst(IEnumerable<string> worst, Func<string, double> measure) =>
            Text.List(worst.Select(name => $"{name} ({Text.Number(measure(name))})"), 4);

        var disagreeing = judged.Where(name => !(Rhat(name) < RhatLimit)).OrderByDescending(Rhat).ToList();
        var scarce = judged.Where(name => Ess(name) < EssNeeded).OrderBy(Ess).ToList();
        var stuck = Enumerable
            .Range(0, draws.Chains)
            .Where(chain => judged.Count > 0 && draws.PerChain >= 50 && Moves(draws.Chain(judged[0], chain)) < 3)
            .ToList();
        if (judged.Count == 0)
        {
            faults.Add("No variable ever changes, so the chains are stuck. Check that the priors allow the data, or try another method.");
        }
        else if (stuck.Count > 0)
        {
            faults.Add(
                $"Chain {Text.List(stuck.Select(chain => Text.Exact(chain + 1)))} is stuck: it hardly ever moved. Give a longer --warmup, try another --method, or check that the priors allow the data."
            );
        }
        else if (disagreeing.Find(name => AreApart(draws, name)) is { } apart)
        {
            var medians = Enumerable.Range(0, draws.Chains).Select(chain => Text.Number(Statistics.Median(draws.Chain(apart, chain))));
            faults.Add(
                $"The chains are in different modes: their medians of {apart} are {Text.List(medians)}. More draws will not help. "
                    + "Narrow the priors to the mode that makes sense, or fix a parameter that the data cannot tell apart from another."
            );
        }
        else if (disagreeing.Count > 0)
        {
            faults.Add(
                $"The chains disagree: R-hat should be below {Text.Exact(RhatLimit)}, but is not for {Worst(disagreeing, Rhat)}. "
                    + "Run longer (leave out --draws, or raise it and --warmup). If that does not help, tighten a vague prior or fix a parameter that the data cannot determine."
            );
        }
        if (scarce.Count > 0 && stuck.Count == 0)
            faults.Add(
                $"The chains are too short: the effective number of draws should be {Text.Exact(EssNeeded)} or more, but is not for {Worst(scarce, name => Math.Floor(Ess(name)))}. Run more draws."
            );
        if (divergences >= 0.01 * draws.Count)
        {
            faults.Add(
                $"{Text.Percent((double)divergences / draws.Count)} of the draws diverged, so part of the posterior may have been missed. "
                    + "Tighten vague priors, keep parameters away from values at which the model breaks down, or try --method twalk."
            );
        }
        return new Verdict(
            faults,
            judged.Select(Rhat).DefaultIfEmpty(double.NaN).Max(),
            judged.Select(Ess).DefaultIfEmpty(0).Min(),
            divergences
        );
    }

    private static int Moves(double[] chain)
    {
        var moves = 0;
        for (var i = 1; i < chain.Length; i++)
            moves += chain[i] != chain[i - 1] ? 1 : 0;
        return moves;
    }

    // Two chains that each mix well and whose central 90% do not even touch.
    private static bool AreApart(Draws draws, string name)
    {
        var ranges = Enumerable
            .Range(0, draws.Chains)
            .Select(chain => draws.Chain(name, chain))
            .Where(chain => new SplitChains(chain, 1).EffectiveSize() > 20)
            .Select(Statistics.Sorted)
            .Select(sorted => (Low: Statistics.Quantile(sorted, 0.05), High: Statistics.Quantile(sorted, 0.95)))
            .ToList();
        return ranges.Count > 1 && ranges.Max(range => range.Low) > ranges.Min(range => range.High);
    }
}
