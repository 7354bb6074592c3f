using Brote.Numerics;
using Brote.Symbolic;
using static Brote.Numerics.Special;

namespace Brote.Distributions;

/// <summary>
/// A deterministic engine gives a fractional number of trials. The density continues its coefficient by Γ, and a draw rounds the
/// trials at random, which keeps the mean.
/// </summary>
internal sealed class BinomialFamily : CountFamily
{
    public override string Name => "binomial";

    public override string[] Arguments => ["n", "p"];

    public override string Rule => "n must not be negative, and p must lie from 0 to 1";

    public override bool IsValid(in Distribution law) => law.A >= 0 && double.IsFinite(law.A) && law.B is >= 0 and <= 1;

    public override double Mean(in Distribution law) => law.A * law.B;

    public override double Variance(in Distribution law) => law.A * law.B * (1 - law.B);

    public override DensityTerms Density(in Distribution law, double x)
    {
        var n = law.A;
        var p = law.B;
        if (x > n)
            return DensityTerms.Impossible;
        var failures = n - x;
        var logFailure = Log1P(-p);
        var (logRising, digammaGap) = x == 0 ? (0, 0) : LogRisingFactorial(failures + 1, x);
        var value = logRising - LogFactorial(x) + (x == 0 ? 0 : x * Math.Log(p)) + (failures == 0 ? 0 : failures * logFailure);
        return new(value, 0, p < 1 ? digammaGap + logFailure : 0, (x == 0 ? 0 : x / p) - (failures == 0 ? 0 : failures / (1 - p)));
    }

    public override double Sample(in Distribution law, Rng rng) =>
        rng.Binomial(double.IsInteger(law.A) ? law.A : Math.Floor(law.A + rng.Uniform()), law.B);

    public override Expr MeanOf(Expr[] arguments) => arguments[0] * arguments[1];
}
