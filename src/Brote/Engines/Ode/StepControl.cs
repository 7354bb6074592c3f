using System.Runtime.CompilerServices;

namespace Brote.Engines.Ode;

/// <summary>The rules by which the adaptive solvers choose their steps.</summary>
internal static class StepControl
{
    // Sizes are followed to a relative tolerance down to the first. Between two checks they cannot fall from the second to there.
    public const double Vanishing = 1e-295;
    public const double Extinct = 1e-270;

    // The next step is this part of the one that would just meet the tolerance, within these factors of the last (Hairer, Nørsett and Wanner 1993).
    public const double Safety = 0.88;
    public const double MaxGrowth = 5;
    public const double MaxShrinkage = 0.2;
    public const double FirstStep = 0.1;

    // A step is stretched this much to reach a break, rather than leave a sliver before it.
    public const double Stretch = 1.01;

    // A step below this part of the time so far has stalled.
    public const double StalledStep = 1e-13;

    private const double DefaultTolerance = 1e-6;

    public static double ToleranceAt(int refinement) => refinement == 0 ? DefaultTolerance : DefaultTolerance * Math.Pow(0.1, refinement);

    /// <summary>The absolute error that is allowed in something that starts at zero, given the smallest size that does not.</summary>
    public static double RoughFloor(double tolerance, double smallest) => 1e-5 * tolerance * smallest;

    /// <summary>The size from which it has a relative error again.</summary>
    public static double Grown(double tolerance, double roughFloor) => 10 * roughFloor / tolerance;

    /// <summary>To a few per cent, from the exponent bits. A true power would take as long as the step.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double InverseFifthRoot(double x)
    {
        const long One = 0x3FF0000000000000;
        return BitConverter.Int64BitsToDouble(One - (BitConverter.DoubleToInt64Bits(x) - One) / 5);
    }
}
