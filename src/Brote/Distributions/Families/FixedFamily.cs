using Brote.Numerics;
using Brote.Symbolic;

namespace Brote.Distributions;

/// <summary>All the mass at one value: a wait of fixed length, or an observation without noise.</summary>
internal sealed class FixedFamily : ContinuousFamily
{
    public override string Name => "fixed";

    public override string[] Arguments => ["time"];

    public override string Rule => "the time must be finite";

    public override LawUse Uses => LawUse.Wait;

    public override bool IsValid(in Distribution law) => double.IsFinite(law.A);

    public override double Mean(in Distribution law) => law.A;

    public override double Variance(in Distribution law) => 0;

    public override (double Low, double High) Support(in Distribution law) => (law.A, law.A);

    public override DensityTerms Density(in Distribution law, double x) =>
        Math.Abs(x - law.A) <= 1e-9 * Math.Abs(x) ? new(0) : DensityTerms.Impossible;

    public override double Sample(in Distribution law, Rng rng) => law.A;

    public override double Cdf(in Distribution law, double x) => x < law.A ? 0 : 1;

    public override double Quantile(Distribution law, double p) => law.A;

    public override bool Allows(double value) => true;

    public override Expr MeanOf(Expr[] arguments) => arguments[0];
}
