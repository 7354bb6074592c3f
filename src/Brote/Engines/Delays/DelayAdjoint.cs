using System.Runtime.CompilerServices;
using Brote.Compilation;
using Brote.Numerics;

namespace Brote.Engines;

/// <summary>A model's delays, compiled to be run backwards too.</summary>
internal sealed class ReverseDelayPlan(DelayPlan forward)
{
    public DelayPlan Forward { get; } = forward;

    public ReverseKernel Arguments { get; } = forward.Builder.Reverse(forward.Laws.SelectMany(law => law.Arguments), forward.Arguments);

    public ReverseSetup Setup { get; } = forward.Builder.ReverseSetup();
}

/// <summary>
/// The delayed counts of <see cref="DelayLines"/> for a whole solution at once, and their transpose. The cells are kept with the latest
/// first, so that both are sums over adjacent numbers.
/// </summary>
internal sealed class DelayAdjoint
{
    private readonly ReverseDelayPlan plan;
    private readonly Workspace workspace;
    private readonly double[] adjoints;
    private readonly DelayWeights[] weights;
    private readonly int[] firstArguments;
    private readonly double horizon;
    private readonly int[] placeOfTime;
    private readonly Interval[] intervals;
    private readonly double[][] cells;
    private readonly double[] ofCells;

    /// <param name="plan">The delays, none of them of a move.</param>
    /// <param name="times">Those at which the flows are counted, among them every edge of a cell.</param>
    /// <param name="stops">Those up to which arrivals are counted.</param>
    public DelayAdjoint(ReverseDelayPlan plan, double[] times, double[] stops)
    {
        this.plan = plan;
        var forward = plan.Forward;
        var cell = forward.Model.DelayCell;
        workspace = forward.Builder.NewWorkspace();
        adjoints = new double[plan.Setup.Size];
        weights = [.. forward.Laws.Select(law => new DelayWeights(law, cell, withDerivatives: true))];
        firstArguments = [.. weights.Select((_, law) => forward.Arguments + weights.Take(law).Sum(earlier => earlier.ArgumentCount))];
        horizon = stops[^1];
        var count = (int)DelayLines.InCells(horizon, cell) + 1;
        placeOfTime = [.. times.Select((_, at) => count - 1 - (at == 0 ? 0 : (int)DelayLines.InCells(times[at - 1], cell)))];
        Interval Between(double from, double to)
        {
            var start = DelayLines.InCells(from, cell);
            var end = DelayLines.InCells(to, cell);
            var last = Math.Max((int)start, (int)Math.Ceiling(end) - 1);
            return new(count - 1 - last, last - (int)start + 1, Math.Min(end, (int)start + 1) - start, end - last);
        }

        intervals = [.. stops.Select((stop, at) => Between(at == 0 ? 0 : stops[at - 1], stop))];
        cells = [.. forward.Lines.Select(_ => new double[count])];
        ofCells = new double[count];
    }

    /// <summary>Fills in the delayed counts. False if a delay's arguments are out of range.</summary>
    /// <param name="parameters">The point.</param>
    /// <param name="counts">By flow, then by time.</param>
    /// <param name="rows">From the first count of the first stop's row, with the flows' own counts filled in.</param>
    /// <param name="stride">The distance between two stops' rows.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryDeliver(ReadOnlySpan<double> parameters, double[][] counts, Span<double> rows, int stride)
    {
        workspace.SetParameters(parameters);
        workspace.Run(plan.Forward.FindArguments);
        for (var law = 0; law < weights.Length; law++)
        {
            if (weights[law].Set(workspace.At(firstArguments[law], weights[law].ArgumentCount), 1, horizon) is not null)
                return false;
        }
        for (var index = 0; index < cells.Length; index++)
        {
            var line = plan.Forward.Lines[index];
            var own = cells[index];
            Array.Clear(own);
            foreach (var source in line.Sources)
            {
                var flow = counts[source];
                for (var at = 0; at < placeOfTime.Length; at++)
                    own[placeOfTime[at]] += flow[at];
            }
            for (var stop = 0; stop < intervals.Length; stop++)
                rows[stop * stride + line.Target] = Arrivals(index, 0, stop, rows[(stop * stride)..]);
        }
        return true;
    }

    /// <summary>Moves the adjoints of the delayed counts to the flows' counts and to the parameters.</summary>
    /// <param name="rows">As they were delivered.</param>
    /// <param name="ofRows">Their adjoints. Those who arrive in the cell in which they set out are added to the flows' here.</param>
    /// <param name="stride">The distance between two stops' rows.</param>
    /// <param name="ofCounts">Receives the rest, by flow and time.</param>
    /// <param name="gradient">Receives the derivatives through the delays' arguments.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Sweep(ReadOnlySpan<double> rows, Span<double> ofRows, int stride, double[][] ofCounts, Span<double> gradient)
    {
        for (var index = 0; index < cells.Length; index++)
        {
            var line = plan.Forward.Lines[index];
            var own = weights[line.Law];
            Array.Clear(ofCells);
            for (var stop = 0; stop < intervals.Length; stop++)
            {
                var weight = ofRows[stop * stride + line.Target];
                if (weight == 0)
                    continue;
                var byLag = ByLag(own, 0, stop);
                Lanes.LongAddScaled(ofCells.AsSpan(intervals[stop].Place, byLag.Length), weight, byLag);
                foreach (var source in line.Sources)
                    ofRows[stop * stride + source] += weight * own.SameCell(0);
                for (var variant = 1; variant <= own.Estimated.Length; variant++)
                    adjoints[firstArguments[line.Law] + own.Estimated[variant - 1]] +=
                        weight * Arrivals(index, variant, stop, rows[(stop * stride)..]);
            }
            foreach (var source in line.Sources)
            {
                var flow = ofCounts[source];
                for (var at = 0; at < placeOfTime.Length; at++)
                    flow[at] += ofCells[placeOfTime[at]];
            }
        }
        plan.Arguments.Run(workspace, adjoints);
        plan.Setup.Run(workspace, adjoints, gradient);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ReadOnlySpan<double> ByLag(DelayWeights own, int variant, int stop)
    {
        var interval = intervals[stop];
        var byLag = own.Over(variant, interval.Cells, interval.First, interval.Last);
        return byLag[..Math.Min(byLag.Length, ofCells.Length - interval.Place)];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Arrivals(int index, int variant, int stop, ReadOnlySpan<double> row)
    {
        var line = plan.Forward.Lines[index];
        var own = weights[line.Law];
        var byLag = ByLag(own, variant, stop);
        var sum = Lanes.LongDot(byLag, cells[index].AsSpan(intervals[stop].Place, byLag.Length));
        foreach (var source in line.Sources)
            sum += own.SameCell(variant) * row[source];
        return sum;
    }

    /// <summary>The time between two stops: where its last cell is kept, how many cells it touches, and how much of the first and last.</summary>
    private readonly record struct Interval(int Place, int Cells, double First, double Last);
}
