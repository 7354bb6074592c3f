using Brote.Numerics;
using Brote.Symbolic;
using static Brote.Numerics.Special;

namespace Brote.Distributions;

internal sealed class ExponentialFamily : ContinuousFamily
{
    public override string Name => "exponential";

    public override string[] Arguments => ["rate"];

    public override string Rule => "the rate must be positive";

    public override LawUse Uses => LawUse.Prior | LawUse.Noise | LawUse.Wait;

    public override string[] Moments => ["mean"];

    public override bool IsValid(in Distribution law) => IsPositive(law.A);

    public override double Mean(in Distribution law) => 1 / law.A;

    public override double Variance(in Distribution law) => 1 / (law.A * law.A);

    public override (double Low, double High) Support(in Distribution law) => (0, double.PositiveInfinity);

    public override DensityTerms Density(in Distribution law, double x) =>
        x < 0 ? DensityTerms.Impossible : new(Math.Log(law.A) - law.A * x, -law.A, 1 / law.A - x);

    public override double Sample(in Distribution law, Rng rng) => rng.Exponential() / law.A;

    public override double Cdf(in Distribution law, double x) => -ExpM1(-law.A * x);

    public override double Quantile(Distribution law, double p) => -Log1P(-p) / law.A;

    public override bool Allows(double value) => value >= 0;

    public override Expr[] FromMoments(Expr[] moments) => [1 / moments[0]];

    public override double? InverseLaplaceTransform(in Distribution law, double rate) => Math.Max(0, 1 + rate / law.A);
}
