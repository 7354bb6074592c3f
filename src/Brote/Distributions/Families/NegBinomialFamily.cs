using System.Numerics;
using System.Runtime.CompilerServices;
using Brote.Numerics;
using Brote.Symbolic;
using static Brote.Numerics.Special;

namespace Brote.Distributions;

internal sealed class NegBinomialFamily : CountFamily
{
    public override string Name => "negbinomial";

    public override string[] Arguments => ["mean", "size"];

    public override (int Argument, double Power)? Spread => (1, -0.5);

    public override string Rule => "the mean must not be negative, and the size must be positive";

    public override bool IsValid(in Distribution law) => law.A >= 0 && double.IsFinite(law.A) && IsPositive(law.B);

    public override double Mean(in Distribution law) => law.A;

    public override double Variance(in Distribution law) => law.A + law.A * law.A / law.B;

    public override DensityTerms Density(in Distribution law, double x)
    {
        var mean = law.A;
        var size = law.B;
        double total = size + mean;
        double logShare = -Log1P(mean / size);
        if (x == 0)
            return new(size * logShare, 0, -size / total, logShare + mean / total);
        var (logRising, digammaGap) = LogRisingFactorial(size, x);
        return new(
            logRising - LogFactorial(x) + size * logShare + x * Math.Log(mean / total),
            0,
            x / mean - (x + size) / total,
            digammaGap + logShare + (mean - x) / total
        );
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void LogDensities(ReadOnlySpan<Vector<double>> a, ReadOnlySpan<Vector<double>> b, double x, Span<Vector<double>> logs)
    {
        var count = Vector.Create(x);
        var logFactorial = Vector.Create(LogFactorial(x));
        var firstSize = b[0][0];
        var constant = Vector.Create(x > 0 && IsPositive(firstSize) ? LogRisingFactorial(firstSize, x).Log : 0);
        var varying = default(NegBinomialLanes);
        for (var i = 0; i < logs.Length; i++)
        {
            var mean = a[i];
            var size = b[i];
            var value =
                size == Vector.Create(firstSize)
                    ? constant - size * LaneMath.Log1P(mean / size) + count * LaneMath.Log(mean / (size + mean))
                    : varying.Terms(count, mean, size).Value;
            var isCertain = Simd.EqualTo(mean, LaneMath.Zero) & NegBinomialLanes.IsPlain(count, LaneMath.One, size);
            logs[i] = WherePlain(NegBinomialLanes.IsPlain(count, mean, size), value - logFactorial, isCertain, x);
        }
    }

    // It is a mixture of Poisson distributions.
    public override double MaxLogDensity(double x) => PoissonLogMass(x, x);

    public override double Sample(in Distribution law, Rng rng) => rng.Poisson(rng.Gamma(law.B) * law.A / law.B);

    public override Expr MeanOf(Expr[] arguments) => arguments[0];
}
