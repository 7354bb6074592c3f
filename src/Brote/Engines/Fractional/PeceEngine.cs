using Brote.Compilation;
using Brote.Numerics;

namespace Brote.Engines.Fractional;

/// <summary>
/// Diethelm and Freed's (1999) FracPECE with direct sums: the reference method, of order 1 + α and quadratic cost.
/// Its steps are uniform, so a break is seen at the next step and output between steps is interpolated.
/// </summary>
internal sealed class PeceEngine(FractionalPlan plan) : DeterministicEngine(plan)
{
    private const int MaxSteps = 5_000_000;

    private readonly Workspace workspace = plan.System.Builder.NewWorkspace();
    private readonly int length = plan.Layout.Length;
    private readonly double[] initial = new double[plan.Layout.Length];
    private readonly double[] previous = new double[plan.Layout.Length];
    private readonly double[] current = new double[plan.Layout.Length];
    private readonly double[] reported = new double[plan.Layout.Length];
    private readonly double[] slope = new double[plan.Layout.Length];
    private double[] history = [];
    private double[] predictor = [];
    private double[] corrector = [];
    private double order;
    private double step;
    private int taken;
    private int capacity;

    protected override bool Initialise(ReadOnlySpan<double> parameters, double horizon)
    {
        if (plan.Initialise(workspace, parameters, initial, new Span<double>(ref order)) is { } fault)
            return Fail(fault);
        step = FractionalPlan.Step(plan.Choice, horizon, Refinement);
        taken = 0;
        if (horizon / step > MaxSteps)
            return Fail($"the pece method would need {Text.Count(horizon / step)} steps; leave out 'method = pece'");
        capacity = (int)Math.Ceiling(horizon / step) + 2;
        if (predictor.Length != capacity)
        {
            history = new double[capacity * length];
            predictor = new double[capacity];
            corrector = new double[capacity];
        }
        // Stored with the longest lag first, so that each sum is a plain dot product.
        for (var lag = 0; lag < capacity; lag++)
        {
            predictor[capacity - 1 - lag] = Math.Pow(lag + 1, order) - Math.Pow(lag, order);
            corrector[capacity - 1 - lag] = Math.Pow(lag + 2, order + 1) + Math.Pow(lag, order + 1) - 2 * Math.Pow(lag + 1, order + 1);
        }
        initial.CopyTo(current, 0);
        initial.CopyTo(previous, 0);
        Array.Clear(reported);
        Record();
        return true;
    }

    protected override bool Evolve(double time)
    {
        while (taken * step < time - 1e-9 * step)
        {
            Step();
            if (!Lanes.AllFinite(current))
                return Fail(
                    plan.System.Explain(
                        workspace,
                        taken * step,
                        previous,
                        $"the fractional step of {Text.Number(step)} is too long for the rates"
                    )
                );
        }
        var back = taken - time / step;
        for (var i = 0; i < length; i++)
        {
            var value = current[i] + back * (previous[i] - current[i]);
            Output[i] = i < plan.System.StateLength ? value : value - reported[i];
            reported[i] = value;
        }
        return plan.System.SignFault(workspace, time, Output) is not { } fault || Fail(fault);
    }

    private void Step()
    {
        Cancellation.ThrowIfCancellationRequested();
        var n = taken++;
        current.CopyTo(previous, 0);
        var scale = Math.Pow(step, order) * Math.Exp(-Special.LogGamma(order + 1));
        for (var i = 0; i < length; i++)
            current[i] = initial[i] + scale * Lanes.Dot(history.AsSpan(i * capacity, n + 1), predictor.AsSpan(capacity - 1 - n));
        Evaluate();
        var oldest = Math.Pow(n, order + 1) - (n - order) * Math.Pow(n + 1, order);
        for (var i = 0; i < length; i++)
        {
            var past = oldest * history[i * capacity] + Lanes.Dot(history.AsSpan(i * capacity + 1, n), corrector.AsSpan(capacity - n));
            current[i] = initial[i] + scale / (order + 1) * (past + slope[i]);
        }
        Record();
    }

    private void Evaluate()
    {
        plan.System.Breaks.Enter(workspace, taken * step, taken * step, out _);
        plan.System.Evaluate(workspace, taken * step, current, slope);
    }

    private void Record()
    {
        Evaluate();
        for (var i = 0; i < length; i++)
            history[i * capacity + taken] = slope[i];
    }
}
