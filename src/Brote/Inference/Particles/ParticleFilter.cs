using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Brote.Distributions;
using Brote.Engines;
using Brote.Inference.Observing;
using Brote.Numerics;
using Brote.Work;

namespace Brote.Inference.Particles;

/// <summary>
/// The bootstrap filter (Gordon, Salmond and Smith 1993) with systematic resampling. Particles move in blocks of a fixed size,
/// each with a stream of its own, so the estimate does not depend on the number of threads.
/// </summary>
internal sealed class ParticleFilter
{
    public const int MaxParticles = 10_000_000;

    private const int BlockSize = 256;

    private readonly ObservedPlan plan;
    private readonly Stop[] stops;
    private readonly int count;
    private readonly int stride;
    private readonly int blocks;

    // Each particle carries its own walks, at the end of its row. A step is drawn when it first acts, and so after the resampling before it.
    private readonly int stepCount;
    private readonly int stepsAtStart;
    private readonly bool observesWalk;
    private readonly int[] stepsBy;
    private readonly Worker[] workers;
    private readonly SpinningThreads spinning;
    private readonly Action<int, int> moveBlock;
    private readonly double[] weights;
    private readonly double[] blockPeaks;
    private readonly double[] blockSums;
    private readonly int[] ancestors;
    private readonly Rng rng = new(0);
    private double[] rows;
    private double[] previousRows;
    private Waiting?[] waiting;
    private Waiting?[] previousWaiting;
    private long seed;
    private int stopIndex;

    public ParticleFilter(ObservedPlan plan, Stop[] stops, int particles, int threads = 1, CancellationToken cancellation = default)
    {
        this.plan = plan;
        this.stops = stops;
        count = particles;
        stepCount = plan.Model.DrawnSteps.Length;
        stride = plan.Observer.RowLength + stepCount;
        stepsBy = Array.ConvertAll(stops, stop => WalkSampler.ActingBy(plan.Model, stop.Time));
        stepsAtStart = WalkSampler.ActingBy(plan.Model, 0);
        observesWalk = plan.Model.ObservesWalk;
        blocks = (particles + BlockSize - 1) / BlockSize;
        if ((double)particles * stride > 3e8)
            throw new InputException($"{Text.Count(particles)} particles of this model would take more than 4 GB. Use fewer.");
        workers = [.. Enumerable.Range(0, Math.Min(threads, blocks)).Select(_ => new Worker(new ObservedRun(plan, cancellation)))];
        spinning = new SpinningThreads(workers.Length);
        moveBlock = MoveBlock;
        rows = new double[count * stride];
        previousRows = new double[count * stride];
        ancestors = new int[count + 1];
        weights = new double[blocks * BlockSize];
        blockPeaks = new double[blocks];
        blockSums = new double[blocks];
        var timed = Engine.Waiting is null ? 0 : count;
        waiting = new Waiting?[timed];
        previousWaiting = new Waiting?[timed];
    }

    /// <summary>Why the engine failed in the last run, if it did.</summary>
    public string? Failure { get; private set; }

    private Observer Observer => workers[0].Run.Observer;

    private StochasticEngine Engine => (StochasticEngine)workers[0].Run.Engine;

    /// <summary>The log of an unbiased estimate of the likelihood; −∞ when every particle is impossible.</summary>
    /// <param name="point">The parameters.</param>
    /// <param name="runSeed">The seed.</param>
    /// <param name="floor">Where every term is a probability, it stops as soon as the sum falls below this.</param>
    /// <param name="trace">Receives details.</param>
    public double Run(ReadOnlySpan<double> point, long runSeed, double floor = double.NegativeInfinity, FilterTrace? trace = null)
    {
        seed = runSeed;
        Failure = null;
        rng.Reseed(seed, Purpose.Resampling);
        foreach (var observation in plan.Model.Observations)
            floor = observation.Law.Family.Counts ? floor : double.NegativeInfinity;
        if (!Begin(point))
            return double.NegativeInfinity;
        using var atWork = spinning.Start();
        var sum = 0.0;
        for (stopIndex = 0; stopIndex < stops.Length; stopIndex++)
        {
            Engine.Cancellation.ThrowIfCancellationRequested();
            (rows, previousRows, waiting, previousWaiting) = (previousRows, rows, previousWaiting, waiting);
            spinning.For(blocks, moveBlock);
            if (Failure is not null)
                return double.NegativeInfinity;
            var (logMean, total) = Normalise();
            if (trace is not null)
                Record(trace, total);
            if (!((sum += logMean) > floor))
                return double.NegativeInfinity;
            Resample(total);
        }
        return sum;
    }

    /// <summary>A particle as it stands at the current stop: drawn by weight, or evenly, as it was before the data were seen.</summary>
    public int Pick(Rng random, bool byWeight) =>
        byWeight ? random.Choose(weights.AsSpan(0, count), Lanes.Sum(weights.AsSpan(0, count))) : random.Below(count);

    public Span<double> Row(int particle) => rows.AsSpan(particle * stride, stride);

    public Span<double> StepsOf(int particle) => Row(particle)[^stepCount..];

    /// <summary>The distribution of an observation for one particle, at the current stop.</summary>
    public Distribution Law(int series, int particle)
    {
        if (stepCount > 0)
            Observer.SetParameters(workers[0].Inputs(StepsOf(particle)));
        return Observer.Law(series, Row(particle), stops[stopIndex].Time);
    }

    public Waiting? WaitingOf(int particle) => waiting.Length == 0 ? null : waiting[particle];

    private bool Begin(ReadOnlySpan<double> point)
    {
        foreach (var worker in workers)
        {
            worker.Run.Engine.Rng.Reseed(seed, Purpose.Particles, -1);
            if (!worker.Run.Start(point, stops[^1].Time) || !worker.Run.Engine.Advance(0))
                Failure = worker.Run.Engine.Failure;
        }
        // Each particle needs timers, fates, first moves and first steps of its own.
        var startsByChance = waiting.Length > 0 || plan.Model.Branchings.Length > 0 || stepsAtStart > 0 || Engine.MovesAtStart;
        for (var particle = 0; particle < (startsByChance ? count : 1) && Failure is null; particle++)
        {
            if (particle > 0 && !(workers[0].Run.Start(point, stops[^1].Time) && Engine.Advance(0)))
                Failure = Engine.Failure;
            Row(particle).Clear();
            Observer.Take(Engine, Row(particle));
            workers[0].Run.Walks.Steps.CopyTo(StepsOf(particle));
            if (waiting.Length > 0)
                waiting[particle] = Engine.Waiting!.CopyInto(waiting[particle]);
        }
        for (var particle = 0; particle < count; particle++)
            ancestors[particle] = startsByChance ? particle : 0;
        return Failure is null;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MoveBlock(int member, int block)
    {
        var worker = workers[member];
        var stop = stops[stopIndex];
        var first = block * BlockSize;
        var engine = (StochasticEngine)worker.Run.Engine;
        var observer = worker.Run.Observer;
        var size = Math.Min(BlockSize, count - first);
        Span<double> own = rows.AsSpan(first * stride, size * stride);
        Span<double> logs = weights.AsSpan(first, BlockSize);
        for (var i = 0; i < size; i++)
        {
            Lanes.Copy(own.Slice(i * stride, stride), previousRows.AsSpan(ancestors[first + i] * stride));
            if (stopIndex > 0)
                observer.Leave(stops[stopIndex - 1], own.Slice(i * stride, stride));
            if (waiting.Length > 0)
                waiting[first + i] = previousWaiting[ancestors[first + i]]!.CopyInto(waiting[first + i]);
        }
        engine.Rng.Reseed(seed, Purpose.Particles, stopIndex, block);
        var from = stopIndex == 0 ? 0 : stops[stopIndex - 1].Time;
        var timers = waiting.Length == 0 ? [] : waiting.AsSpan(first, size);
        if (!(stepCount == 0 ? engine.AdvanceAll(own, stride, timers, from, stop.Time) : AdvanceWalking(worker, own, timers, from)))
            Failure = engine.Failure;

        var peak = double.NegativeInfinity;
        for (var i = 0; i < size; i++)
        {
            var row = own.Slice(i * stride, stride);
            observer.Count(row);
            if (stepCount > 0 && observesWalk)
                observer.SetParameters(worker.Inputs(row[^stepCount..]));
            var log = 0.0;
            foreach (var (series, reading, value) in stop.Ends)
                log += worker.LogDensity(observer.Law(series, row, stop.Time), reading, value);
            peak = (logs[i] = log) > peak ? log : peak;
        }
        logs[size..].Fill(double.NegativeInfinity);
        for (var i = 0; i < BlockSize; i += 8)
        {
            // Far below the peak a weight is nothing, and computing it would be slow subnormal arithmetic.
            var below = Vector512.Create<double>(logs[i..]) - Vector512.Create(peak);
            var matters = Vector512.GreaterThan(below, Vector512.Create(-600.0));
            (Vector512.Exp(below & matters) & matters).CopyTo(logs[i..]);
        }
        blockPeaks[block] = peak;
        blockSums[block] = Lanes.Sum(logs);
    }

    private bool AdvanceWalking(Worker worker, Span<double> own, Span<Waiting?> timers, double from)
    {
        var engine = (StochasticEngine)worker.Run.Engine;
        var walks = worker.Run.Walks;
        for (var i = 0; i * stride < own.Length; i++)
        {
            var row = own.Slice(i * stride, stride);
            var inputs = worker.Inputs(row[^stepCount..]);
            walks.Draw(stopIndex == 0 ? stepsAtStart : stepsBy[stopIndex - 1], stepsBy[stopIndex], engine.Rng);
            walks.Steps.CopyTo(row[^stepCount..]);
            engine.SetInputs(inputs);
            if (!engine.AdvanceEach(row, stride, timers.IsEmpty ? [] : timers.Slice(i, 1), from, stops[stopIndex].Time))
                return false;
        }
        return true;
    }

    // Each block has scaled its weights by its own peak; this puts them on one scale.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (double LogMean, double Total) Normalise()
    {
        double peak = double.NegativeInfinity;
        double total = 0;
        foreach (var blockPeak in blockPeaks)
            peak = Math.Max(peak, blockPeak);
        for (var block = 0; block < blocks && double.IsFinite(peak); block++)
        {
            var scale = blockPeaks[block] - peak < -50 ? 0 : Math.Exp(blockPeaks[block] - peak);
            var own = block * BlockSize;
            Lanes.Scale(weights.AsSpan(own, BlockSize), scale, weights.AsSpan(own));
            total += scale * blockSums[block];
        }
        return (peak + Math.Log(total / count), total);
    }

    // Each particle writes its number where its copies begin, and a running maximum fills in the rest: no branch to mispredict.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Resample(double total)
    {
        Span<int> chosen = ancestors;
        ReadOnlySpan<double> shares = weights.AsSpan(0, count);
        var position = rng.Uniform();
        var scale = count / total;
        var last = shares.LastIndexOfAnyExcept(0.0);
        chosen.Clear();
        for (var particle = 0; particle <= last; particle++)
        {
            chosen[Math.Min(double.ConvertToIntegerNative<int>(position), count)] = particle;
            position += scale * shares[particle];
        }
        for (int slot = 1, latest = chosen[0]; slot < chosen.Length; slot++)
            chosen[slot] = latest = Math.Max(latest, chosen[slot]);
    }

    private void Record(FilterTrace trace, double total)
    {
        var stop = stops[stopIndex];
        trace.EffectiveSizes[stopIndex] = total > 0 ? Statistics.EffectiveSize(weights) : 0;
        var some = Math.Min(count, 1000);
        foreach (var (series, reading, value) in stop.Ends)
        {
            var mean = 0.0;
            var logs = new double[stop.Ends.Length == 1 ? 0 : some];
            for (var i = 0; i < some; i++)
            {
                var law = Law(series, (int)((long)i * count / some));
                mean += law.Mean / some;
                if (logs.Length > 0)
                    logs[i] = law.LogDensity(value);
            }
            trace.Predictions[reading] = mean;
            trace.Contributions[reading] = logs.Length > 0 ? Special.LogMeanExp(logs) : blockPeaks.Max() + Math.Log(total / count);
        }
        if (total > 0)
            trace.OnStop?.Invoke(stopIndex);
    }

    private sealed class Worker(ObservedRun run)
    {
        private readonly (Distribution Law, int Reading, double Log)[] seen = [.. Enumerable.Repeat((default(Distribution), -1, 0.0), 512)];

        public ObservedRun Run { get; } = run;

        /// <summary>The parameters, followed by these steps.</summary>
        public double[] Inputs(ReadOnlySpan<double> steps)
        {
            steps.CopyTo(Run.Walks.Steps);
            return Run.Walks.Inputs;
        }

        // Cached by a hash of the arguments, since whole people give the same few distributions again and again.
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public double LogDensity(in Distribution law, int reading, double value)
        {
            ref var entry = ref seen[(BitConverter.DoubleToUInt64Bits(law.A + law.B) * 0x9E3779B97F4A7C15) >> 55];
            if (entry.Reading != reading || entry.Law.A != law.A || entry.Law.B != law.B || entry.Law.C != law.C)
                entry = (law, reading, law.LogDensity(value) is < double.PositiveInfinity and var log ? log : double.NegativeInfinity);
            return entry.Log;
        }
    }
}
