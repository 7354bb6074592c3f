using static Brote.Numerics.Special;

namespace Brote.Numerics;

/// <summary>A log-density with its derivatives by the point and by each argument of the distribution.</summary>
internal readonly record struct DensityTerms(double Value, double ByPoint = 0, double ByA = 0, double ByB = 0, double ByC = 0)
{
    public static DensityTerms Impossible => new(double.NegativeInfinity);

    public double ByArgument(int index) =>
        index switch
        {
            0 => ByA,
            1 => ByB,
            _ => ByC,
        };
}

/// <summary>Log-densities with all constants. Nothing is floored: an impossible value scores −∞.</summary>
internal static class Densities
{
    public static DensityTerms Of(in Distribution d, double x) =>
        !d.IsValid
            ? DensityTerms.Impossible
            : d.Family switch
            {
                Family.Normal => Normal(x, d.A, d.B),
                Family.LogNormal => LogNormal(x, d.A, d.B),
                Family.StudentT => StudentT(x, d.A, d.B, d.C),
                Family.Gamma or Family.Erlang => Gamma(x, d.A, d.B),
                Family.Exponential => x < 0 ? DensityTerms.Impossible : new(Math.Log(d.A) - d.A * x, -d.A, 1 / d.A - x),
                Family.Weibull => Weibull(x, d.A, d.B),
                Family.Beta => Beta(x, d.A, d.B),
                Family.Uniform => x < d.A || x > d.B
                    ? DensityTerms.Impossible
                    : new(-Math.Log(d.B - d.A), 0, 1 / (d.B - d.A), -1 / (d.B - d.A)),
                Family.Poisson => new(Poisson(x, d.A), 0, x == 0 ? -1 : x / d.A - 1),
                Family.NegBinomial => NegBinomial(x, d.A, d.B),
                Family.Binomial => Binomial(x, d.A, d.B),
                _ => Math.Abs(x - d.A) <= 1e-9 * Math.Abs(x) ? new(0) : DensityTerms.Impossible,
            };

    public static double Poisson(double count, double mean)
    {
        if (count == 0)
            return -mean;
        if (count < TabulatedFactorials)
            return count * Math.Log(mean) - mean - LogFactorial(count);
        var logRatio = mean > 0.5 * count ? Log1P((mean - count) / count) : Math.Log(mean / count);
        return count * logRatio + (count - mean) - 0.5 * Math.Log(count) - HalfLogTwoPi - StirlingRemainder(count);
    }

    private static DensityTerms Normal(double x, double mean, double sd)
    {
        var z = (x - mean) / sd;
        return new(-0.5 * z * z - Math.Log(sd) - HalfLogTwoPi, -z / sd, z / sd, (z * z - 1) / sd);
    }

    private static DensityTerms LogNormal(double x, double meanLog, double sdLog)
    {
        if (!(x > 0) || double.IsInfinity(meanLog))
            return DensityTerms.Impossible;
        var log = Math.Log(x);
        var normal = Normal(log, meanLog, sdLog);
        return normal with { Value = normal.Value - log, ByPoint = (normal.ByPoint - 1) / x };
    }

    private static DensityTerms StudentT(double x, double df, double mean, double scale)
    {
        double z = (x - mean) / scale;
        double log = Log1P(z * z / df);
        double weight = (df + 1) / (df + z * z);
        var value = LogGamma((df + 1) / 2) - LogGamma(df / 2) - 0.5 * Math.Log(df * Math.PI) - Math.Log(scale) - (df + 1) / 2 * log;
        var byDf = 0.5 * (Digamma((df + 1) / 2) - Digamma(df / 2) - 1 / df - log + weight * z * z / df);
        return new(value, -weight * z / scale, byDf, weight * z / scale, (weight * z * z - 1) / scale);
    }

    private static DensityTerms Gamma(double x, double shape, double rate)
    {
        if (x == 0 && shape == 1)
            return new(Math.Log(rate), -rate, 0, 1 / rate);
        if (!(x > 0))
            return DensityTerms.Impossible;
        double logRate = Math.Log(rate);
        double log = Math.Log(x);
        return new(
            shape * logRate + (shape - 1) * log - rate * x - LogGamma(shape),
            (shape - 1) / x - rate,
            logRate + log - Digamma(shape),
            shape / rate - x
        );
    }

    private static DensityTerms Weibull(double x, double shape, double scale)
    {
        if (!(x > 0))
            return DensityTerms.Impossible;
        double log = Math.Log(x / scale);
        double power = Math.Exp(shape * log);
        return new(
            Math.Log(shape / scale) + (shape - 1) * log - power,
            (shape - 1 - shape * power) / x,
            1 / shape + log * (1 - power),
            shape * (power - 1) / scale
        );
    }

    private static DensityTerms Beta(double x, double a, double b)
    {
        if (!(x > 0 && x < 1))
            return DensityTerms.Impossible;
        double log = Math.Log(x);
        double logRest = Log1P(-x);
        double both = Digamma(a + b);
        return new(
            (a - 1) * log + (b - 1) * logRest + LogGamma(a + b) - LogGamma(a) - LogGamma(b),
            (a - 1) / x - (b - 1) / (1 - x),
            log + both - Digamma(a),
            logRest + both - Digamma(b)
        );
    }

    private static DensityTerms NegBinomial(double count, double mean, double size)
    {
        double total = size + mean;
        double logShare = -Log1P(mean / size);
        if (count == 0)
            return new(size * logShare, 0, -size / total, logShare + mean / total);
        var (logRising, digammaGap) = Rising(size, count);
        return new(
            logRising - LogFactorial(count) + size * logShare + count * Math.Log(mean / total),
            0,
            count / mean - (count + size) / total,
            digammaGap + logShare + (mean - count) / total
        );
    }

    // ln Γ(size + count) − ln Γ(size) and its derivative by size, accurate as size grows without bound.
    private static (double Log, double Derivative) Rising(double size, double count)
    {
        var sum = size + count;
        if (size < 10)
            return (LogGamma(sum) - LogGamma(size), Digamma(sum) - Digamma(size));
        var logRatio = Log1P(count / size);
        return (
            (size - 0.5) * logRatio + count * (Math.Log(sum) - 1) + StirlingRemainder(sum) - StirlingRemainder(size),
            logRatio - DigammaRemainder(sum) + DigammaRemainder(size)
        );
    }

    // A deterministic engine gives a fractional number of trials, for which the coefficient is continued by Γ.
    private static DensityTerms Binomial(double count, double n, double p)
    {
        if (count > n)
            return DensityTerms.Impossible;
        var failures = n - count;
        var logFailure = Log1P(-p);
        var (logRising, digammaGap) = count == 0 ? (0, 0) : Rising(failures + 1, count);
        var value = logRising - LogFactorial(count) + (count == 0 ? 0 : count * Math.Log(p)) + (failures == 0 ? 0 : failures * logFailure);
        return new(value, 0, p < 1 ? digammaGap + logFailure : 0, (count == 0 ? 0 : count / p) - (failures == 0 ? 0 : failures / (1 - p)));
    }
}
