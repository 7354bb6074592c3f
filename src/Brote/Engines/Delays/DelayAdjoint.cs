using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Brote.Engines.Ode;
using Brote.Numerics;

namespace Brote.Engines;

/// <summary>The delayed counts of <see cref="DelayLines"/> for a whole solution at once, and their transpose. Both are sums over adjacent numbers.</summary>
internal sealed class DelayAdjoint(ReverseDelayPlan plan, SolutionMemory memory)
{
    private readonly DelayWeights[] weights = [.. plan.Forward.Laws.Select(law => new DelayWeights(law, plan.Cell, withDerivatives: true))];
    private readonly double[][] cells = [.. plan.Forward.Lines.Select(_ => new double[plan.Cells])];
    private readonly double[] ofCells = new double[plan.Cells];
    private readonly double[] arguments = new double[plan.Arguments.Max(own => own.Length)];

    /// <summary>Fills in the delayed counts. False if a delay's arguments are out of range.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryDeliver()
    {
        var workspace = memory.Workspace;
        for (var law = 0; law < weights.Length; law++)
        {
            for (var index = 0; index < plan.Arguments[law].Length; index++)
                arguments[index] = workspace[plan.Arguments[law][index]];
            if (weights[law].Set(arguments, 1, memory.Grid.Horizon) is not null)
                return false;
        }
        var places = plan.PlaceOfInterval;
        for (var line = 0; line < cells.Length; line++)
        {
            var own = cells[line];
            Array.Clear(own);
            foreach (var source in plan.Sources[line])
            {
                var counts = workspace.At(source, places.Length);
                for (var at = 0; at < places.Length; at++)
                    own[places[at]] += counts[at];
            }
            foreach (ref var arrival in CollectionsMarshal.AsSpan(plan.Arrivals[line]))
                workspace[arrival.Address] = Arrivals(line, 0, arrival);
        }
        return true;
    }

    /// <summary>Moves the adjoints of the delayed counts to the flows' counts, the moves and the delays' arguments.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Sweep()
    {
        var adjoints = memory.Adjoints;
        var places = plan.PlaceOfInterval;
        for (var line = 0; line < cells.Length; line++)
        {
            var law = plan.Forward.Lines[line].Law;
            var own = weights[law];
            var countsMoves = plan.Forward.Lines[line].Moves.Length > 0;
            Array.Clear(ofCells);
            foreach (ref var arrival in CollectionsMarshal.AsSpan(plan.Arrivals[line]))
            {
                var weight = adjoints[arrival.Address];
                if (weight == 0)
                    continue;
                for (var variant = 1; variant <= own.Estimated.Length; variant++)
                    adjoints[plan.Arguments[law][own.Estimated[variant - 1]]] += weight * Arrivals(line, variant, arrival);
                if (countsMoves)
                {
                    SweepMoves(line, arrival, weight);
                    continue;
                }
                var byLag = ByLag(own, 0, arrival);
                Lanes.LongAddScaled(ofCells.AsSpan(arrival.Place, byLag.Length), weight, byLag);
                var atOnce = weight * own.SameCell(0);
                foreach (var source in plan.Sources[line])
                {
                    foreach (ref var adjoint in adjoints.AsSpan(source + arrival.First, arrival.Intervals))
                        adjoint += atOnce;
                }
            }
            foreach (var source in plan.Sources[line])
            {
                var ofCounts = adjoints.AsSpan(source, places.Length);
                for (var at = 0; at < places.Length; at++)
                    ofCounts[at] += ofCells[places[at]];
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ReadOnlySpan<double> ByLag(DelayWeights own, int variant, in ReverseDelayPlan.Arrival arrival)
    {
        var byLag = own.Over(variant, arrival.Window.Cells, arrival.Window.First, arrival.Window.Last);
        return byLag[..Math.Min(byLag.Length, plan.Cells - arrival.Place)];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Arrivals(int line, int variant, in ReverseDelayPlan.Arrival arrival)
    {
        var delay = plan.Forward.Lines[line];
        if (delay.Moves.Length > 0)
            return ArrivalsOfMoves(delay, variant, arrival);
        var own = weights[delay.Law];
        var byLag = ByLag(own, variant, arrival);
        var sum = Lanes.LongDot(byLag, cells[line].AsSpan(arrival.Place, byLag.Length));
        foreach (var source in plan.Sources[line])
            sum += own.SameCell(variant) * Lanes.Sum(memory.Workspace.At(source + arrival.First, arrival.Intervals));
        return sum;
    }

    private double ArrivalsOfMoves(DelayLine delay, int variant, in ReverseDelayPlan.Arrival arrival)
    {
        var sum = 0.0;
        foreach (var move in memory.Moves)
        {
            if (Ages(delay, arrival, move) is var (youngest, oldest))
                sum += move.People * weights[delay.Law].Between(variant, youngest, oldest);
        }
        return sum;
    }

    private void SweepMoves(int line, in ReverseDelayPlan.Arrival arrival, double weight)
    {
        var delay = plan.Forward.Lines[line];
        foreach (ref var move in CollectionsMarshal.AsSpan(memory.Moves))
        {
            if (Ages(delay, arrival, move) is not var (youngest, oldest))
                continue;
            move.OfPeople += weight * weights[delay.Law].Between(0, youngest, oldest);
            move.OfTime += weight * move.People * weights[delay.Law].ByTime(youngest, oldest);
        }
    }

    // How long ago a move was made, at the two times. Null if none of its people can arrive between them.
    private (double Youngest, double Oldest)? Ages(DelayLine delay, in ReverseDelayPlan.Arrival arrival, in MadeMove move)
    {
        var youngest = move.Time <= arrival.From ? arrival.From - move.Time : double.NegativeInfinity;
        var isOnItsWay = move.Time <= arrival.To && youngest <= weights[delay.Law].Length * plan.Cell;
        return isOnItsWay && delay.Moves.Contains(move.Flow) ? (youngest, arrival.To - move.Time) : null;
    }
}
