using System.Runtime.CompilerServices;
using Brote.Distributions;
using Brote.Engines;
using Brote.Engines.Ode;
using Brote.Inference.Observing;
using Brote.Numerics;
using Brote.Symbolic;

namespace Brote.Inference;

/// <summary>The log-likelihood of a differential equation, and its gradient by one sweep backwards. For one thread.</summary>
internal sealed class ReverseLikelihood
{
    private const int MaxArguments = 3;

    // Interpolation can leave what should be zero this far below it.
    private const double Noise = 1e-10;

    private readonly ReversePlan plan;
    private readonly Stop[] stops;
    private readonly OdeAdjoint equation;
    private readonly DelayAdjoint? delays;
    private readonly Observer observer;
    private readonly NegBinomialCounts negBinomial;
    private readonly int states;
    private readonly int stride;
    private readonly bool readsStates;

    // For each stop, the place after its own among the times at which flows are counted.
    private readonly int[] timesUpTo;

    // The observer's row at each stop, and their adjoints.
    private readonly double[] rows;
    private readonly double[] ofRows;
    private readonly double[] running;
    private readonly double[] adjoints;

    // For each reading: its log-density's derivatives by the arguments, and its place among the negative binomials or -1.
    private readonly double[] slopes;
    private readonly int[] places;

    public ReverseLikelihood(ReversePlan plan, Stop[] stops, int refinement, CancellationToken cancellation = default)
    {
        this.plan = plan;
        this.stops = stops;
        var model = plan.Observer.Model;
        var stopTimes = Array.ConvertAll(stops, stop => stop.Time);
        var times = plan.Delays is null ? stopTimes : WithEdges(stopTimes, model.DelayCell);
        timesUpTo = Array.ConvertAll(stopTimes, time => Array.BinarySearch(times, time) + 1);
        readsStates = model.Observations.Any(observation => observation.Has(Uses.States));
        var wantsStates = Array.ConvertAll(times, time => readsStates && Array.BinarySearch(stopTimes, time) >= 0);
        equation = new OdeAdjoint(plan.Equation, times, wantsStates, cancellation) { Refinement = refinement };
        delays = plan.Delays is null ? null : new DelayAdjoint(plan.Delays, times, stopTimes);
        observer = new Observer(plan.Observer);
        states = plan.Equation.Forward.Layout.States.Length;
        stride = plan.Observer.RowLength;
        rows = new double[stops.Length * stride];
        ofRows = new double[rows.Length];
        running = new double[stride];
        adjoints = new double[plan.Setup.Size];
        places = new int[stops.Sum(stop => stop.Ends.Length)];
        slopes = new double[MaxArguments * places.Length];
        negBinomial = new NegBinomialCounts(places.Length, 1);
    }

    /// <summary>NaN where this way cannot give it, whether or not the forward one can. Otherwise the derivatives are added to the gradient.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Evaluate(ReadOnlySpan<double> parameters, Span<double> gradient)
    {
        if (!equation.TrySolve(parameters))
            return double.NaN;
        FillRows();
        if (delays?.TryDeliver(parameters, equation.Counts, rows.AsSpan(states), stride) == false)
            return double.NaN;
        observer.SetParameters(parameters);
        var value = Score();
        if (!double.IsFinite(value))
            return double.NaN;
        SweepReadings();
        plan.Setup.Run(observer.Workspace, adjoints, gradient);
        foreach (var counts in equation.Counts)
            Array.Clear(counts);
        delays?.Sweep(rows.AsSpan(states), ofRows.AsSpan(states), stride, equation.Counts, gradient);
        SweepRows();
        equation.Sweep(gradient);
        return value;
    }

    private static double[] WithEdges(double[] stops, double cell)
    {
        var taken = stops.Select(stop => DelayLines.InCells(stop, cell)).ToHashSet();
        var edges = Enumerable.Range(1, (int)DelayLines.InCells(stops[^1], cell)).Where(edge => !taken.Contains(edge));
        return [.. edges.Select(edge => edge * cell).Concat(stops).Order()];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Cleaned(double value) => value is < 0 and > -Noise ? 0 : value;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FillRows()
    {
        for (var flow = 0; flow < equation.Counts.Length; flow++)
        {
            var counts = equation.Counts[flow];
            var at = 0;
            for (var stop = 0; stop < stops.Length; stop++)
            {
                var sum = 0.0;
                for (; at < timesUpTo[stop]; at++)
                    sum += counts[at];
                rows[stop * stride + states + flow] = Cleaned(sum);
            }
        }
        for (var stop = 0; stop < stops.Length && readsStates; stop++)
        {
            for (var state = 0; state < states; state++)
                rows[stop * stride + state] = Cleaned(equation.States[stop * states + state]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Score()
    {
        var outputs = plan.Observer.OutputLength;
        var sum = 0.0;
        var counted = 0;
        negBinomial.Clear();
        Array.Clear(running);
        for (var index = 0; index < stops.Length; index++)
        {
            var stop = stops[index];
            var row = rows.AsSpan(index * stride, stride);
            Lanes.Copy(running.AsSpan(0, outputs), row);
            observer.Count(running);
            Lanes.Copy(row[outputs..], running.AsSpan(outputs));
            foreach (var (series, reading, value) in stop.Ends)
            {
                var law = observer.Law(series, row, stop.Time);
                var isQueued = law.Family == Family.NegBinomial && negBinomial.TryAdd(value, observer.Argument(0), observer.Argument(1));
                places[reading] = isQueued ? counted++ : -1;
                if (isQueued)
                    continue;
                var terms = law.Terms(value);
                sum += terms.Value;
                for (var argument = 0; argument < MaxArguments; argument++)
                    slopes[MaxArguments * reading + argument] = terms.ByArgument(argument);
            }
            observer.Leave(stop, running);
        }
        return sum + negBinomial.Sum(default);
    }

    // The ledger runs backwards too: an entry's adjoint passes to each count that it has added up since its interval began.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SweepReadings()
    {
        var observed = plan.Observer;
        var outputs = observed.OutputLength;
        Array.Clear(running);
        for (var index = stops.Length - 1; index >= 0; index--)
        {
            var stop = stops[index];
            observer.Leave(stop, running);
            foreach (var (series, reading, _) in stop.Ends)
            {
                observer.Load(series, rows.AsSpan(index * stride, stride), stop.Time);
                var place = places[reading];
                adjoints[observed.Arguments] = place < 0 ? slopes[MaxArguments * reading] : negBinomial.ByMean[place];
                adjoints[observed.Arguments + 1] = place < 0 ? slopes[MaxArguments * reading + 1] : negBinomial.BySize[place];
                adjoints[observed.Arguments + 2] = slopes[MaxArguments * reading + 2];
                plan.Laws[series].Run(observer.Workspace, adjoints);
                foreach (var (to, from) in observed.Inputs[series])
                {
                    running[from] += adjoints[to];
                    adjoints[to] = 0;
                }
            }
            foreach (var (to, from) in observed.Ledger)
                running[from] += running[to];
            Lanes.Copy(ofRows.AsSpan(index * stride, outputs), running);
            Lanes.Clear(running.AsSpan(0, outputs));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SweepRows()
    {
        for (var flow = 0; flow < equation.Counts.Length; flow++)
        {
            var counts = equation.Counts[flow];
            var at = 0;
            for (var stop = 0; stop < stops.Length; stop++)
            {
                for (var adjoint = ofRows[stop * stride + states + flow]; at < timesUpTo[stop]; at++)
                    counts[at] += adjoint;
            }
        }
        for (var stop = 0; stop < stops.Length && readsStates; stop++)
            Lanes.Copy(equation.States.AsSpan(stop * states, states), ofRows.AsSpan(stop * stride));
    }
}
