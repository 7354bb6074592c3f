using System.Numerics;
using System.Runtime.CompilerServices;
using Brote.Numerics;
using Brote.Symbolic;
using static Brote.Numerics.Special;

namespace Brote.Distributions;

/// <summary>A normal rounded to a whole number, with everything below ½ counted as 0 (He, Ionides and King 2010).</summary>
internal sealed class RoundedNormalFamily : CountFamily
{
    // The moments are summed over this many sds on each side, unless the sd is so large that an integral does as well.
    private const double Reach = 9;
    private const double WideSd = 4;

    // Beyond these, the difference of two tails loses too many digits.
    private const double MaxSdInLanes = 1e5;
    private const double MaxSdsInLanes = 1e3;

    public override string Name => "rounded_normal";

    public override string[] Arguments => ["mean", "sd"];

    public override (int Argument, double Power)? Spread => (1, 1);

    public override string Rule => "sd must not be negative";

    public override bool IsValid(in Distribution law) => double.IsFinite(law.A) && law.B is >= 0 and < double.PositiveInfinity;

    public override double Mean(in Distribution law) => MomentsOf(law.A, law.B).Mean;

    public override double Variance(in Distribution law) => MomentsOf(law.A, law.B).Variance;

    public override DensityTerms Density(in Distribution law, double x)
    {
        var mean = law.A;
        var sd = law.B;
        if (sd == 0)
            return x == Rounded(mean) ? new(0) : DensityTerms.Impossible;
        var low = x == 0 ? double.NegativeInfinity : (x - 0.5 - mean) / sd;
        var high = (x + 0.5 - mean) / sd;
        var logMass = NormalLogMass(low, high);
        double Share(double z) => Math.Exp(-0.5 * z * z - HalfLogTwoPi - logMass);
        var atLow = Share(low);
        var atHigh = Share(high);
        return new(logMass, 0, (atLow - atHigh) / sd, ((x == 0 ? 0 : low * atLow) - high * atHigh) / sd);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void LogDensities(ReadOnlySpan<Vector<double>> a, ReadOnlySpan<Vector<double>> b, double x, Span<Vector<double>> logs)
    {
        for (var i = 0; i < logs.Length; i++)
        {
            var mean = a[i];
            var sd = b[i];
            // By symmetry the count lies above the mean, where the tail has all its digits.
            var gap = x == 0 ? mean : Vector.Abs(Vector.Create(x) - mean);
            var near = NormalTailLanes.Log((gap - Vector.Create(0.5)) / sd);
            var log = near;
            if (x > 0)
            {
                var fall = NormalTailLanes.Log((gap + Vector.Create(0.5)) / sd) - near;
                log += LaneMath.Log(-LaneMath.ExpM1(Vector.MaxNative(fall, Vector.Create(-LaneMath.MaxExponent))));
            }
            var isPlain =
                Simd.LessThan(sd, Vector.Create(MaxSdInLanes)) & Simd.LessThan(Vector.Abs(gap) + LaneMath.One, MaxSdsInLanes * sd);
            logs[i] = WherePlain(isPlain, log, Simd.EqualTo(mean, LaneMath.Zero) & Simd.EqualTo(sd, LaneMath.Zero), x);
        }
    }

    public override double Sample(in Distribution law, Rng rng) => Rounded(law.A + law.B * rng.Normal());

    public override Expr MeanOf(Expr[] arguments) => arguments[0];

    private static double Rounded(double value) => Math.Max(0, Math.Floor(value + 0.5));

    private static (double Mean, double Variance) MomentsOf(double mean, double sd)
    {
        if (sd == 0)
            return (Rounded(mean), 0);
        if (sd > WideSd || mean > 1e12)
        {
            var z = mean / sd;
            var above = NormalCdf(z);
            var edge = sd * Math.Exp(-0.5 * z * z - HalfLogTwoPi);
            var first = mean * above + edge;
            // The sums are midpoint rules for these integrals, so Euler and Maclaurin's formula gives what they differ by.
            var shift = -edge / (24 * sd * sd);
            return (first + shift, sd * sd * above + first * (mean - first) + above / 12 - 2 * first * shift);
        }
        var centre = Rounded(mean);
        var sum = 0.0;
        var squares = 0.0;
        var below = 0.0;
        for (var count = Rounded(mean - Reach * sd); count <= Rounded(mean + Reach * sd); count++)
        {
            var upTo = NormalCdf((count + 0.5 - mean) / sd);
            sum += (upTo - below) * (count - centre);
            squares += (upTo - below) * (count - centre) * (count - centre);
            below = upTo;
        }
        return (centre + sum, squares - sum * sum);
    }
}
