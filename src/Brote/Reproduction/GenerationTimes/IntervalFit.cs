using Brote.Distributions;
using Brote.Numerics;

namespace Brote.Reproduction;

/// <summary>A distribution fitted to generation times by maximum likelihood.</summary>
public sealed class IntervalFit
{
    private IntervalFit(Distribution law, double logLikelihood)
    {
        Law = law;
        LogLikelihood = logLikelihood;
    }

    /// <summary>In the words of the model language, ready for <c>--generation-time</c> or <c>after</c>.</summary>
    public string Distribution => Law.Show();

    /// <summary>Its mean.</summary>
    public double Mean => Law.Mean;

    /// <summary>Its standard deviation.</summary>
    public double Sd => Math.Sqrt(Law.Variance);

    /// <summary>Higher is better; all three families have two parameters.</summary>
    public double LogLikelihood { get; }

    internal Distribution Law { get; }

    /// <summary>Gamma, Weibull and log-normal, best first. Empty if the intervals do not vary.</summary>
    /// <param name="intervals">With their weights.</param>
    /// <param name="rounded">They are whole days, so a 0 stands for part of a day.</param>
    internal static List<IntervalFit> All(List<(double Time, double Weight)> intervals, bool rounded)
    {
        var sample = Statistics
            .Spread(intervals.Count, 20_000)
            .Select(index => intervals[index])
            .Select(point => (Time: rounded ? Math.Max(point.Time, 1 / 3.0) : point.Time, point.Weight))
            .Where(point => point.Time > 0)
            .ToArray();
        var total = sample.Sum(point => point.Weight);
        var mean = sample.Sum(point => point.Time * point.Weight) / total;
        var variation = Math.Sqrt(sample.Sum(point => Math.Pow(point.Time - mean, 2) * point.Weight) / total) / mean;
        if (sample.Length < 3 || !(variation > 1e-6))
            return [];
        Distribution[] starts =
        [
            new(Family.Gamma, 1 / (variation * variation), 1 / (variation * variation * mean)),
            new(Family.Weibull, 1 / variation, mean),
            new(Family.LogNormal, Math.Log(mean), variation),
        ];
        return
        [
            .. starts
                .Select(start =>
                {
                    var located = start.Family.LocationScale != LocationScale.None;
                    Distribution At(ReadOnlySpan<double> free) =>
                        new(start.Family, located ? free[0] : Math.Exp(free[0]), Math.Exp(free[1]));
                    double[] best = [located ? start.A : Math.Log(start.A), Math.Log(start.B)];
                    var score = Maximiser.Climb(
                        (free, gradient) =>
                        {
                            var law = At(free);
                            var sum = 0.0;
                            gradient.Clear();
                            foreach (var (time, weight) in sample)
                            {
                                var terms = law.Terms(time);
                                sum += weight / total * terms.Value;
                                gradient[0] += weight / total * terms.ByA * (located ? 1 : law.A);
                                gradient[1] += weight / total * terms.ByB * law.B;
                            }
                            return sum;
                        },
                        best,
                        tolerance: 1e-13
                    );
                    return new IntervalFit(At(best), score * intervals.Count);
                })
                .OrderByDescending(fit => fit.LogLikelihood),
        ];
    }
}
