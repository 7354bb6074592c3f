using Brote.Numerics;
using Brote.Work;

namespace Brote.Sampling;

/// <summary>
/// A mixture of normals to propose from, which can follow a curved ridge. Each component is a little wider than what it was fitted to,
/// and has a much wider twin, so that the mixture's tails are heavier than the target's. Threads share it.
/// </summary>
internal sealed class NormalMixture
{
    private const double TwinShare = 0.15;
    private const int Iterations = 25;

    // A component's covariance is shrunk towards a share of the whole sample's, as if by this many points.
    private const double PriorPoints = 2;

    private readonly double[] shares;
    private readonly double[][] means;
    private readonly double[][] covariances;
    private readonly double[][] factors;
    private readonly double[] logConstants;
    private readonly int n;

    // The variances of a component and its twin over the fitted one. In many dimensions a little widening goes a long way.
    private readonly double narrow;
    private readonly double wide;

    public NormalMixture(double[] shares, double[][] means, double[][] covariances)
    {
        this.shares = shares;
        this.means = means;
        this.covariances = covariances;
        n = means[0].Length;
        narrow = 1 + 0.3 / Math.Sqrt(n);
        wide = 1 + 6 / Math.Sqrt(n);
        factors = [.. covariances.Select(covariance => new DenseWhitening(ChainStart.Positive(covariance, n), n).Factor)];
        logConstants =
        [
            .. shares.Zip(
                factors,
                (share, factor) => Math.Log(share) - Enumerable.Range(0, n).Sum(i => Math.Log(Math.Sqrt(2 * Math.PI) * factor[i * n + i]))
            ),
        ];
    }

    public int Count => shares.Length;

    /// <summary>Fits weighted points by expectation and maximisation, from centres that are far apart.</summary>
    public static NormalMixture Fit(double[][] points, double[] weights, int components, Rng rng)
    {
        var n = points[0].Length;
        var whole = new Moments(n);
        foreach (var (point, weight) in points.Zip(weights))
            whole.Add(point, weight);
        var spread = Symmetric.Scaled(whole.Covariance(), 1.0 / (components * components));
        var pointsForWeight = Statistics.EffectiveSize(weights) / weights.Sum();
        var centres = Centres(points, weights, components, new NormalMixture([1], [whole.Mean], [spread]), rng);
        var mixture = new NormalMixture([.. centres.Select(_ => 1.0 / centres.Length)], centres, [.. centres.Select(_ => spread)]);
        for (var iteration = 0; iteration < (components == 1 ? 1 : Iterations); iteration++)
        {
            var parts = Enumerable.Range(0, mixture.Count).Select(_ => new Moments(n)).ToList();
            var responsibilities = new double[mixture.Count];
            foreach (var (point, weight) in points.Zip(weights))
            {
                mixture.Responsibilities(point, responsibilities);
                for (var part = 0; part < parts.Count; part++)
                    parts[part].Add(point, weight * responsibilities[part]);
            }
            parts.RemoveAll(part => !(part.Weight > 1e-3 * whole.Weight));
            double[] Shrunk(Moments part)
            {
                var trust = part.Weight * pointsForWeight / (part.Weight * pointsForWeight + PriorPoints);
                return [.. part.Covariance().Zip(spread, (own, shared) => trust * own + (1 - trust) * shared)];
            }
            var total = parts.Sum(part => part.Weight);
            mixture = new NormalMixture(
                [.. parts.Select(part => part.Weight / total)],
                [.. parts.Select(part => part.Mean)],
                [.. parts.Select(Shrunk)]
            );
        }
        return mixture;
    }

    /// <summary>Saves a mixture, or restores one when given none.</summary>
    public static NormalMixture Sync(Archive archive, NormalMixture? saved)
    {
        var shares = archive.SyncArray(saved?.shares);
        double[][] means = [.. shares.Select((_, index) => archive.SyncArray(saved?.means[index]))];
        double[][] covariances = [.. shares.Select((_, index) => archive.SyncArray(saved?.covariances[index]))];
        return saved ?? new NormalMixture(shares, means, covariances);
    }

    public void Draw(Rng rng, Span<double> point)
    {
        var component = rng.Choose(shares, Lanes.Sum(shares));
        Step(component, Math.Sqrt(rng.Uniform() < TwinShare ? wide : narrow), rng, point);
        Lanes.AddScaled(point, 1, means[component]);
    }

    /// <summary>A normal step in the shape of one component.</summary>
    public void Step(int component, double scale, Rng rng, Span<double> step)
    {
        Span<double> noise = stackalloc double[n];
        rng.FillNormal(noise);
        Dense.MultiplyLower(factors[component], noise, step);
        Lanes.Scale(step, scale, step);
    }

    public double LogDensity(ReadOnlySpan<double> point)
    {
        var sum = double.NegativeInfinity;
        for (var component = 0; component < Count; component++)
        {
            var square = SquaredDistance(component, point);
            double Term(double share, double variance) => Math.Log(share) - 0.5 * (n * Math.Log(variance) + square / variance);
            sum = Special.LogSumExp(sum, logConstants[component] + Special.LogSumExp(Term(1 - TwinShare, narrow), Term(TwinShare, wide)));
        }
        return sum;
    }

    /// <summary>The chance that a point came from each component as it was fitted.</summary>
    public void Responsibilities(ReadOnlySpan<double> point, Span<double> chances)
    {
        var peak = double.NegativeInfinity;
        for (var component = 0; component < Count; component++)
            peak = Math.Max(peak, chances[component] = logConstants[component] - 0.5 * SquaredDistance(component, point));
        foreach (ref var chance in chances)
            chance = Math.Exp(chance - peak);
        Lanes.Scale(chances, 1 / Lanes.Sum(chances), chances);
    }

    // As in k-means++ (Arthur and Vassilvitskii 2007).
    private static double[][] Centres(double[][] points, double[] weights, int count, NormalMixture metric, Rng rng)
    {
        var centres = new List<double[]>();
        var nearest = Array.ConvertAll(points, _ => double.PositiveInfinity);
        double[] chances = [.. weights];
        while (centres.Count < count && chances.Sum() is > 0 and var total)
        {
            centres.Add(points[rng.Choose(chances, total)]);
            for (var index = 0; index < points.Length; index++)
            {
                nearest[index] = Math.Min(nearest[index], metric.SquaredDistance(0, points[index], centres[^1]));
                chances[index] = weights[index] * nearest[index];
            }
        }
        return [.. centres];
    }

    private double SquaredDistance(int component, ReadOnlySpan<double> point, double[]? from = null)
    {
        Span<double> difference = stackalloc double[n];
        point.CopyTo(difference);
        Lanes.AddScaled(difference, -1, from ?? means[component]);
        Dense.SolveLower(factors[component], difference);
        return Lanes.Dot(difference, difference);
    }
}
