using System.Runtime.CompilerServices;
using Brote.Compilation;
using Brote.Numerics;

namespace Brote.Engines;

/// <summary>
/// Solves Yᵢ = knownᵢ + Σⱼ Gᵢⱼ f(Yⱼ) at the three Radau points of a step, derivatives included.
/// With the weights of an ordinary integral this is Radau IIA of order 5; the fractional engine gives those of a fractional one.
/// </summary>
internal sealed class Collocation
{
    public const int Stages = 3;

    public static readonly double[] Points = [(4 - Math.Sqrt(6)) / 10, (4 + Math.Sqrt(6)) / 10, 1];

    /// <summary>Row j holds the coefficients of 1, u and u² in the polynomial that is 1 at point j and 0 at the others.</summary>
    public static readonly double[] Basis =
    [
        .. Enumerable
            .Range(0, Stages)
            .SelectMany(j =>
            {
                double a = Points[(j + 1) % 3];
                double b = Points[(j + 2) % 3];
                double scale = 1 / ((Points[j] - a) * (Points[j] - b));
                return new[] { a * b * scale, -(a + b) * scale, scale };
            }),
    ];

    private readonly RateSystem system;
    private readonly Workspace workspace;
    private readonly int states;
    private readonly int width;
    private readonly int length;
    private readonly double[] change;
    private double[] matrix = [];
    private int[] pivots = [];

    public Collocation(RateSystem system, Workspace workspace)
    {
        this.system = system;
        this.workspace = workspace;
        states = system.Layout.States.Length;
        width = system.Width;
        length = system.Layout.Length;
        Known = new double[Stages * length];
        Values = new double[Stages * length];
        Slopes = new double[Stages * length];
        change = new double[Stages * length];
    }

    public double[] Known { get; }

    /// <summary>The first guess, and then the solution.</summary>
    public double[] Values { get; }

    public double[] Slopes { get; }

    /// <summary>By differences, which is accurate enough to steer Newton's method; the solution does not depend on it.</summary>
    public double[] Jacobian { get; private set; } = [];

    /// <summary>Weights of the values at the three points in the cubic that is 0 at the start of the step.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Interpolant(int point, double fraction) =>
        fraction / Points[point] * (Basis[3 * point] + fraction * (Basis[3 * point + 1] + fraction * Basis[3 * point + 2]));

    /// <summary>The integral of order <paramref name="order"/> of each basis polynomial from 0 to each point, on a step of length 1.</summary>
    public static void Weights(double order, Span<double> weights)
    {
        var scale = Math.Exp(-Special.LogGamma(order + 1));
        for (var i = 0; i < Stages; i++)
        {
            double c = Points[i];
            double constant = scale * Math.Pow(c, order);
            double linear = constant * c / (order + 1);
            double square = 2 * linear * c / (order + 2);
            for (var j = 0; j < Stages; j++)
                weights[3 * i + j] = Basis[3 * j] * constant + Basis[3 * j + 1] * linear + Basis[3 * j + 2] * square;
        }
    }

    public void UpdateJacobian(double time, ReadOnlySpan<double> at)
    {
        if (Jacobian.Length == 0)
        {
            Jacobian = new double[states * states];
            matrix = new double[9 * states * states];
            pivots = new int[3 * states];
        }
        Span<double> moved = change.AsSpan(0, length);
        Span<double> before = change.AsSpan(length, length);
        Span<double> after = change.AsSpan(2 * length, length);
        at[..system.StateLength].CopyTo(moved);
        system.Evaluate(workspace, time, moved, before);
        for (var column = 0; column < states; column++)
        {
            double value = moved[column * width];
            double step = 1e-7 * Math.Max(Math.Abs(value), 1e-4);
            moved[column * width] = value + step;
            system.Evaluate(workspace, time, moved, after);
            moved[column * width] = value;
            for (var row = 0; row < states; row++)
                Jacobian[row * states + column] = (after[row * width] - before[row * width]) / step;
        }
    }

    /// <summary>Prepares Newton's method for these weights.</summary>
    public bool Factor(ReadOnlySpan<double> weights)
    {
        var n = Stages * states;
        for (var row = 0; row < n; row++)
        {
            var (stage, state) = Math.DivRem(row, states);
            for (var j = 0; j < Stages; j++)
                Lanes.Scale(matrix.AsSpan(row * n + j * states, states), -weights[3 * stage + j], Jacobian.AsSpan(state * states));
            matrix[row * n + row] += 1;
        }
        return Dense.Factor(matrix, pivots);
    }

    /// <summary>Iterates until the changes are within tolerance; false if they do not get there.</summary>
    /// <param name="time">The step's start.</param>
    /// <param name="step">Its length.</param>
    /// <param name="weights">G.</param>
    /// <param name="weightSlopes">The derivative of G by the order; empty if that is fixed.</param>
    /// <param name="order">The order's slot, with 0 in place of its value.</param>
    /// <param name="newton">Whether to use the factored matrix; otherwise plain iteration.</param>
    /// <param name="tolerance">Relative.</param>
    /// <param name="floor">Absolute.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Solve(
        double time,
        double step,
        ReadOnlySpan<double> weights,
        ReadOnlySpan<double> weightSlopes,
        ReadOnlySpan<double> order,
        bool newton,
        double tolerance,
        double floor
    )
    {
        var stateLength = system.StateLength;
        var previous = double.PositiveInfinity;
        for (var iteration = 0; iteration < 40; iteration++)
        {
            for (var i = 0; i < Stages; i++)
                system.Evaluate(workspace, time + Points[i] * step, Values.AsSpan(i * length), Slopes.AsSpan(i * length));
            Residuals(weights, weightSlopes, order);
            if (newton)
                Dense.Solve(matrix, pivots, change, width);
            var size = 0.0;
            for (var i = 0; i < Stages; i++)
            {
                Span<double> values = Values.AsSpan(i * length, stateLength);
                Span<double> changes = change.AsSpan(i * stateLength, stateLength);
                Lanes.AddScaled(values, 1, changes);
                // The last point converges last. Derivatives are judged against their value too, as a relative change in it.
                for (var at = 0; at < stateLength && (newton || i == Stages - 1); at += width)
                {
                    var (largest, scale) = Lanes.LargestOfBoth(changes.Slice(at, width), values[at..]);
                    var relative = largest / (tolerance * (scale + Math.Abs(Known[i * length + at])) + floor);
                    if (!(relative <= size))
                        size = double.IsNaN(relative) ? double.PositiveInfinity : relative;
                }
            }
            if (size <= 1)
                return true;
            if (double.IsInfinity(size) || (iteration >= 5 && size > (newton ? 0.9 : 0.6) * previous))
                return false;
            previous = size;
        }
        return false;
    }

    // States get a correction to apply; counters, which nothing depends on, get their value at once.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Residuals(ReadOnlySpan<double> weights, ReadOnlySpan<double> weightSlopes, ReadOnlySpan<double> order)
    {
        var stateLength = system.StateLength;
        ReadOnlySpan<double> first = Slopes.AsSpan(0, length);
        ReadOnlySpan<double> second = Slopes.AsSpan(length, length);
        ReadOnlySpan<double> third = Slopes.AsSpan(2 * length, length);
        for (var i = 0; i < Stages; i++)
        {
            Span<double> correction = change.AsSpan(i * stateLength, stateLength);
            Span<double> counters = Values.AsSpan(i * length + stateLength, length - stateLength);
            double a = weights[3 * i];
            double b = weights[3 * i + 1];
            double c = weights[3 * i + 2];
            Lanes.Combine(correction, Known.AsSpan(i * length), a, first, b, second, c, third, -1, Values.AsSpan(i * length));
            Lanes.Combine(
                counters,
                Known.AsSpan(i * length + stateLength),
                a,
                first[stateLength..],
                b,
                second[stateLength..],
                c,
                third[stateLength..],
                0,
                third[stateLength..]
            );
            for (var at = 0; at < length && !weightSlopes.IsEmpty; at += width)
            {
                var byOrder = weightSlopes[3 * i] * first[at] + weightSlopes[3 * i + 1] * second[at] + weightSlopes[3 * i + 2] * third[at];
                Lanes.AddScaled(at < stateLength ? correction.Slice(at, width) : counters.Slice(at - stateLength, width), byOrder, order);
            }
        }
    }
}
