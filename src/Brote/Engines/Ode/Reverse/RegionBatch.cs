using System.Runtime.CompilerServices;
using Brote.Compilation;
using static Brote.Engines.Ode.RegionStepper;
using static Brote.Engines.Ode.StepControl;

namespace Brote.Engines.Ode;

/// <summary>What the batches of one thread's solution share.</summary>
/// <param name="Workspace">The likelihood's.</param>
/// <param name="Adjoints">One for each of its addresses.</param>
/// <param name="Grid">Where the solution goes.</param>
/// <param name="Cancellation">Stops a long solution.</param>
internal sealed record SolutionMemory(Workspace Workspace, double[] Adjoints, SolutionGrid Grid, CancellationToken Cancellation)
{
    public List<MadeMove> Moves { get; } = [];
}

/// <summary>
/// Solves like regions side by side, each with its own steps and breaks, and gives the gradient of any function of the solution by one
/// sweep back over the same steps. This is the discrete adjoint, so it is the gradient of the numbers that were computed.
/// </summary>
internal sealed partial class RegionBatch
{
    private const int StepsBetweenChecks = 64;

    // What each break or move adds to the steps that a solution may take.
    private const int StepsForEvent = 20;

    private readonly RegionStepper stepper;
    private readonly SolutionMemory shared;
    private readonly Workspace workspace;
    private readonly LaneErrors control;
    private readonly StepTape tape;
    private readonly Lane[] lanes;
    private readonly int width;

    /// <param name="stepper">Their code.</param>
    /// <param name="regions">At most one for each lane.</param>
    /// <param name="shared">The thread's memory.</param>
    /// <param name="room">How many numbers the tape may keep.</param>
    public RegionBatch(RegionStepper stepper, RegionPlan[] regions, SolutionMemory shared, int room)
    {
        this.stepper = stepper;
        this.shared = shared;
        width = stepper.Lanes;
        workspace = stepper.Builder.NewWorkspace();
        control = new LaneErrors(stepper, workspace);
        tape = new StepTape(regions.Length, stepper.RecordLength, room);
        lanes = [.. regions.Select((region, index) => new Lane(region, index, shared.Workspace))];
        scratch = new double[stepper.States];
    }

    /// <summary>False where this way does not serve: a compartment runs out, something is invalid, or it takes more than so many steps.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TrySolve(double tolerance, int mostSteps)
    {
        if (!TryBegin())
            return false;
        control.Begin(tolerance);
        for (var tried = 1; ; tried++)
        {
            var isRunning = false;
            foreach (var lane in lanes)
            {
                if (lane.Time >= lane.Limit && !TryPassEvents(lane))
                    return false;
                isRunning |= !lane.IsDone;
            }
            if (!isRunning)
                return true;
            if (tried % StepsBetweenChecks == 0)
            {
                shared.Cancellation.ThrowIfCancellationRequested();
                if (tried > mostSteps + StepsForEvent * events.Count || control.HasVanishing())
                    return false;
            }
            foreach (var lane in lanes)
                Propose(lane, Evened(lane.NextStep, lane.Limit - lane.Time));
            if (stepper.Pulses is { } pulses)
                KeepShortOfPulses(pulses);
            stepper.Step(workspace);
            control.Measure();
            if (!TryAccept())
                return false;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TryBegin()
    {
        tape.Clear();
        events.Clear();
        eventNumbers.Clear();
        var source = shared.Workspace;
        foreach (var lane in lanes)
        {
            var region = lane.Region;
            for (var state = 0; state < region.Initial.Length; state++)
            {
                if (source[region.Initial[state]] is not (>= 0 and < double.PositiveInfinity and var size))
                    return false;
                workspace[stepper.Start + state * width + lane.Index] = size;
            }
            foreach (var (place, address) in region.Lasting)
                workspace[stepper.Coefficients + place + lane.Index] = source[address];
            if (lane.Moves?.Start([], shared.Grid.Horizon) is not null)
                return false;
            lane.Restart();
            Enter(lane, 0);
        }
        return true;
    }

    // Two equal steps to a break are more accurate than a long one and a short one, and less often rejected.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Evened(double step, double left) => Stretch * step < left && left < 2 * step ? 0.5 * left : step;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Propose(Lane lane, double step)
    {
        lane.End =
            lane.IsDone ? lane.Time
            : lane.Time + Stretch * step >= lane.Limit ? lane.Limit
            : lane.Time + step;
        SetStep(lane, lane.Time, lane.End);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void SetStep(Lane lane, double start, double end)
    {
        workspace[stepper.Time + lane.Index] = start;
        workspace[stepper.Span + lane.Index] = end - start;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void KeepShortOfPulses(Kernel pulses)
    {
        var isShortened = true;
        while (isShortened)
        {
            isShortened = false;
            workspace.Run(pulses);
            foreach (var lane in lanes)
            {
                if (workspace[stepper.Verdict + lane.Index] == 0 || !(lane.End - lane.Time > PulseGuard.Shortest(lane.Time)))
                    continue;
                Propose(lane, (lane.End - lane.Time) / 2);
                isShortened = true;
            }
        }
    }

    // Chooses each lane's next step, and keeps this one for the lanes in which it is accurate enough.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryAccept()
    {
        var isAnyTaken = false;
        var isSpoilt = false;
        foreach (var lane in lanes)
        {
            if (lane.IsDone)
                continue;
            var error = control.Errors[lane.Index];
            var step = lane.End - lane.Time;
            var factor = Safety * InverseFifthRoot(error);
            if (error <= 1)
            {
                lane.NextStep = double.MaxNative(lane.End == lane.Limit ? lane.NextStep : 0, step * double.MinNative(factor, lane.Growth));
                lane.Growth = MaxGrowth;
                isAnyTaken = true;
                continue;
            }
            lane.NextStep = step * double.MaxNative(MaxShrinkage, factor);
            lane.Growth = 1;
            lane.End = lane.Time;
            SetStep(lane, lane.Time, lane.End);
            // What is not a number must stay off the tape, even in a lane that stands still.
            isSpoilt |= double.IsInfinity(error);
            if (lane.NextStep < StalledStep * Math.Max(lane.Time, 1e-12))
                return false;
        }
        if (!isAnyTaken || isSpoilt)
            return true;
        if (stepper.Margin is { } margin && !AreWithinMargins(margin))
            return false;
        var taped = tape.Add(workspace.At(stepper.Start, stepper.RecordLength));
        foreach (var lane in lanes)
        {
            taped[lane.Index] = new TapedStep(lane.Time, lane.End, lane.Interval);
            if (lane.End > lane.Time)
                Write(lane, taped[lane.Index]);
        }
        control.Commit();
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool AreWithinMargins(Kernel margin)
    {
        workspace.Run(margin);
        foreach (var lane in lanes)
        {
            if (lane.End > lane.Time && workspace[stepper.Verdict + lane.Index] < 0)
                return false;
        }
        return true;
    }

    // A state at the very end of a step is read from the next one, after any move.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Write(Lane lane, in TapedStep step)
    {
        var region = lane.Region;
        var isWithin = shared.Grid.Holds(step);
        for (var flow = 0; flow < region.Counts.Length; flow++)
        {
            if (isWithin)
                shared.Workspace[region.Counts[flow] + step.Interval] += Entry(stepper.Outputs, lane, stepper.States + flow);
            else
                shared.Grid.Spread(shared.Workspace, region.Counts[flow], step, Change(lane, stepper.States + flow, step.Length));
        }
        for (; lane.Reading < region.Readings.Length && region.Readings[lane.Reading].Time < step.End; lane.Reading++)
        {
            var (time, state, address) = region.Readings[lane.Reading];
            shared.Workspace[address] =
                Entry(stepper.Start, lane, state) + Change(lane, state, step.Length).At((time - step.Start) / step.Length);
        }
        lane.Interval = shared.Grid.After(lane.Interval, step.End);
        lane.Time = step.End;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Quartic Change(Lane lane, int entry, double step) =>
        Quartic.Of(
            Entry(stepper.Outputs + Parts.Increment * stepper.Length, lane, entry),
            Entry(stepper.Outputs + Parts.FirstSlope * stepper.Length, lane, entry) * step,
            Entry(stepper.Outputs + Parts.LastSlope * stepper.Length, lane, entry) * step,
            Entry(stepper.Outputs + Parts.Dense * stepper.Length, lane, entry)
        );

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref double Entry(int array, Lane lane, int entry) => ref workspace[array + entry * width + lane.Index];

    /// <summary>How far one region has come.</summary>
    private sealed class Lane(RegionPlan region, int index, Workspace shared)
    {
        public readonly RegionPlan Region = region;
        public readonly int Index = index;
        public readonly MoveSchedule? Moves = region.Moves is null ? null : new MoveSchedule(region.Moves.Plan, shared);

        public double Time;

        // The end of the step that is being tried, and the next break or move.
        public double End;
        public double Limit;

        public double NextStep;
        public double Growth;
        public bool IsDone;

        // The next interval of the grid, and the next state to read.
        public int Interval;
        public int Reading;

        public int Segment;
        public double SegmentStart;
        public double SegmentEnd;
        public int Shift;

        public void Restart()
        {
            Time = 0;
            Limit = 0;
            NextStep = FirstStep;
            Growth = MaxGrowth;
            IsDone = false;
            Interval = 0;
            Reading = 0;
        }
    }
}
