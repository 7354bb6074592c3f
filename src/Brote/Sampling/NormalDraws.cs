using Brote.Numerics;

namespace Brote.Sampling;

/// <summary>Stratified and mirrored standard normal draws, so that the medians are the mode and the intervals carry little noise.</summary>
internal sealed class NormalDraws
{
    private const int DrawsInChain = 1000;

    // A large model gets fewer draws, so that they hold about this many numbers.
    private const long MaxNumbers = 8_000_000;
    private const int FewestInChain = 100;

    // Below this efficiency as an importance sampler, a normal is visibly not the density.
    private const double MinEfficiency = 0.7;

    private readonly double[][] columns;
    private readonly int half;

    public NormalDraws(int dimension, SamplerOptions options, long seed)
    {
        var rng = new Rng(seed, Purpose.Chain);
        var usual = (int)Math.Clamp(MaxNumbers / ((long)dimension * options.Chains), FewestInChain, DrawsInChain);
        Count = options.Chains * (options.Draws ?? usual);
        half = (Count + 1) / 2;
        double[] quantiles = [.. Enumerable.Range(0, half).Select(i => Special.NormalQuantile((i + 0.5) / half))];
        double[] Shuffled(int _)
        {
            double[] column = [.. quantiles];
            rng.Shuffle<double>(column);
            return column;
        }

        columns = [.. Enumerable.Range(0, dimension).Select(Shuffled)];
    }

    public int Count { get; }

    public double[] this[int draw] => Array.ConvertAll(columns, column => draw < half ? column[draw] : -column[draw - half]);

    /// <summary>Whether most draws would survive importance weighting by these logs of the density over the normal's.</summary>
    public static bool AreClose(double[] logRatios, double minEfficiency = MinEfficiency) =>
        Math.Exp(2 * Special.LogMeanExp(logRatios) - Special.LogMeanExp([.. logRatios.Select(log => 2 * log)])) > minEfficiency;
}
