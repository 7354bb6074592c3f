using Brote.Numerics;
using Brote.Symbolic;
using static Brote.Numerics.Special;

namespace Brote.Distributions;

/// <summary>A binomial whose p is beta(p × size, (1 − p) × size). Fractional trials are treated as in <see cref="BinomialFamily"/>.</summary>
internal sealed class BetaBinomialFamily : CountFamily
{
    public override string Name => "betabinomial";

    public override string[] Arguments => ["n", "p", "size"];

    public override (int Argument, double Power)? Spread => (2, -0.5);

    public override string Rule => "n must not be negative, p must lie from 0 to 1, and the size must be positive";

    public override bool IsValid(in Distribution law) => Binomial.IsValid(law) && IsPositive(law.C);

    public override double Mean(in Distribution law) => law.A * law.B;

    public override double Variance(in Distribution law) => law.A * law.B * (1 - law.B) * (law.C + law.A) / (law.C + 1);

    public override DensityTerms Density(in Distribution law, double x)
    {
        var n = law.A;
        var p = law.B;
        var size = law.C;
        if (x > n || p is 0 or 1)
            return Binomial.Density(law, x);
        var failures = n - x;
        var a = p * size;
        var b = (1 - p) * size;
        var ways = Rising(failures + 1, x);
        var ofSuccesses = Rising(a, x);
        var ofFailures = Rising(b, failures);
        var ofAll = Rising(size, n);
        return new(
            ways.Log - LogFactorial(x) + ofSuccesses.Log + ofFailures.Log - ofAll.Log,
            0,
            ways.Derivative + Digamma(b + failures) - Digamma(size + n),
            size * (ofSuccesses.Derivative - ofFailures.Derivative),
            p * ofSuccesses.Derivative + (1 - p) * ofFailures.Derivative - ofAll.Derivative
        );
    }

    public override double Sample(in Distribution law, Rng rng)
    {
        var p = law.B is 0 or 1 ? law.B : new Distribution(Beta, law.B * law.C, (1 - law.B) * law.C).Sample(rng);
        return Binomial.Sample(law with { B = p }, rng);
    }

    public override Expr MeanOf(Expr[] arguments) => arguments[0] * arguments[1];

    // log Γ(start + count) − log Γ(start), and its derivative by the start.
    private static (double Log, double Derivative) Rising(double start, double count) =>
        count == 0 ? (0, 0)
        : double.IsInteger(count) ? LogRisingFactorial(start, count)
        : (LogGamma(start + count) - LogGamma(start), Digamma(start + count) - Digamma(start));
}
