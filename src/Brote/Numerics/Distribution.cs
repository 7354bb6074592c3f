using MathNet.Numerics;

namespace Brote.Numerics;

internal enum Family
{
    Normal,
    LogNormal,
    StudentT,
    Gamma,
    Exponential,
    Weibull,
    Beta,
    Uniform,
    Poisson,
    NegBinomial,
    Binomial,
    Erlang,
    Fixed,
}

/// <summary>A distribution with its arguments in the order and parameterisation of the model language.</summary>
internal readonly record struct Distribution(Family Family, double A, double B = 0, double C = 0)
{
    public bool IsValid =>
        Family switch
        {
            Family.Normal => double.IsFinite(A) && Positive(B),
            Family.LogNormal => A < double.PositiveInfinity && Positive(B),
            Family.StudentT => Positive(A) && double.IsFinite(B) && Positive(C),
            Family.Gamma or Family.Erlang or Family.Weibull or Family.Beta => Positive(A) && Positive(B),
            Family.Exponential => Positive(A),
            Family.Uniform => double.IsFinite(A) && double.IsFinite(B) && A < B,
            Family.Poisson => A >= 0 && double.IsFinite(A),
            Family.NegBinomial => A >= 0 && double.IsFinite(A) && Positive(B),
            Family.Binomial => A >= 0 && double.IsFinite(A) && B is >= 0 and <= 1,
            _ => double.IsFinite(A),
        };

    public double Mean =>
        Family switch
        {
            Family.LogNormal => Math.Exp(A + B * B / 2),
            Family.StudentT => B,
            Family.Gamma or Family.Erlang => A / B,
            Family.Exponential => 1 / A,
            Family.Weibull => B * Math.Exp(Special.LogGamma(1 + 1 / A)),
            Family.Beta => A / (A + B),
            Family.Uniform => (A + B) / 2,
            Family.Binomial => A * B,
            _ => A,
        };

    public double Variance =>
        Family switch
        {
            Family.Normal => B * B,
            Family.LogNormal => Special.ExpM1(B * B) * Mean * Mean,
            Family.StudentT => A > 2 ? C * C * A / (A - 2) : double.PositiveInfinity,
            Family.Gamma or Family.Erlang => A / (B * B),
            Family.Exponential => 1 / (A * A),
            Family.Weibull => B * B * Math.Exp(Special.LogGamma(1 + 2 / A)) - Mean * Mean,
            Family.Beta => A * B / ((A + B) * (A + B) * (A + B + 1)),
            Family.Uniform => (B - A) * (B - A) / 12,
            Family.Poisson => A,
            Family.NegBinomial => A + A * A / B,
            Family.Binomial => A * B * (1 - B),
            _ => 0,
        };

    public (double Low, double High) Support =>
        Family switch
        {
            Family.Normal or Family.StudentT => (double.NegativeInfinity, double.PositiveInfinity),
            Family.Uniform => (A, B),
            Family.Beta => (0, 1),
            Family.Fixed => (A, A),
            _ => (0, double.PositiveInfinity),
        };

    public static bool Counts(Family family) => family is Family.Poisson or Family.NegBinomial or Family.Binomial;

    /// <summary>The Weibull shape whose standard deviation is <paramref name="variation"/> times its mean.</summary>
    public static double WeibullShape(double variation) =>
        !Positive(variation)
            ? double.NaN
            : Math.Exp(Roots.Find(log => WeibullLogMomentRatio(Math.Exp(log)) - Special.Log1P(variation * variation), -6, 14));

    /// <summary>The derivative of <see cref="WeibullShape"/>, by the implicit function theorem.</summary>
    public static double WeibullShapeSlope(double variation)
    {
        var shape = WeibullShape(variation);
        return variation / (1 + variation * variation) * shape * shape / (Special.Digamma(1 + 1 / shape) - Special.Digamma(1 + 2 / shape));
    }

    public double LogDensity(double x) => Densities.Of(this, x).Value;

    /// <summary>For continuous families.</summary>
    public double Cdf(double x)
    {
        var (low, high) = Support;
        if (x >= high)
            return 1;
        if (x <= low)
            return 0;
        return Family switch
        {
            Family.Normal => Special.NormalCdf((x - A) / B),
            Family.LogNormal => Special.NormalCdf((Math.Log(x) - A) / B),
            Family.StudentT => MathNet.Numerics.Distributions.StudentT.CDF(B, C, A, x),
            Family.Gamma or Family.Erlang => SpecialFunctions.GammaLowerRegularized(A, B * x),
            Family.Exponential => -Special.ExpM1(-A * x),
            Family.Weibull => -Special.ExpM1(-Math.Pow(x / B, A)),
            Family.Beta => SpecialFunctions.BetaRegularized(A, B, x),
            Family.Uniform => (x - A) / (B - A),
            _ => throw new InvalidOperationException($"{Family} is not continuous."),
        };
    }

    /// <summary>The probability of (low, high), accurate in both tails of a symmetric family.</summary>
    public double Mass(double low, double high) =>
        Family is Family.Normal or Family.StudentT && low > Mean ? Cdf(2 * Mean - low) - Cdf(2 * Mean - high) : Cdf(high) - Cdf(low);

    /// <summary>For continuous families.</summary>
    public double Quantile(double p)
    {
        var self = this;
        if (p <= 0 || p >= 1)
            return p <= 0 ? Support.Low : Support.High;
        return Family switch
        {
            Family.Normal => A + B * Special.NormalQuantile(p),
            Family.LogNormal => Math.Exp(A + B * Special.NormalQuantile(p)),
            Family.Exponential => -Special.Log1P(-p) / A,
            Family.Weibull => B * Math.Pow(-Special.Log1P(-p), 1 / A),
            Family.Uniform => A + p * (B - A),
            Family.Fixed => A,
            Family.StudentT => B + C * Math.Sinh(Roots.Find(z => self.Cdf(self.B + self.C * Math.Sinh(z)) - p, -300, 300)),
            Family.Beta => 1 / (1 + Math.Exp(-Roots.Find(z => self.Cdf(1 / (1 + Math.Exp(-z))) - p, -700, 40))),
            _ => Math.Exp(Roots.Find(z => self.Cdf(Math.Exp(z)) - p, -700, Math.Log(Mean + 50 * (Math.Sqrt(Variance) + 1 / B)))),
        };
    }

    /// <summary>The quantile after truncation to (low, high).</summary>
    public double Quantile(double p, double low, double high)
    {
        if (Family is Family.Normal or Family.StudentT && low > Mean)
            return 2 * Mean - Quantile(1 - p, 2 * Mean - high, 2 * Mean - low);
        return Math.Clamp(Quantile(Cdf(low) + p * Mass(low, high)), low, high);
    }

    /// <summary>A draw, or NaN when the arguments are invalid.</summary>
    public double Sample(Rng rng) =>
        !IsValid
            ? double.NaN
            : Family switch
            {
                Family.Normal => A + B * rng.Normal(),
                Family.LogNormal => Math.Exp(A + B * rng.Normal()),
                Family.StudentT => B + C * rng.Normal() / Math.Sqrt(2 * rng.Gamma(A / 2) / A),
                Family.Gamma or Family.Erlang => rng.Gamma(A) / B,
                Family.Exponential => rng.Exponential() / A,
                Family.Weibull => B * Math.Pow(rng.Exponential(), 1 / A),
                Family.Beta => 1 / (1 + rng.Gamma(B) / rng.Gamma(A)),
                Family.Uniform => A + (B - A) * rng.Uniform(),
                Family.Poisson => rng.Poisson(A),
                Family.NegBinomial => rng.Poisson(rng.Gamma(B) * A / B),
                // Rounding a fractional number of trials at random keeps the mean.
                Family.Binomial => rng.Binomial(double.IsInteger(A) ? A : Math.Floor(A + rng.Uniform()), B),
                _ => A,
            };

    private static bool Positive(double x) => x > 0 && x < double.PositiveInfinity;

    private static double WeibullLogMomentRatio(double shape) => Special.LogGamma(1 + 2 / shape) - 2 * Special.LogGamma(1 + 1 / shape);
}
