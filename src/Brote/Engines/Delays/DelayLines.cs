using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Brote.Compilation;
using Brote.Numerics;

namespace Brote.Engines;

/// <summary>
/// The delayed counts of one run. A flow's counts are kept in equal cells, and arrivals are a sum over those with weights that depend
/// on the delay alone, so they are linear in the history. A move is kept at its own time.
/// </summary>
internal sealed class DelayLines
{
    // A time this near to the edge of a cell, in cells, is on it.
    private const double NearEdge = 1e-6;
    private const double MaxCells = 1e8;

    // Old cells are dropped this many at a time.
    private const int Spare = 32;

    private readonly DelayPlan plan;
    private readonly Workspace workspace;
    private readonly DelayWeights[] weights;
    private readonly int[] firstArguments;
    private readonly int width;
    private readonly double cell;
    private readonly double pause;

    // For each line, since the last delivery: a slot with those who set out, and how much of its list of moves is older.
    private readonly double[] fresh;
    private readonly int[] olderMoves;

    public DelayLines(DelayPlan plan)
    {
        this.plan = plan;
        workspace = plan.Builder.NewWorkspace();
        width = plan.Builder.Width;
        cell = plan.Model.DelayCell > 0 ? plan.Model.DelayCell : throw new InvalidOperationException("The delays have no cells.");
        pause = Math.Max(cell, plan.Model.Engine.TimeStep ?? 0);
        weights = [.. plan.Laws.Select(law => new DelayWeights(law, cell, width > 1))];
        firstArguments = [.. weights.Select((_, law) => plan.Arguments + width * weights.Take(law).Sum(earlier => earlier.ArgumentCount))];
        Memory = new DelayMemory(plan.Lines.Count);
        fresh = new double[plan.Lines.Count * width];
        olderMoves = new int[plan.Lines.Count];
    }

    public DelayMemory Memory { get; }

    /// <summary>A time as a number of cells.</summary>
    public static double InCells(double time, double cell)
    {
        var cells = time / cell;
        var edge = Math.Round(cells);
        return Math.Abs(cells - edge) < NearEdge ? edge : cells;
    }

    /// <summary>Returns what is wrong with a delay, if anything.</summary>
    public string? Start(ReadOnlySpan<double> parameters, double horizon)
    {
        if (horizon / cell > MaxCells)
            return $"following the delays to {plan.Model.Clock.Label(horizon)} takes more than {Text.Count(MaxCells)} cells, the limit";
        workspace.SetParameters(parameters);
        workspace.Run(plan.FindArguments);
        for (var law = 0; law < weights.Length; law++)
        {
            if (weights[law].Set(workspace.At(firstArguments[law], weights[law].ArgumentCount * width), width, horizon) is { } fault)
                return $"in the delay on line {plan.Laws[law].Place.Line}, {fault}";
        }
        foreach (var history in Memory.Histories)
            history.Clear();
        BeginInterval();
        return null;
    }

    public void Resume(DelayMemory memory)
    {
        memory.CopyHistories(Memory);
        BeginInterval();
    }

    /// <summary>The next edge of a cell, or the goal if that comes first.</summary>
    public double NextPause(double now, double goal)
    {
        var edge = (Math.Floor(now / pause + NearEdge) + 1) * pause;
        return edge < goal - NearEdge * cell ? edge : goal;
    }

    /// <summary>Takes in those who took the flows between two times, as spread evenly over them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddFlows(double from, double to, ReadOnlySpan<double> counts)
    {
        var start = InCells(from);
        var end = InCells(to);
        var first = (long)start;
        var last = Math.Max(first, (long)Math.Ceiling(end) - 1);
        for (var index = 0; index < plan.Lines.Count; index++)
        {
            var line = plan.Lines[index];
            for (var number = first; number <= last && line.Moves.Length == 0; number++)
            {
                var low = Math.Max(start, number);
                var high = Math.Min(end, number + 1);
                var middle = 0.5 * (low + high) * cell;
                var share =
                    middle <= line.From || middle > line.To ? 0
                    : first == last ? 1
                    : (high - low) / (end - start);
                var slot = Memory.Histories[index].Cell(number, width);
                foreach (var source in line.Sources)
                {
                    Lanes.AddScaled(slot, share, counts[source..]);
                    Lanes.AddScaled(fresh.AsSpan(index * width, width), share, counts[source..]);
                }
            }
        }
    }

    /// <summary>Takes in the people of a move.</summary>
    public void AddMove(int flow, ReadOnlySpan<double> time, ReadOnlySpan<double> counts)
    {
        for (var index = 0; index < plan.Lines.Count; index++)
        {
            var line = plan.Lines[index];
            if (Array.IndexOf(line.Moves, flow) is not (>= 0 and var place) || time[0] <= line.From || time[0] > line.To)
                continue;
            Memory.Histories[index].Moves.AddRange(time);
            Memory.Histories[index].Moves.AddRange(counts.Slice(line.Sources[place], width));
        }
    }

    /// <summary>Adds those who arrive between two times to the counts. Everybody who set out by then must have been taken in.</summary>
    public void Deliver(double from, double to, Span<double> counts)
    {
        for (var index = 0; index < plan.Lines.Count; index++)
        {
            var arrivals = counts.Slice(plan.Lines[index].Target, width);
            if (plan.Lines[index].Moves.Length > 0)
                DeliverMoves(index, from, to, arrivals);
            else
                DeliverFlows(index, InCells(from), InCells(to), arrivals);
        }
        BeginInterval();
    }

    private void BeginInterval()
    {
        Array.Clear(fresh);
        for (var index = 0; index < olderMoves.Length; index++)
            olderMoves[index] = Memory.Histories[index].Moves.Count;
    }

    private double InCells(double time) => InCells(time, cell);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void DeliverFlows(int index, double start, double end, Span<double> arrivals)
    {
        var law = plan.Lines[index].Law;
        var own = weights[law];
        var history = Memory.Histories[index];
        var first = (long)start;
        var last = Math.Max(first, (long)Math.Ceiling(end) - 1);
        var cells = (int)(last - first + 1);
        var firstPart = Math.Min(end, first + 1) - start;
        history.Cell(last, width);
        var past = CollectionsMarshal.AsSpan(history.Cells);
        var newest = (int)(last - history.FirstCell);
        var recent = fresh.AsSpan(index * width, width);
        for (var variant = 0; variant <= own.Estimated.Length; variant++)
        {
            var byLag = own.Over(variant, cells, firstPart, end - last);
            var lags = Math.Min(byLag.Length - 1, newest);
            if (variant == 0 && width > 1)
            {
                Lanes.AddScaled(arrivals, own.SameCell(0), recent);
                for (var lag = 1; lag <= lags; lag++)
                    Lanes.AddScaled(arrivals, byLag[lag], past[((newest - lag) * width)..]);
                continue;
            }
            var sum = own.SameCell(variant) * recent[0];
            for (var lag = 1; lag <= lags; lag++)
                sum += byLag[lag] * past[(newest - lag) * width];
            if (variant == 0)
                arrivals[0] += sum;
            else
                AddDerivatives(arrivals, sum, Argument(law, variant));
        }
        if (newest > own.Length + Spare)
            history.Trim(own.Length + 1, width);
    }

    private void DeliverMoves(int index, double from, double to, Span<double> arrivals)
    {
        var law = plan.Lines[index].Law;
        var own = weights[law];
        var moves = Memory.Histories[index].Moves;
        var all = CollectionsMarshal.AsSpan(moves);
        var spent = 0;
        for (var at = 0; at < all.Length; at += 2 * width)
        {
            var time = all.Slice(at, width);
            var people = all.Slice(at + width, width);
            var youngest = at < olderMoves[index] ? from - time[0] : double.NegativeInfinity;
            var oldest = to - time[0];
            Lanes.AddScaled(arrivals, own.Between(0, youngest, oldest), people);
            for (var variant = 1; variant <= own.Estimated.Length; variant++)
                AddDerivatives(arrivals, people[0] * own.Between(variant, youngest, oldest), Argument(law, variant));
            if (time[1..].ContainsAnyExcept(0.0))
                AddDerivatives(arrivals, people[0] * own.ByTime(youngest, oldest), time);
            if (oldest > own.Length * cell)
                spent = at + 2 * width;
        }
        moves.RemoveRange(0, spent);
    }

    private Span<double> Argument(int law, int variant) =>
        workspace.At(firstArguments[law] + weights[law].Estimated[variant - 1] * width, width);

    private static void AddDerivatives(Span<double> target, double factor, ReadOnlySpan<double> slot) =>
        Lanes.AddScaled(target[1..], factor, slot[1..]);
}
