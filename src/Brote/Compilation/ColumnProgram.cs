using System.Numerics;
using System.Runtime.CompilerServices;
using Brote.Numerics;
using Brote.Symbolic;
using static Brote.Numerics.LaneMath;

namespace Brote.Compilation;

/// <summary>Runs a <see cref="ColumnPlan"/>. For one thread.</summary>
/// <param name="plan">The operations.</param>
/// <param name="workspace">Of the plan's builder. Its owner sets the parameters and the time.</param>
internal sealed class ColumnProgram(ColumnPlan plan, Workspace workspace)
{
    private const int MaxArguments = 3;

    // A shared argument is spread over one of these.
    private readonly Columns spread = new(MaxArguments);

    public Columns Columns { get; } = new(plan.Columns);

    /// <summary>Call once the particles' own parameters are in their columns.</summary>
    public void Load()
    {
        spread.Rows = Columns.Rows;
        foreach (var step in plan.OnLoad)
            Take(step);
    }

    public void Run()
    {
        workspace.Run(plan.SharedKernel);
        foreach (var step in plan.OnRun)
            Take(step);
    }

    /// <summary>One of the values. If all particles share it, it lasts until another is read with the same turn, from 0 to 2.</summary>
    public ReadOnlySpan<Vector<double>> Result(int index, int turn = 0) => Read(plan.Results[index], turn);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Power(ReadOnlySpan<Vector<double>> a, ReadOnlySpan<Vector<double>> b, Span<Vector<double>> target)
    {
        const double Tiny = 1e-300;
        for (var i = 0; i < target.Length; i++)
        {
            var log = b[i] * Log(a[i]);
            var isPlain =
                Simd.GreaterThan(a[i], All(Tiny)) & Simd.LessThan(a[i], All(1 / Tiny)) & Simd.LessThan(Vector.Abs(log), All(MaxExponent));
            var isZero = Simd.EqualTo(a[i], Zero) & Simd.GreaterThan(b[i], Zero);
            target[i] = Vector.AllWhereAllBitsSet(isPlain | isZero) ? Exp(log) & isPlain : OneByOne(Op.Power, a[i], b[i]);
        }
    }

    private static Vector<double> OneByOne(Op op, Vector<double> a, Vector<double> b)
    {
        Span<double> results = stackalloc double[Simd.Width];
        for (var lane = 0; lane < results.Length; lane++)
            results[lane] = Arithmetic.Apply(op, a[lane], b[lane]);
        return Vector.Create<double>(results);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Apply(Op op, ReadOnlySpan<Vector<double>> a, ReadOnlySpan<Vector<double>> b, Span<Vector<double>> target)
    {
        a = a[..target.Length];
        b = b[..target.Length];
        for (var i = 0; i < target.Length; i++)
        {
            target[i] = op switch
            {
                Op.Add => a[i] + b[i],
                Op.Subtract => a[i] - b[i],
                Op.Multiply => a[i] * b[i],
                Op.Divide => a[i] / b[i],
                Op.Min => Vector.Min(a[i], b[i]),
                Op.Max => Vector.Max(a[i], b[i]),
                Op.Less => Simd.LessThan(a[i], b[i]) & One,
                Op.LessOrEqual => Simd.LessThanOrEqual(a[i], b[i]) & One,
                Op.Equal => Simd.EqualTo(a[i], b[i]) & One,
                Op.Negate => -a[i],
                Op.Abs => Vector.Abs(a[i]),
                Op.Sqrt => Vector.SquareRoot(a[i]),
                Op.Exp when Vector.LessThanAll(Vector.Abs(a[i]), All(MaxExponent)) => Exp(a[i]),
                Op.Log => Vector.Log(a[i]),
                _ => OneByOne(op, a[i], b[i]),
            };
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private ReadOnlySpan<Vector<double>> Read(ColumnOperand operand, int turn)
    {
        if (!operand.IsShared)
            return Columns[operand.Place];
        var column = spread[turn];
        var value = All(workspace[operand.Place]);
        for (var i = 0; i < column.Length; i++)
            column[i] = value;
        return column;
    }

    private double Number(ColumnOperand operand, int row) =>
        operand.IsShared ? workspace[operand.Place] : Columns.Numbers(operand.Place)[row];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Take(ColumnStep step)
    {
        var arguments = step.Arguments;
        var target = Columns[step.Target];
        switch (step.Op)
        {
            case Op.If:
                Choose(arguments, target);
                break;
            case Op.Dot:
                SumProducts(arguments, target);
                break;
            case Op.At when arguments[0].IsShared:
                Read(arguments[1 + Piecewise.Place(workspace[arguments[0].Place], arguments.Length - 1)], 0).CopyTo(target);
                break;
            case Op.At or Op.Locate:
                LookUp(step);
                break;
            case Op.Power:
                Power(Read(arguments[0], 0), Read(arguments[1], 1), target);
                break;
            default:
                Apply(step.Op, Read(arguments[0], 0), Read(arguments[^1], 1), target);
                break;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Choose(ColumnOperand[] arguments, Span<Vector<double>> target)
    {
        var condition = Read(arguments[0], 0);
        var then = Read(arguments[1], 1);
        var otherwise = Read(arguments[2], 2);
        for (var i = 0; i < target.Length; i++)
            target[i] = Vector.ConditionalSelect(Simd.EqualTo(condition[i], Zero), otherwise[i], then[i]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SumProducts(ColumnOperand[] arguments, Span<Vector<double>> target)
    {
        target.Clear();
        for (var term = 0; term < arguments.Length; term += 2)
        {
            var values = Read(arguments[term + 1], 1);
            if (arguments[term].IsShared)
            {
                Columns.AddScaled(target, workspace[arguments[term].Place], values);
                continue;
            }
            var weights = Columns[arguments[term].Place];
            for (var i = 0; i < target.Length; i++)
                target[i] += weights[i] * values[i];
        }
    }

    // Each particle has its own place in the table.
    private void LookUp(ColumnStep step)
    {
        var table = step.Arguments.AsSpan(1);
        var target = Columns.Numbers(step.Target);
        for (var row = 0; row < target.Length; row++)
        {
            var key = Number(step.Arguments[0], row);
            target[row] = step.Op == Op.At ? Number(table[Piecewise.Place(key, table.Length)], row) : Reached(table, key, row);
        }
    }

    private int Reached(ReadOnlySpan<ColumnOperand> knots, double x, int row)
    {
        var reached = 0;
        while (reached < knots.Length && Number(knots[reached], row) <= x)
            reached++;
        return reached;
    }
}
