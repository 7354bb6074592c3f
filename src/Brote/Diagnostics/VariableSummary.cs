using Brote.Numerics;

namespace Brote.Diagnostics;

/// <summary>The posterior of one quantity, with the convergence measures of Vehtari and others (2021). A measure that does not apply is NaN.</summary>
public sealed class VariableSummary
{
    private VariableSummary(Spread spread) => Spread = spread;

    /// <summary>Mean, standard deviation and quantiles.</summary>
    public Spread Spread { get; }

    /// <summary>Rank-normalised split R-hat.</summary>
    public double Rhat { get; private init; } = double.NaN;

    /// <summary>The effective number of draws for the centre of the distribution.</summary>
    public double EssBulk { get; private init; } = double.NaN;

    /// <summary>The effective number of draws for its 5% and 95% quantiles.</summary>
    public double EssTail { get; private init; } = double.NaN;

    /// <summary>The Monte Carlo standard error of the mean.</summary>
    public double McseMean { get; private init; } = double.NaN;

    internal bool IsConstant => Spread.Sd == 0;

    /// <param name="values">Chain after chain.</param>
    /// <param name="chains">0 if no Markov chain made them.</param>
    /// <param name="effectiveSize">Their effective number in that case.</param>
    internal static VariableSummary Of(double[] values, int chains, double effectiveSize)
    {
        var length = chains == 0 ? 0 : values.Length / chains;
        if (length < 4 || !Lanes.AllFinite(values) || !values.AsSpan().ContainsAnyExcept(values[0]))
        {
            var plain = Spread.Of([.. values]);
            var size = plain.Sd > 0 ? effectiveSize : double.NaN;
            return new VariableSummary(plain)
            {
                EssBulk = size,
                EssTail = size,
                McseMean = plain.Sd / Math.Sqrt(size),
            };
        }

        var split = SplitChains.Of(values, chains);
        var ranking = new Ranking(split.Values);
        var sorted = split.Values.Length == values.Length ? ranking.Sorted : Statistics.Sorted(values);
        var spread = Spread.OfSorted(sorted);
        var scratch = new SplitChains(new double[split.Values.Length], split.Count);
        double TailSize(double p)
        {
            var limit = Statistics.Quantile(sorted, p);
            for (var i = 0; i < split.Values.Length; i++)
                scratch.Values[i] = split.Values[i] <= limit ? 1 : 0;
            return scratch.EffectiveSize();
        }

        ranking.NormalScores(scratch.Values);
        var bulkRhat = scratch.Rhat();
        var bulkSize = scratch.EffectiveSize();
        ranking.FoldedNormalScores(spread.Median, scratch.Values);
        return new VariableSummary(spread)
        {
            Rhat = double.MaxNumber(bulkRhat, scratch.Rhat()),
            EssBulk = bulkSize,
            EssTail = Math.Min(TailSize(0.05), TailSize(0.95)),
            McseMean = spread.Sd / Math.Sqrt(split.EffectiveSize()),
        };
    }
}
