using System.Numerics;
using System.Runtime.CompilerServices;
using Brote.Numerics;
using Brote.Symbolic;
using static Brote.Numerics.Special;

namespace Brote.Distributions;

internal sealed class PoissonFamily : CountFamily
{
    public override string Name => "poisson";

    public override string[] Arguments => ["mean"];

    public override string Rule => "the mean must not be negative";

    public override bool IsValid(in Distribution law) => law.A >= 0 && double.IsFinite(law.A);

    public override double Mean(in Distribution law) => law.A;

    public override double Variance(in Distribution law) => law.A;

    public override DensityTerms Density(in Distribution law, double x) => new(PoissonLogMass(x, law.A), 0, x == 0 ? -1 : x / law.A - 1);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void LogDensities(ReadOnlySpan<Vector<double>> a, ReadOnlySpan<Vector<double>> b, double x, Span<Vector<double>> logs)
    {
        var logFactorial = Vector.Create(Special.LogFactorial(x));
        for (var i = 0; i < logs.Length; i++)
        {
            var mean = a[i];
            var isPlain = NegBinomialLanes.IsPlain(Vector.Create(x), mean, LaneMath.One);
            logs[i] = WherePlain(isPlain, x * LaneMath.Log(mean) - mean - logFactorial, Simd.EqualTo(mean, LaneMath.Zero), x);
        }
    }

    public override double MaxLogDensity(double x) => Special.PoissonLogMass(x, x);

    public override double Sample(in Distribution law, Rng rng) => rng.Poisson(law.A);

    public override Expr MeanOf(Expr[] arguments) => arguments[0];
}
