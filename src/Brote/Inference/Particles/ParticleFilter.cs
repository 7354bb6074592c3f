using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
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

    private const int BlockSize = Columns.MaxRows;

    // Far below the peak a weight is nothing, and computing it would be slow subnormal arithmetic.
    private const double NegligibleLog = -600;

    private readonly ObservedPlan plan;
    private readonly Stop[] stops;
    private readonly int count;
    private readonly int stride;
    private readonly int blocks;
    private readonly int firstOwn;
    private readonly ParameterSwarm? swarm;
    private readonly Worker[] workers;
    private readonly SpinningThreads spinning;
    private readonly Action<int, int> moveBlock;

    // By stop, the most that the readings after it can add to the log-likelihood.
    private readonly double[] bestAfter;
    private readonly double[] weights;
    private readonly double[] blockPeaks;
    private readonly double[] blockSums;
    private readonly int[] ancestors;
    private readonly bool[] failed;
    private readonly Rng rng = new(0);
    private double[] rows;
    private double[] previousRows;
    private Waiting?[] waiting;
    private Waiting?[] previousWaiting;
    private long seed;
    private int stopIndex;

    public ParticleFilter(ObservedPlan plan, Stop[] stops, int particles, int threads = 1, CancellationToken cancellation = default)
        : this(plan, stops, particles, threads, swarm: null, cancellation) { }

    /// <summary>For iterated filtering: the swarm gives each particle parameters of its own.</summary>
    public ParticleFilter(ObservedPlan plan, Stop[] stops, ParameterSwarm swarm, CancellationToken cancellation)
        : this(plan, stops, swarm.Count, threads: 1, swarm, cancellation) { }

    private ParticleFilter(
        ObservedPlan plan,
        Stop[] stops,
        int particles,
        int threads,
        ParameterSwarm? swarm,
        CancellationToken cancellation
    )
    {
        var model = plan.Model;
        this.plan = plan;
        this.stops = stops;
        this.swarm = swarm;
        count = particles;
        firstOwn = swarm is null ? model.Parameters.Length : 0;
        stride = plan.Observer.RowLength + 2 * (swarm?.Plan.Dimension ?? 0) + model.DrawnSteps.Length;
        blocks = (particles + BlockSize - 1) / BlockSize;
        if ((double)particles * stride > 3e8)
            throw new InputException($"{Text.Count(particles)} particles of this model would take more than 4 GB. Use fewer.");
        var weighing = swarm?.Plan.Weigher ?? plan.Weigher;
        workers =
        [
            .. Enumerable
                .Range(0, Math.Min(threads, blocks))
                .Select(_ => new Worker(new ParticleMover(plan, stops, cancellation), new Weigher(weighing))),
        ];
        spinning = new SpinningThreads(workers.Length);
        moveBlock = MoveBlock;
        bestAfter = new double[stops.Length];
        for (var stop = stops.Length - 1; stop > 0; stop--)
            bestAfter[stop - 1] =
                bestAfter[stop] + stops[stop].Ends.Sum(end => model.Observations[end.Series].Law.Family.MaxLogDensity(end.Value));
        rows = new double[count * stride];
        previousRows = new double[count * stride];
        ancestors = new int[count + 1];
        failed = new bool[swarm is null ? 0 : count];
        weights = new double[blocks * BlockSize];
        blockPeaks = new double[blocks];
        blockSums = new double[blocks];
        Terms = new double[stops.Length];
        var timed = Mover.Engine.Waiting is null ? 0 : count;
        waiting = new Waiting?[timed];
        previousWaiting = new Waiting?[timed];
    }

    /// <summary>Why the engine failed in the last run, if it did.</summary>
    public string? Failure { get; private set; }

    /// <summary>For each stop that the last run reached, the log-density of its readings given those before.</summary>
    public double[] Terms { get; }

    private ParticleMover Mover => workers[0].Mover;

    /// <summary>The log of an unbiased estimate of the likelihood; −∞ when every particle is impossible.</summary>
    /// <param name="point">The parameters.</param>
    /// <param name="runSeed">The seed.</param>
    /// <param name="floor">It stops as soon as the estimate is sure to fall below this.</param>
    /// <param name="trace">Receives details.</param>
    public double Run(ReadOnlySpan<double> point, long runSeed, double floor = double.NegativeInfinity, FilterTrace? trace = null)
    {
        Reset(runSeed);
        if (!Begin(point))
            return double.NegativeInfinity;
        using var atWork = spinning.Start();
        var sum = 0.0;
        for (stopIndex = 0; stopIndex < stops.Length; stopIndex++)
        {
            var total = MoveAll();
            if (Failure is not null)
                return double.NegativeInfinity;
            if (trace is not null)
                Record(trace, total);
            sum += Terms[stopIndex];
            if (!(sum + bestAfter[stopIndex] > floor))
                return double.NegativeInfinity;
            Resample(total);
        }
        return sum;
    }

    /// <summary>
    /// One pass of iterated filtering, which moves the swarm. A stop that no particle can explain is passed over, since the swarm may yet
    /// find its way; the result is then −∞. It is NaN, and the swarm stays, if no particle could be simulated.
    /// </summary>
    public double Iterate(long runSeed)
    {
        Reset(runSeed);
        if (!BeginSwarm())
            return double.NaN;
        var sum = 0.0;
        for (stopIndex = 0; stopIndex < stops.Length; stopIndex++)
        {
            var total = MoveAll();
            sum += Terms[stopIndex];
            if (!(total > 0) && (total = WeighEvenly()) == 0)
                return double.NaN;
            Resample(total);
        }
        var n = swarm!.Plan.Dimension;
        var all = new ParticleRows(rows, stride, plan.Model.Inputs, firstOwn);
        for (var particle = 0; particle < count; particle++)
            swarm.FreeOf(all, ancestors[particle]).CopyTo(swarm.Points.AsSpan(particle * n));
        return sum;
    }

    /// <summary>A particle as it stands at the current stop: drawn by weight, or evenly, as it was before the data were seen.</summary>
    public int Pick(Rng random, bool byWeight) =>
        byWeight ? random.Choose(weights.AsSpan(0, count), Lanes.Sum(weights.AsSpan(0, count))) : random.Below(count);

    public Span<double> Row(int particle) => rows.AsSpan(particle * stride, stride);

    public Span<double> StepsOf(int particle) => Row(particle)[^plan.Model.DrawnSteps.Length..];

    /// <summary>The distribution of an observation for one particle, at the current stop.</summary>
    public Distribution Law(int series, int particle)
    {
        var observer = Mover.Run.Observer;
        if (plan.Model.DrawnSteps.Length > 0)
            observer.SetParameters(Mover.InputsWith(StepsOf(particle)));
        return observer.Law(series, Row(particle), stops[stopIndex].Time);
    }

    public Waiting? WaitingOf(int particle) => waiting.Length == 0 ? null : waiting[particle];

    private ParticleRows Block(int block)
    {
        var first = block * BlockSize;
        return new(rows.AsSpan(first * stride, Math.Min(BlockSize, count - first) * stride), stride, plan.Model.Inputs, firstOwn);
    }

    private void Reset(long runSeed)
    {
        seed = runSeed;
        Failure = null;
        rng.Reseed(seed, Purpose.Resampling);
        foreach (var worker in workers)
            worker.Mover.Engine.Rng.Reseed(seed, Purpose.Particles, -1);
    }

    private bool Begin(ReadOnlySpan<double> point)
    {
        foreach (var (mover, weigher) in workers)
        {
            weigher.SetParameters(point);
            if (!mover.Start(point))
                Failure = mover.Engine.Failure;
        }
        var startsByChance = Mover.StartsByChance(hasFates: plan.Model.Branchings.Length > 0);
        for (var particle = 0; particle < (startsByChance ? count : 1) && Failure is null; particle++)
        {
            if (particle > 0 && !Mover.Start(point))
                Failure = Mover.Engine.Failure;
            Keep(particle);
        }
        for (var particle = 0; particle < count; particle++)
            ancestors[particle] = startsByChance ? particle : 0;
        return Failure is null;
    }

    private bool BeginSwarm()
    {
        var n = swarm!.Plan.Dimension;
        swarm.Begin(seed);
        var last = -1;
        for (var block = 0; block < blocks; block++)
        {
            var own = Block(block);
            for (var i = 0; i < own.Count; i++)
                swarm.Points.AsSpan((block * BlockSize + i) * n, n).CopyTo(swarm.FreeOf(own, i));
            swarm.Perturb(own, isFirst: true);
        }
        Span<double> Point(int particle) => Row(particle).Slice(stride - plan.Model.Inputs, n);
        for (var particle = 0; particle < count; particle++)
        {
            failed[particle] = !Mover.Start(Point(particle));
            if (!failed[particle])
                Keep(last = particle);
        }
        if (last < 0)
            return false;
        // What the particles share is read from a start that worked.
        Mover.Start(Point(last));
        workers[0].Weigher.SetParameters(Point(last));
        Resample(WeighEvenly());
        return true;
    }

    private void Keep(int particle)
    {
        Waiting? none = null;
        Mover.Keep(Row(particle), ref waiting.Length == 0 ? ref none : ref waiting[particle]);
    }

    // Returns the sum of the weights.
    private double MoveAll()
    {
        Mover.Engine.Cancellation.ThrowIfCancellationRequested();
        (rows, previousRows) = (previousRows, rows);
        (waiting, previousWaiting) = (previousWaiting, waiting);
        spinning.For(blocks, moveBlock);
        (Terms[stopIndex], var total) = Normalise();
        return total;
    }

    private double WeighEvenly()
    {
        for (var particle = 0; particle < count; particle++)
            weights[particle] = failed[particle] ? 0 : 1;
        return Lanes.Sum(weights.AsSpan(0, count));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MoveBlock(int member, int block)
    {
        var (mover, weigher) = workers[member];
        var first = block * BlockSize;
        var own = Block(block);
        var size = own.Count;
        var observer = mover.Run.Observer;
        ReadOnlySpan<double> previous = previousRows;
        for (var i = 0; i < size; i++)
            Lanes.Copy(own[i], previous[(ancestors[first + i] * stride)..]);
        if (stopIndex > 0)
            observer.Leave(stops[stopIndex - 1], own);
        var timers = waiting.Length == 0 ? [] : waiting.AsSpan(first, size);
        for (var i = 0; i < timers.Length; i++)
            timers[i] = previousWaiting[ancestors[first + i]]!.CopyInto(timers[i]);

        swarm?.Perturb(own, isFirst: false);
        mover.Engine.Rng.Reseed(seed, Purpose.Particles, stopIndex, block);
        var ownFailed = swarm is null ? [] : failed.AsSpan(first, size);
        if (mover.Advance(own, timers, stopIndex, ownFailed) is { } failure)
            Failure = failure;
        observer.Count(own);

        var logs = weights.AsSpan(first, BlockSize);
        weigher.Weigh(own, stops[stopIndex]).CopyTo(logs);
        logs[size..].Fill(double.NegativeInfinity);
        for (var i = ownFailed.IndexOf(true); i >= 0 && i < size; i++)
            logs[i] = ownFailed[i] ? double.NegativeInfinity : logs[i];
        (blockPeaks[block], blockSums[block]) = Exponentiate(MemoryMarshal.Cast<double, Vector<double>>(logs));
    }

    // Replaces logarithms by weights, as shares of the largest.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (double Peak, double Sum) Exponentiate(Span<Vector<double>> logs)
    {
        var peaks = logs[0];
        foreach (var log in logs)
            peaks = Vector.MaxNative(peaks, log);
        var peak = double.NegativeInfinity;
        for (var lane = 0; lane < Simd.Width; lane++)
            peak = double.MaxNative(peak, peaks[lane]);
        var sums = Vector<double>.Zero;
        foreach (ref var log in logs)
        {
            var below = log - Vector.Create(peak);
            var matters = Simd.GreaterThan(below, Vector.Create(NegligibleLog));
            log = LaneMath.Exp(below & matters) & matters;
            sums += log;
        }
        return (peak, Vector.Sum(sums));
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
            trace.Contributions[reading] = logs.Length > 0 ? Special.LogMeanExp(logs) : Terms[stopIndex];
        }
        if (total > 0)
            trace.OnStop?.Invoke(stopIndex);
    }

    private sealed record Worker(ParticleMover Mover, Weigher Weigher);
}
