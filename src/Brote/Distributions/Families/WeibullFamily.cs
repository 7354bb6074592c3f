using Brote.Numerics;
using Brote.Symbolic;
using static Brote.Numerics.Special;

namespace Brote.Distributions;

internal sealed class WeibullFamily : ContinuousFamily
{
    public override string Name => "weibull";

    public override string[] Arguments => ["shape", "scale"];

    public override string Rule => "shape and scale must be positive";

    public override LawUse Uses => LawUse.Prior | LawUse.Noise | LawUse.Wait;

    public override string[] Moments => ["mean", "sd"];

    public override bool IsValid(in Distribution law) => IsPositive(law.A) && IsPositive(law.B);

    public override double Mean(in Distribution law) => law.B * Math.Exp(LogGamma(1 + 1 / law.A));

    public override double Variance(in Distribution law) => law.B * law.B * Math.Exp(LogGamma(1 + 2 / law.A)) - law.Mean * law.Mean;

    public override (double Low, double High) Support(in Distribution law) => (0, double.PositiveInfinity);

    public override DensityTerms Density(in Distribution law, double x)
    {
        var shape = law.A;
        var scale = law.B;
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

    public override double Sample(in Distribution law, Rng rng) => law.B * Math.Pow(rng.Exponential(), 1 / law.A);

    public override double Cdf(in Distribution law, double x) => -ExpM1(-Math.Pow(x / law.B, law.A));

    public override double Quantile(Distribution law, double p) => law.B * Math.Pow(-Log1P(-p), 1 / law.A);

    public override (Expr Mean, Expr SquaredVariation)? ShapeOf(Expr[] arguments)
    {
        var first = (1 / arguments[0] + 1).Apply(Op.LogGamma);
        var second = (2 / arguments[0] + 1).Apply(Op.LogGamma);
        return (arguments[1] * first.Apply(Op.Exp), (second - 2 * first).Apply(Op.Exp) - 1);
    }

    public override Expr[] FromMoments(Expr[] moments)
    {
        var mean = moments[0];
        var sd = moments[1];
        var shape = (sd / mean).Apply(Op.WeibullShape);
        return [shape, mean / (1 / shape + 1).Apply(Op.LogGamma).Apply(Op.Exp)];
    }
}
