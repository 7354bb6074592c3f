using Brote.Numerics;

namespace Brote.Distributions;

internal sealed class UniformFamily : ContinuousFamily
{
    public override string Name => "uniform";

    public override string[] Arguments => ["low", "high"];

    public override string Rule => "low must be below high, and both finite";

    public override LawUse Uses => LawUse.Prior | LawUse.Noise | LawUse.Wait;

    public override bool IsFlat => true;

    public override bool IsValid(in Distribution law) => double.IsFinite(law.A) && double.IsFinite(law.B) && law.A < law.B;

    public override double Mean(in Distribution law) => (law.A + law.B) / 2;

    public override double Variance(in Distribution law) => (law.B - law.A) * (law.B - law.A) / 12;

    public override (double Low, double High) Support(in Distribution law) => (law.A, law.B);

    public override DensityTerms Density(in Distribution law, double x) =>
        x < law.A || x > law.B ? DensityTerms.Impossible : new(-Math.Log(law.B - law.A), 0, 1 / (law.B - law.A), -1 / (law.B - law.A));

    public override double Sample(in Distribution law, Rng rng) => law.A + (law.B - law.A) * rng.Uniform();

    public override double Cdf(in Distribution law, double x) => (x - law.A) / (law.B - law.A);

    public override double Quantile(Distribution law, double p) => law.A + p * (law.B - law.A);
}
