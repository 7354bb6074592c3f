using Brote.Numerics;

namespace Brote.Engines.Ode;

// What the solver does at a move.
internal sealed partial class OdeEngine
{
    protected override bool Perform(MoveSchedule move)
    {
        if (stepPending)
            Commit();
        Array.Clear(reported);
        // A move that comes later by dτ meets states that have changed for that much longer, and leaves them that much less time.
        ShiftInTime(move.Time, 1);
        if (move.Measure(Current[..stateLength]) is { } fault)
            return Fail(fault);
        var routes = move.Due.Routes;
        for (var source = 0; source < routes.Length; source++)
        {
            for (var target = 0; target < routes[source].Length; target++)
                Carry(routes[source][target], move.People(source, target));
        }
        system.Drains?.Settle(workspace, Current);
        ResetThresholds(atStart: true);
        Restart();
        if (ShiftInTime(move.Time, -1))
            Restart();
        Current[..stateLength].CopyTo(Output);
        return true;
    }

    private bool ShiftInTime(ReadOnlySpan<double> time, int sign)
    {
        if (!time[1..].ContainsAnyExcept(0.0))
            return false;
        var slopes = workspace.At(stepper.FirstSlope, length);
        for (var at = 0; at < length; at += width)
            Lanes.AddScaled((at < stateLength ? Current : Output).Slice(at + 1, width - 1), sign * slopes[at], time[1..]);
        return true;
    }

    // What nothing reads has no place in the layout.
    private void Carry(int route, ReadOnlySpan<double> people)
    {
        var transition = system.Model.Transitions[route];
        var layout = system.Layout;
        if (layout.OffsetOfState(transition.From) is >= 0 and var from)
        {
            Lanes.AddScaled(Current.Slice(from, width), -1, people);
            Current[from] = Math.Max(0, Current[from]);
        }
        if (layout.OffsetOfState(transition.To) is >= 0 and var to)
            Lanes.AddScaled(Current.Slice(to, width), 1, people);
        if (layout.OffsetOfState(transition.Tally) is >= 0 and var tally)
            Lanes.AddScaled(Current.Slice(tally, width), 1, people);
        if (layout.OffsetOfFlow(transition.Flow) is var counter && counter >= stateLength)
            Lanes.AddScaled(Output.AsSpan(counter, width), 1, people);
    }
}
