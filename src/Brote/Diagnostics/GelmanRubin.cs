using Brote.Distributions;
using Brote.Numerics;
using MathNet.Numerics;

namespace Brote.Diagnostics;

/// <summary>The potential scale reduction factor with Brooks and Gelman's (1998) correction, as in coda.</summary>
internal static class GelmanRubin
{
    /// <summary>From the draws between two positions of each chain.</summary>
    public static (double Estimate, double Upper) Of(double[] values, int chains, Range? part = null)
    {
        var length = values.Length / chains;
        var (start, count) = (part ?? Range.All).GetOffsetAndLength(length);
        if (chains < 2 || count < 2)
            return (double.NaN, double.NaN);
        var means = new double[chains];
        var variances = new double[chains];
        var offsets = new double[chains];
        for (var chain = 0; chain < chains; chain++)
        {
            means[chain] = Statistics.Mean(values.AsSpan(chain * length + start, count));
            variances[chain] = Statistics.Variance(values.AsSpan(chain * length + start, count));
        }
        for (var chain = 0; chain < chains; chain++)
            offsets[chain] = Math.Pow(means[chain] - Statistics.Mean(means), 2);

        double m = chains;
        double n = count;
        double within = Statistics.Mean(variances);
        double between = n * Statistics.Variance(means);
        double inflation = 1 + 1 / m;
        if (!(within > 0))
            return (double.NaN, double.NaN);
        double added = inflation * between / n;
        double pooled = (n - 1) * within / n + added;
        double withinError = Statistics.Variance(variances) / m;
        var pooledError =
            (
                (n - 1) * (n - 1) * withinError
                + inflation * inflation * 2 * between * between / (m - 1)
                + 2 * (n - 1) * inflation * (n / m) * Statistics.Covariance(variances, offsets)
            ) / (n * n);
        var correction = 1 + 2 / (2 * pooled * pooled / pooledError + 1);
        return (
            Math.Sqrt(correction * ((n - 1) / n + added / within)),
            Math.Sqrt(correction * ((n - 1) / n + UpperF(m - 1, 2 * within * within / withinError) * added / within))
        );
    }

    // The 97.5% point of F. With very many degrees of freedom below, the incomplete beta function loses accuracy and the limit is exact enough.
    private static double UpperF(double above, double below) =>
        below > 1e7
            ? new Distribution(Family.Gamma, above / 2, above / 2).Quantile(0.975)
            : Math.Exp(
                Roots.Find(
                    log => SpecialFunctions.BetaRegularized(above / 2, below / 2, 1 / (1 + below / above * Math.Exp(-log))) - 0.975,
                    -1,
                    30
                )
            );
}
