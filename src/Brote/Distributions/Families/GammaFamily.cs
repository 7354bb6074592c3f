using Brote.Numerics;
using Brote.Symbolic;
using MathNet.Numerics;
using static Brote.Numerics.Special;

namespace Brote.Distributions;

internal class GammaFamily : ContinuousFamily
{
    public override string Name => "gamma";

    public override string[] Arguments => ["shape", "rate"];

    public override string Rule => "shape and rate must be positive";

    public override LawUse Uses => LawUse.Prior | LawUse.Noise | LawUse.Wait;

    public override string[] Moments => ["mean", "sd"];

    public override bool IsValid(in Distribution law) => IsPositive(law.A) && IsPositive(law.B);

    public override double Mean(in Distribution law) => law.A / law.B;

    public override double Variance(in Distribution law) => law.A / (law.B * law.B);

    public override (double Low, double High) Support(in Distribution law) => (0, double.PositiveInfinity);

    public override DensityTerms Density(in Distribution law, double x)
    {
        var shape = law.A;
        var rate = law.B;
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

    public override double Sample(in Distribution law, Rng rng) => rng.Gamma(law.A) / law.B;

    public override double Cdf(in Distribution law, double x) => SpecialFunctions.GammaLowerRegularized(law.A, law.B * x);

    public override double Quantile(Distribution law, double p) =>
        Math.Exp(Roots.Find(z => law.Cdf(Math.Exp(z)) - p, -700, Math.Log(law.Mean + 50 * (Math.Sqrt(law.Variance) + 1 / law.B))));

    public override Expr[] FromMoments(Expr[] moments)
    {
        var mean = moments[0];
        var sd = moments[1];
        var variation = sd / mean;
        return [1 / (variation * variation), mean / (sd * sd)];
    }

    public override (Expr Mean, Expr SquaredVariation)? ShapeOf(Expr[] arguments) => (arguments[0] / arguments[1], 1 / arguments[0]);

    public override double? InverseLaplaceTransform(in Distribution law, double rate) => Math.Pow(Math.Max(0, 1 + rate / law.B), law.A);
}
