using Brote.Numerics;

namespace Brote.Diagnostics;

/// <summary>Out-of-sample predictive accuracy by PSIS-LOO (Vehtari, Gelman and Gabry 2017) and by WAIC.</summary>
public sealed class LeaveOneOut
{
    /// <summary>Above this Pareto k, an observation's term cannot be trusted.</summary>
    public const double UnreliableK = 0.7;

    /// <summary>Computes both from the log-likelihood of each observation at each draw.</summary>
    /// <param name="logLikelihoods">One array of draws for each observation.</param>
    public LeaveOneOut(IReadOnlyList<double[]> logLikelihoods)
    {
        var smoothed = logLikelihoods.Select(Smooth).ToArray();
        var inSample = logLikelihoods.Select(draws => Special.LogMeanExp(draws)).ToArray();
        var penalties = logLikelihoods.Select(draws => Statistics.Variance(draws)).ToArray();
        double[] terms = [.. smoothed.Select(term => term.Elpd)];
        double[] waic = [.. inSample.Zip(penalties, (fit, penalty) => fit - penalty)];
        Pointwise = terms;
        ParetoK = [.. smoothed.Select(term => term.Shape)];
        Elpd = terms.Sum();
        StandardError = ErrorOfSum(terms);
        EffectiveParameters = inSample.Sum() - terms.Sum();
        ElpdWaic = waic.Sum();
        StandardErrorWaic = ErrorOfSum(waic);
        EffectiveParametersWaic = penalties.Sum();
    }

    /// <summary>Akaike's estimate of the same, for a maximum of the likelihood: each term there, less its share of the parameters.</summary>
    internal LeaveOneOut(double[] logLikelihoods, int parameters)
    {
        double[] terms = [.. logLikelihoods.Select(term => term - (double)parameters / logLikelihoods.Length)];
        Pointwise = terms;
        ParetoK = [.. terms.Select(_ => double.NaN)];
        Elpd = ElpdWaic = terms.Sum();
        StandardError = StandardErrorWaic = ErrorOfSum(terms);
        EffectiveParameters = EffectiveParametersWaic = parameters;
    }

    /// <summary>The expected log predictive density; higher is better.</summary>
    public double Elpd { get; }

    /// <summary>Its standard error.</summary>
    public double StandardError { get; }

    /// <summary>p_loo.</summary>
    public double EffectiveParameters { get; }

    /// <summary>Each observation's term.</summary>
    public IReadOnlyList<double> Pointwise { get; }

    /// <summary>Each observation's Pareto k.</summary>
    public IReadOnlyList<double> ParetoK { get; }

    /// <summary>The same estimate by WAIC, which is −2 times this.</summary>
    public double ElpdWaic { get; }

    /// <summary>Its standard error.</summary>
    public double StandardErrorWaic { get; }

    /// <summary>p_waic.</summary>
    public double EffectiveParametersWaic { get; }

    internal static double ErrorOfSum(double[] terms) => Math.Sqrt(terms.Length * Statistics.Variance(terms));

    private static (double Elpd, double Shape) Smooth(double[] logLikelihood)
    {
        double[] descending = [.. logLikelihood.OrderDescending()];
        double[] logWeights = [.. descending.Select(value => descending[^1] - value)];
        var tail = (int)Math.Ceiling(Math.Min(logWeights.Length / 5.0, 3 * Math.Sqrt(logWeights.Length)));
        var shape = double.PositiveInfinity;
        if (tail >= 5)
        {
            var cutoff = Math.Exp(logWeights[^(tail + 1)]);
            double[] excesses = [.. logWeights[^tail..].Select(log => Math.Exp(log) - cutoff)];
            // A term that the parameters do not affect has no tail at all.
            if (excesses[^1] < 1e-12)
                return (-Special.LogMeanExp([.. descending.Select(value => -value)]), 0);
            (shape, var scale) = FitPareto(excesses);
            for (var i = 0; i < tail && double.IsFinite(shape); i++)
                logWeights[^(tail - i)] = Math.Min(
                    0,
                    Math.Log(cutoff + scale * Special.ExpM1(-shape * Special.Log1P(-(i + 0.5) / tail)) / shape)
                );
        }
        return (
            Special.LogMeanExp([.. logWeights.Zip(descending, (weight, value) => weight + value)]) - Special.LogMeanExp(logWeights),
            shape
        );
    }

    // Zhang and Stephens (2009), with the shape then shrunk towards one half.
    private static (double Shape, double Scale) FitPareto(double[] ascending)
    {
        var n = ascending.Length;
        var grid = 30 + (int)Math.Sqrt(ascending.Length);
        var quartile = ascending[(int)(n / 4.0 + 0.5) - 1];
        double Shape(double theta) => ascending.Average(x => Special.Log1P(-theta * x));
        var thetas = Enumerable
            .Range(1, grid)
            .Select(j => 1 / ascending[^1] + (1 - Math.Sqrt(grid / (j - 0.5))) / (3 * quartile))
            .ToArray();
        var profile = thetas.Zip(thetas.Select(Shape), (theta, shape) => n * (Math.Log(-theta / shape) - shape - 1)).ToArray();
        var total = Special.LogMeanExp(profile);
        var best = thetas.Zip(profile, (theta, log) => theta * Math.Exp(log - total)).Average();
        var fitted = Shape(best);
        return double.IsNaN(fitted) ? (double.PositiveInfinity, 0) : ((n * fitted + 5) / (n + 10), -fitted / best);
    }
}
