using Brote.Numerics;
using Brote.Symbolic;
using static Brote.Numerics.Special;

namespace Brote.Distributions;

internal sealed class LogNormalFamily : ContinuousFamily
{
    public override string Name => "lognormal";

    public override string[] Arguments => ["meanlog", "sdlog"];

    public override (int Argument, double Power)? Spread => (1, 1);

    public override string Rule => "sdlog must be positive";

    public override LawUse Uses => LawUse.Prior | LawUse.Noise | LawUse.Wait;

    public override LocationScale LocationScale => LocationScale.Log;

    public override string[] Moments => ["mean", "sd"];

    public override bool IsValid(in Distribution law) => law.A < double.PositiveInfinity && IsPositive(law.B);

    public override double Mean(in Distribution law) => Math.Exp(law.A + law.B * law.B / 2);

    public override double Variance(in Distribution law) => ExpM1(law.B * law.B) * law.Mean * law.Mean;

    public override (double Low, double High) Support(in Distribution law) => (0, double.PositiveInfinity);

    public override DensityTerms Density(in Distribution law, double x)
    {
        var meanLog = law.A;
        var sdLog = law.B;
        if (!(x > 0) || double.IsInfinity(meanLog))
            return DensityTerms.Impossible;
        var log = Math.Log(x);
        var normal = NormalFamily.Terms(log, meanLog, sdLog);
        return normal with { Value = normal.Value - log, ByPoint = (normal.ByPoint - 1) / x };
    }

    public override double Sample(in Distribution law, Rng rng) => Math.Exp(law.A + law.B * rng.Normal());

    public override double Cdf(in Distribution law, double x) => NormalCdf((Math.Log(x) - law.A) / law.B);

    public override double Quantile(Distribution law, double p) => Math.Exp(law.A + law.B * NormalQuantile(p));

    public override (Expr Mean, Expr SquaredVariation)? ShapeOf(Expr[] arguments)
    {
        var variance = arguments[1] * arguments[1];
        return ((arguments[0] + 0.5 * variance).Apply(Op.Exp), variance.Apply(Op.Exp) - 1);
    }

    public override Expr[] FromMoments(Expr[] moments)
    {
        var mean = moments[0];
        var sd = moments[1];
        var variation = sd / mean;
        var logVariance = (variation * variation + 1).Apply(Op.Log);
        return [mean.Apply(Op.Log) - 0.5 * logVariance, logVariance.Apply(Op.Sqrt)];
    }
}
