using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Brote.Compilation;
using Brote.Numerics;

namespace Brote.Engines.Fractional;

/// <summary>
/// Caputo systems by collocation, with the past held in exponentials, so that the cost is linear in the number of steps.
/// The solution has an infinite slope at the start and after each break, so the steps there begin short and double.
/// </summary>
internal sealed class FractionalEngine : DeterministicEngine
{
    private const int Doublings = 10;
    private const double Tolerance = 1e-9;

    private readonly FractionalPlan plan;
    private readonly RateSystem system;
    private readonly Workspace workspace;
    private readonly Collocation collocation;
    private readonly int length;
    private readonly int padded;
    private readonly int width;
    private readonly double[] initial;
    private readonly double[] start;
    private readonly double[] orderSlot;
    private readonly double[] slopes;
    private readonly double[] recalled;
    private readonly double[] recalledByOrder;
    private readonly double[] value;
    private readonly double[] reported;
    private MemoryKernel kernel = null!;
    private StepTable[] tables = [];
    private StepTable? last;
    private double[] memory = [];
    private double order;
    private double step;
    private double horizon;
    private double segmentStart;
    private double segmentEnd;
    private double stepStart;
    private double stepEnd;
    private bool orderVaries;
    private bool newton;

    public FractionalEngine(FractionalPlan plan)
        : base(plan)
    {
        this.plan = plan;
        system = plan.System;
        length = plan.Layout.Length;
        width = plan.Layout.Width;
        workspace = system.Builder.NewWorkspace();
        collocation = new Collocation(system, workspace);
        padded = (length + 3) / 4 * 4;
        initial = new double[length];
        start = new double[length];
        value = new double[length];
        reported = new double[length];
        orderSlot = new double[width];
        slopes = new double[3 * padded];
        recalled = new double[3 * padded];
        recalledByOrder = new double[3 * padded];
    }

    public int Steps { get; private set; }

    protected override bool Initialise(ReadOnlySpan<double> parameters, double horizon)
    {
        if (plan.Initialise(workspace, parameters, initial, orderSlot) is { } fault)
            return Fail(fault);
        order = orderSlot[0];
        orderSlot[0] = 0;
        orderVaries = width > 1 && !plan.Choice.Order.IsConstant;
        if (FractionalPlan.Step(plan.Choice, horizon, Refinement) is var wanted && (wanted != step || horizon != this.horizon))
        {
            step = wanted;
            this.horizon = horizon;
            kernel = new MemoryKernel(Collocation.Points[0] * Math.ScaleB(step, -Doublings - 1), Math.Max(horizon, step));
            tables = [.. Enumerable.Range(0, Doublings + 3).Select(_ => new StepTable(kernel))];
            memory = new double[kernel.Rates.Length * padded];
        }
        kernel.SetOrder(order, orderVaries);
        Array.Clear(memory);
        Array.Clear(reported);
        initial.CopyTo(start, 0);
        last = null;
        segmentStart = 0;
        stepStart = 0;
        stepEnd = 0;
        newton = false;
        Steps = 0;
        segmentEnd = system.Breaks.Enter(workspace, 0, horizon + 2 * step, out _);
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override bool Evolve(double time)
    {
        while (stepEnd < time)
        {
            if (!Step())
                return false;
        }
        var fraction = last is null ? 0 : (time - stepStart) / (stepEnd - stepStart);
        var points = collocation.Values.AsSpan();
        double a = Collocation.Interpolant(0, fraction);
        double b = Collocation.Interpolant(1, fraction);
        double c = Collocation.Interpolant(2, fraction);
        if (last is null)
            start.CopyTo(value, 0);
        else
            Lanes.Combine(value, start, a, points, b, points[length..], c, points[(2 * length)..], -(a + b + c), start);
        Lanes.Copy(Output, value);
        Lanes.AddScaled(Counts, -1, reported.AsSpan(system.StateLength));
        Lanes.Copy(reported, value);
        return system.SignFault(workspace, time, value) is not { } fault || Fail(fault);
    }

    private StepTable NextTable()
    {
        // No step is longer than half the time since the last break.
        var level =
            stepEnd == segmentStart ? Doublings : Math.Clamp(-Math.ILogB(0.5000001 * (stepEnd - segmentStart) / step), 0, Doublings);
        var size = Math.ScaleB(step, -level);
        var remaining = segmentEnd - stepEnd;
        var lands = remaining <= 1.5 * size;
        // A step that lands on a break has a length of its own. There are two spare tables, since the last step's is still needed.
        var table =
            !lands ? tables[level]
            : last == tables[^1] ? tables[^2]
            : tables[^1];
        table.Prepare(lands ? remaining : size, order, orderVaries);
        return table;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Step()
    {
        if (++Steps % 1024 == 0)
            Cancellation.ThrowIfCancellationRequested();
        if (stepEnd >= segmentEnd)
        {
            segmentStart = stepEnd;
            segmentEnd = system.Breaks.Enter(workspace, stepEnd, Math.Max(horizon, stepEnd) + 2 * step, out _);
        }
        var values = collocation.Values;
        var known = collocation.Known;
        var previousLength = stepEnd - stepStart;
        if (last is not null)
            Lanes.Copy(start, values.AsSpan(2 * length));
        var table = NextTable();
        Remember(last, table);
        for (var i = 0; i < Collocation.Stages; i++)
        {
            var row = known.AsSpan(i * length, length);
            Lanes.Copy(row, initial);
            Lanes.AddScaled(row, 1, recalled.AsSpan(i * padded));
            for (var at = 0; at < length && orderVaries; at += width)
                Lanes.AddScaled(row.Slice(at, width), recalledByOrder[i * padded + at], orderSlot);
        }

        stepStart = stepEnd;
        stepEnd = table.Length == segmentEnd - stepEnd ? segmentEnd : stepEnd + table.Length;
        ReadOnlySpan<double> localSlopes = orderVaries ? table.LocalSlopes : [];
        Guess(table, stepStart == segmentStart ? 0 : table.Length / previousLength);
        // Plain iteration is enough unless the step is long against the fastest rate.
        if (newton || !collocation.Solve(stepStart, table.Length, table.Local, localSlopes, orderSlot, newton: false, Tolerance, 1e-200))
        {
            newton = true;
            for (var i = 0; i < Collocation.Stages; i++)
                start.CopyTo(values, i * length);
            collocation.UpdateJacobian(stepStart, start);
            if (
                !collocation.Factor(table.Local)
                || !collocation.Solve(stepStart, table.Length, table.Local, localSlopes, orderSlot, newton: true, Tolerance, 1e-14)
            )
                return Fail(
                    system.Explain(workspace, stepStart, start, $"the fractional step of {Text.Number(step)} is too long for the rates")
                );
        }
        for (var i = 0; i < Collocation.Stages; i++)
            Lanes.Copy(slopes.AsSpan(i * padded, length), collocation.Slopes.AsSpan(i * length));
        last = table;
        return true;
    }

    // Carries the last step's parabola of slopes forward, or after a break starts from where the solution is.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Guess(StepTable table, double stretch)
    {
        Span<double> carried = stackalloc double[9];
        var basis = Collocation.Basis;
        for (var k = 0; k < 3; k++)
        {
            var u = 1 + stretch * Collocation.Points[k];
            for (var j = 0; j < 3; j++)
            {
                var slope = basis[3 * j] + u * (basis[3 * j + 1] + u * basis[3 * j + 2]);
                for (var i = 0; i < 3; i++)
                    carried[3 * i + j] += table.Local[3 * i + k] * slope;
            }
        }
        for (var i = 0; i < Collocation.Stages; i++)
        {
            var guess = collocation.Values.AsSpan(i * length, length);
            if (stretch == 0)
                start.CopyTo(guess);
            else
                Lanes.Combine(
                    guess,
                    collocation.Known.AsSpan(i * length),
                    carried[3 * i],
                    slopes,
                    carried[3 * i + 1],
                    slopes.AsSpan(padded),
                    carried[3 * i + 2],
                    slopes.AsSpan(2 * padded),
                    0,
                    start
                );
        }
    }

    // Adds the step just taken to each exponential and, in the same pass, sums them at the points of the next step.
    // An exponential too fast to reach the next step would also be empty after it, so it is left alone.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Remember(StepTable? taken, StepTable next)
    {
        Array.Clear(recalled);
        Array.Clear(recalledByOrder);
        for (var at = 0; at < padded && taken is not null; at += 4)
        {
            Vector256<double> f0 = Vector256.Create(slopes, at);
            Vector256<double> f1 = Vector256.Create(slopes, padded + at);
            Vector256<double> f2 = Vector256.Create(slopes, 2 * padded + at);
            Vector256<double> r0 = default;
            Vector256<double> r1 = default;
            Vector256<double> r2 = default;
            Vector256<double> byOrder = default;
            ref double cell = ref memory[at * kernel.Rates.Length];
            ref double update = ref taken.Update[0];
            ref double recall = ref next.Recall[0];
            ref double recallSlopes = ref next.RecallSlopes[0];
            var holdsValue = orderVaries && at % width == 0;
            for (nuint m = 0; m < (nuint)next.Active; m++)
            {
                var z = Vector256.LoadUnsafe(ref cell, 4 * m) * Unsafe.Add(ref update, 4 * m);
                z = AddProduct(AddProduct(AddProduct(z, f0, ref update, 4 * m + 1), f1, ref update, 4 * m + 2), f2, ref update, 4 * m + 3);
                z.StoreUnsafe(ref cell, 4 * m);
                r0 = AddProduct(r0, z, ref recall, 3 * m);
                r1 = AddProduct(r1, z, ref recall, 3 * m + 1);
                r2 = AddProduct(r2, z, ref recall, 3 * m + 2);
                if (holdsValue)
                    byOrder = Vector256.MultiplyAddEstimate(
                        Vector256.Create(z.ToScalar()),
                        Vector256.LoadUnsafe(ref recallSlopes, 3 * m),
                        byOrder
                    );
            }
            r0.CopyTo(recalled, at);
            r1.CopyTo(recalled, padded + at);
            r2.CopyTo(recalled, 2 * padded + at);
            recalledByOrder[at] = byOrder[0];
            recalledByOrder[padded + at] = byOrder[1];
            recalledByOrder[2 * padded + at] = byOrder[2];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<double> AddProduct(Vector256<double> sum, Vector256<double> values, ref double factors, nuint index) =>
        Vector256.MultiplyAddEstimate(values, Vector256.Create(Unsafe.Add(ref factors, index)), sum);
}
