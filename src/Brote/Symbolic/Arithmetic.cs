using Brote.Numerics;

namespace Brote.Symbolic;

/// <summary>The meaning of each operation of one or two arguments.</summary>
internal static class Arithmetic
{
    public static double Apply(Op op, double a, double b) =>
        op switch
        {
            Op.Add => a + b,
            Op.Subtract => a - b,
            Op.Multiply => a * b,
            Op.Divide => a / b,
            Op.Power => Math.Pow(a, b),
            Op.Min => Math.Min(a, b),
            Op.Max => Math.Max(a, b),
            Op.Less => a < b ? 1 : 0,
            Op.LessOrEqual => a <= b ? 1 : 0,
            Op.Equal => a == b ? 1 : 0,
            Op.Negate => -a,
            Op.Exp => Math.Exp(a),
            Op.Log => Math.Log(a),
            Op.Sqrt => Math.Sqrt(a),
            Op.Abs => Math.Abs(a),
            Op.Floor => Floor(a),
            Op.Sin => Math.Sin(a),
            Op.Cos => Math.Cos(a),
            Op.LogGamma => Special.LogGamma(a),
            Op.Digamma => Special.Digamma(a),
            Op.WeibullShape => Special.WeibullShape(a),
            Op.WeibullShapeSlope => Special.WeibullShapeSlope(a),
            _ => double.NaN,
        };

    /// <summary>Forgives two units of rounding in the last place: 0.7 × 90 is 63, though doubles make it 62.99999999999999.</summary>
    public static double Floor(double x) => Math.Floor(x + Math.Min(4.5e-16 * Math.Abs(x), 0.25));
}
