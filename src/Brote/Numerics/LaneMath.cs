using System.Numerics;
using System.Runtime.CompilerServices;

namespace Brote.Numerics;

/// <summary>
/// Elementary functions of a vector, to about the last bit. Unlike those of .NET they have no special cases,
/// so they are short enough to be inlined in the loops that draw variates.
/// </summary>
internal static class LaneMath
{
    /// <summary>The exponential is a normal number up to this size of argument.</summary>
    public const double MaxExponent = 700;

    private const double Ln2High = 0.693147180369123816490;
    private const double Ln2Low = 1.90821492927058770002e-10;
    private const double Log2E = 1.4426950408889634;
    private const double SqrtHalf = 0.7071067811865476;
    private const int MantissaBits = 52;
    private const int ExponentBias = 1023;

    // Adding 1.5 × 2⁵² rounds to a whole number, and leaves it in the low bits.
    private const double Rounder = 6755399441055744;

    public static Vector<double> Zero => Vector<double>.Zero;

    public static Vector<double> One => Vector<double>.One;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<double> All(double value) => Vector.Create(value);

    /// <summary>a b + c.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<double> Fma(Vector<double> a, Vector<double> b, Vector<double> c) => Vector.MultiplyAddEstimate(a, b, c);

    /// <summary>For whole numbers within ±2⁵¹. Not every processor has an instruction for it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<double> ToDouble(Vector<long> whole) => (whole + All(Rounder).AsInt64()).AsDouble() - All(Rounder);

    /// <summary>For arguments within <see cref="MaxExponent"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<double> Exp(Vector<double> x)
    {
        var rest = ReducedExpM1(x, out var power);
        return Fma(power, rest, power);
    }

    /// <summary>eˣ − 1, for arguments within <see cref="MaxExponent"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<double> ExpM1(Vector<double> x)
    {
        var rest = ReducedExpM1(x, out var power);
        return Fma(power, rest, power - One);
    }

    /// <summary>For positive normal numbers: x = 2ᵉ m, and ln m = 2 artanh((m − 1) / (m + 1)) by its series.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<double> Log(Vector<double> x)
    {
        // The exponent keeps its bias, since not every processor can shift a negative number.
        var exponent = (x.AsInt64() + (One.AsInt64() - All(SqrtHalf).AsInt64())) >>> MantissaBits;
        var mantissa = (x.AsInt64() + One.AsInt64() - (exponent << MantissaBits)).AsDouble();
        var s = (mantissa - One) / (mantissa + One);
        var s2 = s * s;
        var s4 = s2 * s2;
        var even = Fma(Fma(Fma(Fma(All(2 / 17.0), s4, All(2 / 13.0)), s4, All(2 / 9.0)), s4, All(2 / 5.0)), s4, All(2));
        var odd = Fma(Fma(Fma(Fma(All(2 / 19.0), s4, All(2 / 15.0)), s4, All(2 / 11.0)), s4, All(2 / 7.0)), s4, All(2 / 3.0));
        var twos = (exponent + All(Rounder).AsInt64()).AsDouble() - All(Rounder + ExponentBias);
        return Fma(twos, All(Ln2High + Ln2Low), s * Fma(odd, s2, even));
    }

    /// <summary>ln(1 + x), with what rounding the sum lost put back.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<double> Log1P(Vector<double> x)
    {
        var sum = One + x;
        return Log(sum) + (x - (sum - One)) / sum;
    }

    /// <summary>For arguments within ±π/2, by its series.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<double> Sin(Vector<double> x)
    {
        var x2 = x * x;
        var x4 = x2 * x2;
        var even = Fma(
            Fma(Fma(Fma(All(1 / 355687428096000.0), x4, All(1 / 6227020800.0)), x4, All(1 / 362880.0)), x4, All(1 / 120.0)),
            x4,
            One
        );
        var odd = Fma(
            Fma(Fma(Fma(All(1 / 121645100408832000.0), x4, All(1 / 1307674368000.0)), x4, All(1 / 39916800.0)), x4, All(1 / 5040.0)),
            x4,
            All(1 / 6.0)
        );
        return x * Fma(-odd, x2, even);
    }

    // eˣ = power × (1 + result), where power is a power of two, by the series of what is left of x.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> ReducedExpM1(Vector<double> x, out Vector<double> power)
    {
        var rounded = Fma(x, All(Log2E), All(Rounder));
        var twos = rounded - All(Rounder);
        power = ((rounded.AsInt64() << MantissaBits) + One.AsInt64()).AsDouble();
        var r = Fma(twos, All(-Ln2Low), Fma(twos, All(-Ln2High), x));
        var r2 = r * r;
        var even = Fma(
            Fma(Fma(Fma(Fma(All(1 / 479001600.0), r2, All(1 / 3628800.0)), r2, All(1 / 40320.0)), r2, All(1 / 720.0)), r2, All(1 / 24.0)),
            r2,
            All(0.5)
        );
        var odd = Fma(Fma(Fma(Fma(All(1 / 39916800.0), r2, All(1 / 362880.0)), r2, All(1 / 5040.0)), r2, All(1 / 120.0)), r2, All(1 / 6.0));
        return Fma(Fma(odd, r, even), r2, r);
    }
}
