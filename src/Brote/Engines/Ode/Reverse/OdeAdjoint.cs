using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Brote.Numerics;

namespace Brote.Engines.Ode;

/// <summary>
/// The solution at a fixed list of times, and the gradient of any function of it by one sweep back over the same steps. This is the
/// discrete adjoint, so it is the very gradient that forward sensitivities give.
/// </summary>
internal sealed class OdeAdjoint
{
    private readonly ReverseOdePlan plan;
    private readonly OdeEngine engine;
    private readonly StepTape tape;
    private readonly StepAdjoint stepAdjoint;
    private readonly double[] adjoints;
    private readonly double[] times;
    private readonly int[] stateRows;
    private readonly int states;
    private readonly int length;
    private readonly int flows;

    /// <param name="plan">The equation.</param>
    /// <param name="times">Ascending. Flows are counted from each to the next, and from 0 to the first.</param>
    /// <param name="wantsStates">By time: the states are read there too.</param>
    /// <param name="cancellation">Stops a long solution.</param>
    public OdeAdjoint(ReverseOdePlan plan, double[] times, bool[] wantsStates, CancellationToken cancellation)
    {
        this.plan = plan;
        this.times = times;
        var layout = plan.Forward.Layout;
        engine = new OdeEngine(plan.Forward) { Cancellation = cancellation };
        tape = new StepTape(plan.Forward);
        adjoints = new double[plan.Setup.Size];
        stepAdjoint = new StepAdjoint(plan, engine.Workspace, adjoints);
        states = layout.States.Length;
        length = layout.Length;
        flows = layout.Flows.Count(flow => flow < plan.Forward.Model.Flows.Length);
        var rows = 0;
        stateRows = Array.ConvertAll(wantsStates, isWanted => isWanted ? rows++ : -1);
        States = new double[rows * states];
        Counts = [.. Enumerable.Range(0, flows).Select(_ => new double[times.Length + 1])];
    }

    public int Refinement
    {
        set => engine.Refinement = value;
    }

    /// <summary>A row for each time at which they are wanted. Before <see cref="Sweep"/>, put their adjoints in their place.</summary>
    public double[] States { get; }

    /// <summary>By flow of the layout, then by time, with one more entry that stays 0. Before <see cref="Sweep"/>, put their adjoints in their place.</summary>
    public double[][] Counts { get; }

    /// <summary>False where the solution cannot be recorded.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TrySolve(ReadOnlySpan<double> parameters)
    {
        if (!engine.TryRecord(parameters, times[^1], tape))
            return false;
        foreach (var counts in Counts)
            Array.Clear(counts);
        var steps = CollectionsMarshal.AsSpan(tape.Steps);
        var next = 0;
        for (var index = 0; index < steps.Length; index++)
        {
            var step = steps[index];
            var record = tape.Record(index);
            var first = next;
            while (next < times.Length && times[next] <= step.End)
                next++;
            for (var flow = 0; flow < flows; flow++)
                Count(step, record[(states + flow)..], Counts[flow], first, next);
            for (var at = first; at < next; at++)
            {
                if (stateRows[at] < 0)
                    continue;
                var (a, b, c, d) = Weights(step, times[at]);
                Lanes.Combine(
                    States.AsSpan(stateRows[at] * states, states),
                    record,
                    a,
                    record[(StepTape.Increment * length)..],
                    b,
                    record[(StepTape.FirstSlope * length)..],
                    c,
                    record[(StepTape.LastSlope * length)..],
                    d,
                    record[(StepTape.DenseOutput * length)..]
                );
            }
        }
        foreach (var counts in Counts)
            counts[^1] = 0;
        return true;
    }

    /// <summary>Adds the derivatives by the parameters to a gradient.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Sweep(Span<double> gradient)
    {
        var system = plan.Forward.System;
        var workspace = engine.Workspace;
        var steps = CollectionsMarshal.AsSpan(tape.Steps);
        var own = adjoints.AsSpan(plan.Forward.Stepper.Start, StepTape.InnerSlopes * length);
        var next = times.Length;
        for (var index = steps.Length - 1; index >= 0; index--)
        {
            var step = steps[index];
            var record = tape.Record(index);
            var first = next;
            while (first > 0 && (index == 0 || times[first - 1] > step.Start))
                first--;
            // This step's end is the next one's start, and its last slope is the next one's first.
            Lanes.Copy(own.Slice(StepTape.Increment * length, states), own);
            Lanes.Copy(own.Slice(StepTape.LastSlope * length, length), own[(StepTape.FirstSlope * length)..]);
            Lanes.Clear(own.Slice(StepTape.FirstSlope * length, length));
            TakeReadings(step, own, first, next);
            next = first;
            stepAdjoint.Run(step, record);
            if (step.Start != step.SegmentStart)
                continue;
            stepAdjoint.RunFirstSlope(step, record);
            plan.Segment.Run(workspace, adjoints);
            if (index == 0)
                break;
            system.ReturnToSegment(workspace, steps[index - 1].SegmentStart);
            if (step.Shift >= 0 && !plan.BreakTimes.IsEmpty)
                MoveBreak(step, tape.Record(index - 1), record, own, next);
        }
        own[..states].CopyTo(adjoints.AsSpan(system.InitialAddress));
        plan.Initial.Run(workspace, adjoints);
        plan.Setup.Run(workspace, adjoints, gradient);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (double, double, double, double) Weights(TapedStep step, double time) =>
        DormandPrince.Interpolant((time - step.Start) / (step.End - step.Start), step.End - step.Start);

    // One flow's count in the part of a step before each of its times, and the rest towards the time after.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Count(TapedStep step, ReadOnlySpan<double> record, double[] counts, int first, int next)
    {
        var increment = record[StepTape.Increment * length];
        var firstSlope = record[StepTape.FirstSlope * length];
        var lastSlope = record[StepTape.LastSlope * length];
        var dense = record[StepTape.DenseOutput * length];
        var before = 0.0;
        for (var at = first; at < next; at++)
        {
            var (a, b, c, d) = Weights(step, times[at]);
            var soFar = a * increment + b * firstSlope + c * lastSlope + d * dense;
            counts[at] += soFar - before;
            before = soFar;
        }
        counts[next] += increment - before;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void TakeReadings(TapedStep step, Span<double> own, int first, int next)
    {
        for (var flow = 0; flow < flows; flow++)
        {
            var counts = Counts[flow];
            var ofIncrement = counts[next];
            double ofFirst = 0;
            double ofLast = 0;
            double ofDense = 0;
            for (var at = first; at < next; at++)
            {
                var (a, b, c, d) = Weights(step, times[at]);
                var weight = counts[at] - counts[at + 1];
                ofIncrement += a * weight;
                ofFirst += b * weight;
                ofLast += c * weight;
                ofDense += d * weight;
            }
            own[StepTape.Increment * length + states + flow] = ofIncrement;
            own[StepTape.FirstSlope * length + states + flow] += ofFirst;
            own[StepTape.LastSlope * length + states + flow] += ofLast;
            own[StepTape.DenseOutput * length + states + flow] = ofDense;
        }
        for (var at = first; at < next; at++)
        {
            if (stateRows[at] < 0)
                continue;
            var (a, b, c, d) = Weights(step, times[at]);
            var row = States.AsSpan(stateRows[at] * states, states);
            Lanes.AddScaled(own[..states], 1, row);
            Lanes.AddScaled(own.Slice(StepTape.Increment * length, states), a, row);
            Lanes.AddScaled(own.Slice(StepTape.FirstSlope * length, states), b, row);
            Lanes.AddScaled(own.Slice(StepTape.LastSlope * length, states), c, row);
            Lanes.AddScaled(own.Slice(StepTape.DenseOutput * length, states), d, row);
        }
    }

    // A break that comes later by dτ leaves (slope before − slope after) dτ more in every state and counter.
    private void MoveBreak(TapedStep step, ReadOnlySpan<double> before, ReadOnlySpan<double> after, ReadOnlySpan<double> own, int nextTime)
    {
        var ofTime = 0.0;
        for (var entry = 0; entry < states + flows; entry++)
        {
            var jump = before[StepTape.LastSlope * length + entry] - after[StepTape.FirstSlope * length + entry];
            ofTime += jump * (entry < states ? own[entry] : Counts[entry - states][nextTime]);
        }
        adjoints[step.Shift] = ofTime;
        engine.Workspace[plan.Forward.System.Builder.TimeAddress] = step.Start;
        plan.BreakTimes.Run(engine.Workspace, adjoints);
    }
}
