using Brote.Inference.Observing;
using Brote.Numerics;
using Brote.Work;

namespace Brote.Inference.Particles;

/// <summary>Estimates a stochastic model's log-likelihood at points in free coordinates. Threads share it.</summary>
internal sealed class Filters(FitProblem problem, Scheduler scheduler)
{
    private const int FiltersInTask = 10;

    private readonly Dictionary<int, ObjectPool<(Prior Reader, ParticleFilter Filter)>> pools = [];

    public Stop[] Stops { get; } = problem.Plans.Plain.Observer.Stops(problem.Data);

    /// <summary>The log of the mean of some estimates of a likelihood, with its standard error by the delta method.</summary>
    public static (double Value, double Error) Pool(double[] logLikelihoods)
    {
        var value = Special.LogMeanExp(logLikelihoods);
        var error = Statistics.Sd([.. logLikelihoods.Select(log => Math.Exp(log - value))]) / Math.Sqrt(logLikelihoods.Length);
        return (double.IsNaN(value) ? double.NegativeInfinity : value, error);
    }

    /// <summary>One filter.</summary>
    public double Estimate(double[] point, int particles, long seed) =>
        PoolOf(particles)
            .With(own =>
            {
                own.Reader.Evaluate(point, default);
                return Lanes.AllFinite(own.Reader.Parameters) ? own.Filter.Run(own.Reader.Parameters, seed) : double.NegativeInfinity;
            });

    /// <summary>One filter at each point, as a stage.</summary>
    /// <param name="stage">Its name, which also chooses its random numbers.</param>
    /// <param name="activity">What the user is told.</param>
    /// <param name="points">The points.</param>
    /// <param name="particles">The size of each filter.</param>
    /// <param name="anywhere">A cluster may run it.</param>
    public double[] Estimate(string stage, string activity, double[][] points, int particles, bool anywhere)
    {
        var key = stage.Aggregate(0L, (hash, letter) => unchecked(31 * hash + letter));
        var size = Math.Clamp(points.Length / FiltersInTask, 1, FiltersInTask);
        int[][] blocks = [.. Enumerable.Range(0, points.Length).Chunk(size)];
        var values = new double[points.Length];
        double One(int index) => Estimate(points[index], particles, new Rng(problem.Seed, Purpose.Pilot, key, index).NextSeed());
        byte[] Task(int block, Checkpoint _) => Archive.Pack(Array.ConvertAll(blocks[block], One));
        void Keep(int block, byte[] result)
        {
            Archive.Unpack(result).CopyTo(values, block * size);
            scheduler.Progress?.Invoke(activity, (block + 1.0) / blocks.Length);
        }
        if (anywhere)
            scheduler.Run(stage, blocks.Length, Task, Keep);
        else
            scheduler.RunHere(stage, blocks.Length, Task, Keep);
        return values;
    }

    /// <summary>The error for a model whose likelihood was zero wherever it was tried.</summary>
    public BroteException CannotStart(string tried, int particles)
    {
        var own = problem.Flat.DefaultPoint();
        var filter = new ParticleFilter(problem.Plans.Plain, Stops, particles);
        var trace = new FilterTrace(problem.Data.Count, Stops.Length);
        filter.Run(own, problem.Seed, trace: trace);
        return problem.CannotStart(
            $"the likelihood is zero at the model's own values and {tried}. At {problem.Flat.Describe(own)}: "
                + (filter.Failure is { } failure ? $"{failure}." : FilterTrace.Collapses([trace], problem.Data, Stops, particles))
        );
    }

    private ObjectPool<(Prior Reader, ParticleFilter Filter)> PoolOf(int particles)
    {
        lock (pools)
        {
            if (!pools.TryGetValue(particles, out var pool))
                pools[particles] = pool = new(() =>
                    (new Prior(problem.Prior), new ParticleFilter(problem.Plans.Plain, Stops, particles, 1, scheduler.Cancellation))
                );
            return pool;
        }
    }
}
