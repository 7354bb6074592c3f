using Brote.Numerics;
using Brote.Symbolic;
using MathNet.Numerics;
using static Brote.Numerics.Special;

namespace Brote.Distributions;

internal sealed class BetaFamily : ContinuousFamily
{
    public override string Name => "beta";

    public override string[] Arguments => ["a", "b"];

    public override string Rule => "a and b must be positive, which needs sd² below mean × (1 − mean)";

    public override LawUse Uses => LawUse.Prior | LawUse.Noise;

    public override string[] Moments => ["mean", "sd"];

    public override bool IsValid(in Distribution law) => IsPositive(law.A) && IsPositive(law.B);

    public override double Mean(in Distribution law) => law.A / (law.A + law.B);

    public override double Variance(in Distribution law) => law.A * law.B / ((law.A + law.B) * (law.A + law.B) * (law.A + law.B + 1));

    public override (double Low, double High) Support(in Distribution law) => (0, 1);

    public override DensityTerms Density(in Distribution law, double x)
    {
        var a = law.A;
        var b = law.B;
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

    public override double Sample(in Distribution law, Rng rng) => 1 / (1 + rng.Gamma(law.B) / rng.Gamma(law.A));

    public override double Cdf(in Distribution law, double x) => SpecialFunctions.BetaRegularized(law.A, law.B, x);

    public override double Quantile(Distribution law, double p) =>
        1 / (1 + Math.Exp(-Roots.Find(z => law.Cdf(1 / (1 + Math.Exp(-z))) - p, -700, 40)));

    public override Expr[] FromMoments(Expr[] moments)
    {
        var mean = moments[0];
        var sd = moments[1];
        var concentration = mean * (1 - mean) / (sd * sd) - 1;
        return [mean * concentration, (1 - mean) * concentration];
    }
}
