using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using static Brote.Engines.Ode.RegionStepper;

namespace Brote.Engines.Ode;

// Breaks and moves, forwards and backwards. One that comes later by dτ leaves (slope before − slope after) dτ more in every entry.
internal sealed partial class RegionBatch
{
    private readonly List<LaneEvent> events = [];

    // A break that can shift keeps the slopes before and after it. A move keeps the states before and after, and then the same.
    private readonly List<double> eventNumbers = [];
    private readonly double[] scratch;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TryPassEvents(Lane lane)
    {
        var nextMove = double.PositiveInfinity;
        while (lane.Moves is { } moves && (nextMove = shared.Grid.Snap(moves.NextTime)) <= lane.Time)
        {
            if (!TryMove(lane, moves))
                return false;
        }
        if (lane.Time >= shared.Grid.Horizon)
        {
            foreach (var (_, state, address) in lane.Region.Readings.AsSpan(lane.Reading))
                shared.Workspace[address] = Entry(stepper.Start, lane, state);
            lane.IsDone = true;
            lane.Limit = double.PositiveInfinity;
            return true;
        }
        if (lane.Time >= lane.SegmentEnd)
            CrossBreak(lane);
        lane.Limit = double.MinNative(lane.SegmentEnd, nextMove);
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void CrossBreak(Lane lane)
    {
        var shift = lane.Shift >= 0 && lane.Region.Segments.CanShift ? lane.Shift : -1;
        events.Add(
            new LaneEvent(tape.Count, lane.Index, lane.Time, eventNumbers.Count)
            {
                Move = -1,
                Link = shift,
                Before = lane.SegmentStart,
            }
        );
        if (shift >= 0)
            KeepSlopes(lane);
        Enter(lane, lane.Segment + 1);
        if (shift >= 0)
            KeepSlopes(lane);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Enter(Lane lane, int segment)
    {
        lane.SegmentEnd = lane.Region.Segments.End(shared.Workspace, segment, lane.Time, out lane.Shift);
        Load(lane, segment, lane.Time);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Load(Lane lane, int segment, double start)
    {
        lane.Segment = segment;
        lane.SegmentStart = start;
        var places = lane.Region.Changing;
        var addresses = lane.Region.Segments.Load(shared.Workspace, segment, start);
        for (var index = 0; index < places.Length; index++)
            workspace[stepper.Coefficients + places[index] + lane.Index] = shared.Workspace[addresses[index]];
    }

    private bool TryMove(Lane lane, MoveSchedule schedule)
    {
        var moves = lane.Region.Moves!;
        var (move, repeats) = schedule.Turn;
        var first = eventNumbers.Count;
        events.Add(
            new LaneEvent(tape.Count, lane.Index, lane.Time, first)
            {
                Move = move,
                Link = shared.Moves.Count,
                Before = repeats,
            }
        );
        Read(stepper.Start, lane, scratch);
        if (schedule.Measure(scratch) is not null)
            return false;
        eventNumbers.AddRange(scratch.AsSpan());
        var people = moves.Make(shared.Workspace, move, scratch);
        eventNumbers.AddRange(scratch.AsSpan());
        shared.Moves.Add(new MadeMove(schedule.Due.Flow, lane.Time, people));
        if (moves.Counters[move] >= 0)
            shared.Workspace[CountAt(lane, moves.Counters[move], lane.Time)] += people;
        if (moves.CanShift[move])
            KeepSlopes(lane);
        Write(stepper.Start, lane, scratch);
        if (moves.CanShift[move])
            KeepSlopes(lane);
        for (var state = 0; state < scratch.Length; state++)
        {
            if (scratch[state] == 0)
                control.Forgive(state * width + lane.Index);
        }
        schedule.Pass();
        return true;
    }

    private void KeepSlopes(Lane lane)
    {
        SetStep(lane, lane.Time, lane.Time);
        stepper.Step(workspace);
        for (var entry = 0; entry < stepper.Count; entry++)
            eventNumbers.Add(Entry(stepper.Outputs + Parts.FirstSlope * stepper.Length, lane, entry));
    }

    /// <summary>Repeats an event, for steps that are computed again.</summary>
    private void Redo(in LaneEvent own)
    {
        var lane = lanes[own.Lane];
        if (own.Move < 0)
            Load(lane, lane.Segment + 1, own.Time);
        else
            Write(stepper.Start, lane, Numbers(own).Slice(stepper.States, stepper.States));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void UndoBreak(in LaneEvent own)
    {
        var lane = lanes[own.Lane];
        LeaveSegment(lane);
        Load(lane, lane.Segment - 1, own.Before);
        if (own.Link < 0)
            return;
        var slopes = Numbers(own);
        shared.Adjoints[own.Link] = Effect(lane, slopes, own.Time) - Effect(lane, slopes[stepper.Count..], own.Time);
        lane.Region.Segments.SweepEnd(shared.Workspace, shared.Adjoints, own.Time);
    }

    private void UndoMove(in LaneEvent own)
    {
        var lane = lanes[own.Lane];
        var moves = lane.Region.Moves!;
        var numbers = Numbers(own);
        var slopes = numbers[(2 * stepper.States)..];
        var made = shared.Moves[own.Link];
        var canShift = moves.CanShift[own.Move];
        var ofTime = canShift ? made.OfTime - Effect(lane, slopes[stepper.Count..], own.Time) : 0;
        if (moves.Counters[own.Move] >= 0)
            made.OfPeople += shared.Adjoints[CountAt(lane, moves.Counters[own.Move], own.Time)];
        Read(stepper.Adjoint, lane, scratch);
        ofTime += moves.Undo(shared.Workspace, shared.Adjoints, own.Move, made, numbers[..stepper.States], scratch);
        Write(stepper.Adjoint, lane, scratch);
        if (canShift)
            moves.AddShift(shared.Adjoints, own.Move, own.Before, ofTime + Effect(lane, slopes, own.Time));
    }

    // Hands the adjoints of a segment's coefficients to what they were computed from.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void LeaveSegment(Lane lane)
    {
        var places = lane.Region.Changing;
        var addresses = lane.Region.Segments.Load(shared.Workspace, lane.Segment, lane.SegmentStart);
        for (var index = 0; index < places.Length; index++)
        {
            ref var adjoint = ref workspace[stepper.OfCoefficients + places[index] + lane.Index];
            shared.Adjoints[addresses[index]] += adjoint;
            adjoint = 0;
        }
        lane.Region.Segments.Sweep(shared.Workspace, shared.Adjoints);
    }

    // What following these slopes for a moment is worth.
    private double Effect(Lane lane, ReadOnlySpan<double> slopes, double time)
    {
        var sum = 0.0;
        for (var entry = 0; entry < stepper.Count; entry++)
            sum +=
                slopes[entry]
                * (entry < stepper.States ? Entry(stepper.Adjoint, lane, entry) : shared.Adjoints[CountAt(lane, entry, time)]);
        return sum;
    }

    private int CountAt(Lane lane, int entry, double time) => lane.Region.Counts[entry - stepper.States] + shared.Grid.IntervalOf(time);

    private Span<double> Numbers(in LaneEvent own) => CollectionsMarshal.AsSpan(eventNumbers)[own.Numbers..];

    private void Read(int array, Lane lane, Span<double> states)
    {
        for (var state = 0; state < states.Length; state++)
            states[state] = Entry(array, lane, state);
    }

    private void Write(int array, Lane lane, ReadOnlySpan<double> states)
    {
        for (var state = 0; state < states.Length; state++)
            Entry(array, lane, state) = states[state];
    }

    /// <summary>A break or a move.</summary>
    /// <param name="Step">How many steps came before it.</param>
    /// <param name="Lane">Its region.</param>
    /// <param name="Time">When it happens.</param>
    /// <param name="Numbers">Where the numbers that it keeps begin.</param>
    private readonly record struct LaneEvent(int Step, int Lane, double Time, int Numbers)
    {
        /// <summary>The move's place in its region, or -1 for a break.</summary>
        public int Move { get; init; }

        /// <summary>A move's place among those made. For a break, the address of its time, or -1 if that is fixed.</summary>
        public int Link { get; init; }

        /// <summary>How often a move has been made before, or when the segment before a break began.</summary>
        public double Before { get; init; }
    }
}
