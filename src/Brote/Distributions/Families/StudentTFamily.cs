using Brote.Numerics;
using static Brote.Numerics.Special;

namespace Brote.Distributions;

internal sealed class StudentTFamily : ContinuousFamily
{
    public override string Name => "student_t";

    public override string[] Arguments => ["df", "mean", "scale"];

    public override (int Argument, double Power)? Spread => (2, 1);

    public override string Rule => "df and scale must be positive";

    public override LawUse Uses => LawUse.Prior | LawUse.Noise;

    public override bool IsSymmetric => true;

    public override LocationScale LocationScale => LocationScale.Natural;

    public override bool IsValid(in Distribution law) => IsPositive(law.A) && double.IsFinite(law.B) && IsPositive(law.C);

    public override double Mean(in Distribution law) => law.B;

    public override double Variance(in Distribution law) => law.A > 2 ? law.C * law.C * law.A / (law.A - 2) : double.PositiveInfinity;

    public override (double Low, double High) Support(in Distribution law) => (double.NegativeInfinity, double.PositiveInfinity);

    public override DensityTerms Density(in Distribution law, double x)
    {
        var df = law.A;
        var mean = law.B;
        var scale = law.C;
        double z = (x - mean) / scale;
        double log = Log1P(z * z / df);
        double weight = (df + 1) / (df + z * z);
        var value = LogGamma((df + 1) / 2) - LogGamma(df / 2) - 0.5 * Math.Log(df * Math.PI) - Math.Log(scale) - (df + 1) / 2 * log;
        var byDf = 0.5 * (Digamma((df + 1) / 2) - Digamma(df / 2) - 1 / df - log + weight * z * z / df);
        return new(value, -weight * z / scale, byDf, weight * z / scale, (weight * z * z - 1) / scale);
    }

    public override double Sample(in Distribution law, Rng rng) =>
        law.B + law.C * rng.Normal() / Math.Sqrt(2 * rng.Gamma(law.A / 2) / law.A);

    public override double Cdf(in Distribution law, double x) => MathNet.Numerics.Distributions.StudentT.CDF(law.B, law.C, law.A, x);

    public override double Quantile(Distribution law, double p) =>
        law.B + law.C * Math.Sinh(Roots.Find(z => law.Cdf(law.B + law.C * Math.Sinh(z)) - p, -300, 300));
}
