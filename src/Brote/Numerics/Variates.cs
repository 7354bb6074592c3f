namespace Brote.Numerics;

/// <summary>Exact draws from the gamma, Poisson and binomial distributions. Counts are whole doubles, so they reach 2^53.</summary>
internal static class Variates
{
    /// <summary>A gamma variate with mean 1 and a smaller variance is 1 to ten digits.</summary>
    public const double NegligibleVariance = 1e-20;

    /// <summary>A gamma variate with mean 1.</summary>
    public static double UnitGamma(this Rng rng, double variance) => variance > NegligibleVariance ? variance * rng.Gamma(1 / variance) : 1;

    /// <summary>Rate 1, by Marsaglia and Tsang (2000).</summary>
    public static double Gamma(this Rng rng, double shape)
    {
        if (shape < 1)
            return rng.Gamma(shape + 1) * Math.Exp(-rng.Exponential() / shape);
        double d = shape - 1 / 3.0;
        double c = 1 / Math.Sqrt(9 * d);
        while (true)
        {
            double z = rng.Normal();
            double v = 1 + c * z;
            if (v <= 0)
                continue;
            v *= v * v;
            if (-rng.Exponential() < 0.5 * z * z + d * (1 - v + Math.Log(v)))
                return d * v;
        }
    }

    /// <summary>Inversion for small means, else Hörmann's (1993) transformed rejection.</summary>
    public static double Poisson(this Rng rng, double mean)
    {
        if (mean < 12)
        {
            double mass = Math.Exp(-mean);
            double u = rng.Uniform();
            double count = 0;
            while (u > mass && mass > 0)
            {
                u -= mass;
                mass *= mean / ++count;
            }
            return mass > 0 ? count : rng.Poisson(mean);
        }
        if (mean > Limits.People)
            return Math.Round(mean + Math.Sqrt(mean) * rng.Normal());
        double b = 0.931 + 2.53 * Math.Sqrt(mean);
        double a = -0.059 + 0.02483 * b;
        double squeeze = 0.9277 - 3.6224 / (b - 2);
        while (true)
        {
            double u = rng.Uniform() - 0.5;
            double v = rng.Uniform();
            double edge = 0.5 - Math.Abs(u);
            var k = Math.Floor((2 * a / edge + b) * u + mean + 0.43);
            if (edge >= 0.07 && v <= squeeze)
                return k;
            if (k < 0 || (edge < 0.013 && v > edge))
                continue;
            if (Math.Log(v * (1.1239 + 1.1328 / (b - 3.4)) / (a / (edge * edge) + b)) <= Special.PoissonLogMass(k, mean))
                return k;
        }
    }

    /// <summary>Inversion for small means, else Hörmann's (1993) transformed rejection.</summary>
    public static double Binomial(this Rng rng, double n, double p)
    {
        if (!(n > 0 && p > 0))
            return 0;
        if (p > 0.5)
            return n - rng.Binomial(n, 1 - p);
        if (n * p >= 16)
            return BinomialByRejection(rng, n, p);
        var none = Math.Exp(n * Special.Log1P(-p));
        var odds = p / (1 - p);
        while (true)
        {
            double mass = none;
            double u = rng.Uniform();
            double k = 0;
            while (u > mass && mass > 0)
            {
                u -= mass;
                mass *= odds * (n - k) / ++k;
            }
            // Rounding can leave the masses short of u; that sliver is drawn again.
            if (mass > 0)
                return k;
        }
    }

    /// <summary>Needs p ≤ ½ and np ≥ 10.</summary>
    public static double BinomialByRejection(Rng rng, double n, double p)
    {
        double sd = Math.Sqrt(n * p * (1 - p));
        double b = 1.15 + 2.53 * sd;
        double a = -0.0873 + 0.0248 * b + 0.01 * p;
        double squeeze = 0.92 - 4.2 / b;
        while (true)
        {
            double u = rng.Uniform() - 0.5;
            double v = rng.Uniform();
            double edge = 0.5 - Math.Abs(u);
            var k = Math.Floor((2 * a / edge + b) * u + n * p + 0.5);
            if (k < 0 || k > n)
                continue;
            if (edge >= 0.07 && v <= squeeze)
                return k;
            if (Math.Log(v * (2.83 + 5.1 / b) * sd / (a / (edge * edge) + b)) <= BinomialLogRatioToMode(n, p, k))
                return k;
        }
    }

    public static double BinomialLogRatioToMode(double n, double p, double k)
    {
        var mode = Math.Floor((n + 1) * p);
        return LogFactorialRatio(mode, k) + LogFactorialRatio(n - mode, n - k) + (k - mode) * Math.Log(p / (1 - p));
    }

    // ln(a! / b!), without subtracting two huge logarithms.
    private static double LogFactorialRatio(double a, double b)
    {
        if (Math.Min(a, b) < Special.TabulatedFactorials)
            return Special.LogFactorial(a) - Special.LogFactorial(b);
        return (b + 0.5) * Special.Log1P((a - b) / b)
            + (a - b) * (Math.Log(a) - 1)
            + Special.StirlingRemainder(a)
            - Special.StirlingRemainder(b);
    }
}
