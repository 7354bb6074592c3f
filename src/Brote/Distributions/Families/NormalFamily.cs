using System.Numerics;
using System.Runtime.CompilerServices;
using Brote.Numerics;
using Brote.Symbolic;
using static Brote.Numerics.Special;

namespace Brote.Distributions;

internal sealed class NormalFamily : ContinuousFamily
{
    public override string Name => "normal";

    public override string[] Arguments => ["mean", "sd"];

    public override (int Argument, double Power)? Spread => (1, 1);

    public override string Rule => "sd must be positive";

    public override LawUse Uses => LawUse.Prior | LawUse.Noise;

    public override bool IsSymmetric => true;

    public override LocationScale LocationScale => LocationScale.Natural;

    public override bool IsValid(in Distribution law) => double.IsFinite(law.A) && IsPositive(law.B);

    public override double Mean(in Distribution law) => law.A;

    public override double Variance(in Distribution law) => law.B * law.B;

    public override (double Low, double High) Support(in Distribution law) => (double.NegativeInfinity, double.PositiveInfinity);

    public override DensityTerms Density(in Distribution law, double x) => Terms(x, law.A, law.B);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void LogDensities(ReadOnlySpan<Vector<double>> a, ReadOnlySpan<Vector<double>> b, double x, Span<Vector<double>> logs)
    {
        const double MaxSd = 1e100;
        for (var i = 0; i < logs.Length; i++)
        {
            var z = (Vector.Create(x) - a[i]) / b[i];
            var isPlain = Simd.GreaterThan(b[i], Vector.Create(1 / MaxSd)) & Simd.LessThan(b[i], Vector.Create(MaxSd));
            var log = -0.5 * z * z - LaneMath.Log(b[i]) - Vector.Create(Special.HalfLogTwoPi);
            logs[i] = Vector.ConditionalSelect(isPlain, log, Vector.Create(double.NaN));
        }
    }

    public override double Sample(in Distribution law, Rng rng) => law.A + law.B * rng.Normal();

    public override double Cdf(in Distribution law, double x) => NormalCdf((x - law.A) / law.B);

    public override double Quantile(Distribution law, double p) => law.A + law.B * NormalQuantile(p);

    public override Expr MeanOf(Expr[] arguments) => arguments[0];

    public static DensityTerms Terms(double x, double mean, double sd)
    {
        var z = (x - mean) / sd;
        return new(-0.5 * z * z - Math.Log(sd) - HalfLogTwoPi, -z / sd, z / sd, (z * z - 1) / sd);
    }
}
