namespace Brote.Work;

/// <summary>
/// Where the stages of a computation run. A stage is a set of tasks, each a pure function of its index, so a scheduler may
/// run them on threads, take their results from an earlier attempt, or send them to other machines. This one uses threads.
/// </summary>
internal class Scheduler(int threads, CancellationToken cancellation = default)
{
    public int Threads { get; } = threads;

    public CancellationToken Cancellation { get; } = cancellation;

    /// <summary>Whether tasks run in this process.</summary>
    public virtual bool IsLocal => true;

    /// <summary>Receives what is being done and the share of it that is finished. Called from any thread.</summary>
    public ProgressHandler? Progress { get; init; }

    /// <summary>For the options that a caller gave, which are checked here.</summary>
    public static Scheduler For(int? threads, ProgressHandler? progress, CancellationToken cancellation) =>
        new(Require.Threads(threads), cancellation) { Progress = progress };

    /// <summary>Runs the tasks of a stage and hands over their results in order. The name identifies the stage within its computation.</summary>
    public virtual void Run(string stage, int count, Func<int, Checkpoint, byte[]> task, Action<int, byte[]> consume) =>
        RunHere(stage, count, task, consume);

    /// <summary>A step that runs here and only once, however often the computation is taken up again.</summary>
    public byte[] Once(string stage, Func<Checkpoint, byte[]> step) => RunTask(stage, 0, (_, checkpoint) => step(checkpoint));

    /// <summary>The same for a step that leaves its result in state which <paramref name="sync"/> saves and restores.</summary>
    public void Once(string stage, Action<Checkpoint> step, Action<Archive> sync)
    {
        var state = Once(
            stage,
            checkpoint =>
            {
                step(checkpoint);
                return Archive.Save(sync);
            }
        );
        Archive.Load(state, sync);
    }

    /// <summary>As <see cref="Run(string, int, Func{int, Checkpoint, byte[]}, Action{int, byte[]})"/>, but always on this machine's threads.</summary>
    public void RunHere(string stage, int count, Func<int, Checkpoint, byte[]> task, Action<int, byte[]> consume) =>
        Workers.Ordered(count, Threads, index => RunTask(stage, index, task), consume, Cancellation);

    public byte[][] Run(string stage, int count, Func<int, Checkpoint, byte[]> task)
    {
        var results = new byte[count][];
        Run(stage, count, task, (index, result) => results[index] = result);
        return results;
    }

    /// <summary>As <see cref="Run(string, int, Func{int, Checkpoint, byte[]})"/>, for short tasks, with progress by the count of those finished.</summary>
    public double[][] Map(string stage, string activity, int count, Func<int, double[]> task) =>
        Map(stage, activity, count, (index, _) => task(index));

    /// <summary>The same for tasks that keep their own progress.</summary>
    public double[][] Map(string stage, string activity, int count, Func<int, Checkpoint, double[]> task)
    {
        var results = new double[count][];
        Progress?.Invoke(activity, 0);
        Run(
            stage,
            count,
            (index, checkpoint) => Archive.Pack(task(index, checkpoint)),
            (index, result) =>
            {
                results[index] = Archive.Unpack(result);
                Progress?.Invoke(activity, (index + 1.0) / count);
            }
        );
        return results;
    }

    protected virtual byte[] RunTask(string stage, int index, Func<int, Checkpoint, byte[]> task) => task(index, Checkpoint.None);
}
