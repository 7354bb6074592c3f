using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Brote.Numerics;
using static Brote.Engines.Ode.RegionStepper;

namespace Brote.Engines.Ode;

// The way back.
internal sealed partial class RegionBatch
{
    /// <summary>Moves the adjoints of the last solution to what it was computed from.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Sweep()
    {
        var adjoints = shared.Adjoints;
        workspace.At(stepper.Adjoint, stepper.Length).Clear();
        workspace.At(stepper.OfCoefficients, stepper.CoefficientLength).Clear();
        foreach (var lane in lanes)
        {
            foreach (var (_, state, address) in lane.Region.Readings.AsSpan(lane.Reading))
                Entry(stepper.Adjoint, lane, state) += adjoints[address];
        }
        var pending = CollectionsMarshal.AsSpan(events);
        for (var step = tape.Count; ; step--)
        {
            for (; !pending.IsEmpty && pending[^1].Step == step; pending = pending[..^1])
            {
                if (pending[^1].Move < 0)
                    UndoBreak(pending[^1]);
                else
                    UndoMove(pending[^1]);
            }
            if (step == 0)
                break;
            if (tape.Spacing > 1 && (step == tape.Count || step % tape.Spacing == 0))
                Recompute((step - 1) / tape.Spacing * tape.Spacing, step, pending);
            Undo(step - 1);
        }
        foreach (var lane in lanes)
        {
            LeaveSegment(lane);
            var region = lane.Region;
            for (var state = 0; state < region.Initial.Length; state++)
                adjoints[region.Initial[state]] += Entry(stepper.Adjoint, lane, state);
            foreach (var (place, address) in region.Lasting)
                adjoints[address] += workspace[stepper.OfCoefficients + place + lane.Index];
            region.Moves?.SweepTimes(shared.Workspace, adjoints);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Undo(int step)
    {
        var weights = workspace.Lines(stepper.Weights, Parts.Error * stepper.Length);
        var adjoint = workspace.Lines(stepper.Adjoint, stepper.Length);
        for (var line = 0; line < weights.Length; line++)
            weights[line] = line < adjoint.Length ? adjoint[line] : default;
        var taped = tape.Step(step);
        foreach (var lane in lanes)
        {
            ref var own = ref taped[lane.Index];
            SetStep(lane, own.Start, own.End);
            if (own.End > own.Start)
                TakeReadings(lane, own);
        }
        Lanes.Copy(workspace.At(stepper.Start, stepper.RecordLength), tape.Record(step));
        stepper.Reverse(workspace);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void TakeReadings(Lane lane, in TapedStep step)
    {
        var region = lane.Region;
        var isWithin = shared.Grid.Holds(step);
        for (var flow = 0; flow < region.Counts.Length; flow++)
        {
            if (isWithin)
                Entry(stepper.Weights, lane, stepper.States + flow) = shared.Adjoints[region.Counts[flow] + step.Interval];
            else
                AddWeights(lane, stepper.States + flow, step.Length, shared.Grid.Gather(shared.Adjoints, region.Counts[flow], step));
        }
        for (; lane.Reading > 0 && region.Readings[lane.Reading - 1].Time >= step.Start; lane.Reading--)
        {
            var (time, state, address) = region.Readings[lane.Reading - 1];
            var weight = shared.Adjoints[address];
            var part = (time - step.Start) / step.Length;
            var square = part * part;
            Entry(stepper.Adjoint, lane, state) += weight;
            AddWeights(
                lane,
                state,
                step.Length,
                new Quartic(weight * part, weight * square, weight * square * part, weight * square * square)
            );
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddWeights(Lane lane, int entry, double step, Quartic ofChange)
    {
        var (increment, first, last, dense) = ofChange.Transposed();
        Entry(stepper.Weights + Parts.Increment * stepper.Length, lane, entry) += increment;
        Entry(stepper.Weights + Parts.FirstSlope * stepper.Length, lane, entry) += first * step;
        Entry(stepper.Weights + Parts.LastSlope * stepper.Length, lane, entry) += last * step;
        Entry(stepper.Weights + Parts.Dense * stepper.Length, lane, entry) += dense;
    }

    // Fills in the records of some steps from that of the first, and leaves the coefficients as it found them.
    private void Recompute(int first, int end, ReadOnlySpan<LaneEvent> earlier)
    {
        var next = earlier.Length;
        for (; next > 0 && earlier[next - 1].Step > first; next--)
        {
            if (earlier[next - 1] is { Move: < 0 } crossed)
                Load(lanes[crossed.Lane], lanes[crossed.Lane].Segment - 1, crossed.Before);
        }
        var record = workspace.At(stepper.Start, stepper.RecordLength);
        tape.Record(first).CopyTo(record);
        for (var step = first; step < end; step++)
        {
            for (; next < earlier.Length && earlier[next].Step == step; next++)
                Redo(earlier[next]);
            foreach (var lane in lanes)
                SetStep(lane, tape.Step(step)[lane.Index].Start, tape.Step(step)[lane.Index].End);
            stepper.Step(workspace);
            record.CopyTo(tape.Record(step));
            control.Commit();
        }
    }
}
