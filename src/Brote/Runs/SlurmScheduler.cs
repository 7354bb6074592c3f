using System.Text;
using Brote.Data;
using Brote.Work;

namespace Brote.Runs;

/// <summary>Sends each stage to Slurm as a job array and takes the results from the shared folder. A task that dies is sent again.</summary>
internal sealed class SlurmScheduler(
    SlurmCluster cluster,
    ClusterJob job,
    CheckpointStore store,
    int threads,
    CancellationToken cancellation
) : FolderScheduler(store, threads, cancellation)
{
    public const string JobFile = "job.json";

    // Milliseconds between looks at the folder. The pause grows, and Slurm is asked at every fifth look.
    private const int FirstPause = 100;
    private const int LongestPause = 2000;
    private const int LooksPerQuery = 5;

    private bool written;

    public override bool IsLocal => false;

    /// <summary>Tasks kept failing, and their logs are the only explanation.</summary>
    public bool LogsMatter { get; private set; }

    protected override bool IsWorthSaving => true;

    private string Folder => Path.GetFullPath(Store.Folder);

    public static string Error(string stage, int task) => $"{stage}.{task}.error";

    public override void Run(string stage, int count, Func<int, Checkpoint, byte[]> task, Action<int, byte[]> consume)
    {
        Require.InRange(cluster.Tasks, 1, 100_000, "--tasks");
        var shares = Math.Min(count, cluster.Tasks);
        var tasks = new SlurmStage(cluster, Folder, stage, shares, Cancellation);
        var finished = false;
        try
        {
            Collect(stage, count, shares, tasks, consume);
            finished = true;
        }
        finally
        {
            LogsMatter = tasks.GaveUp;
            if (!finished || tasks.MayHaveStrays)
                tasks.CancelAll();
        }
    }

    private void Collect(string stage, int count, int shares, SlurmStage tasks, Action<int, byte[]> consume)
    {
        var due = 0;
        var nextQuery = long.MinValue;
        List<int> Open() => [.. Enumerable.Range(due, count - due).Where(index => !Store.Has(Result(stage, index)))];
        List<int> Unfinished()
        {
            List<int> unfinished = [.. Open().Select(index => index % shares).Distinct().Order()];
            unfinished.ForEach(share => RethrowError(stage, share));
            return unfinished;
        }
        for (var pause = FirstPause; ; pause = Math.Min(LongestPause, pause + 10))
        {
            for (; due < count && Store.Read(Result(stage, due)) is { } result; due++)
                consume(due, result);
            if (due == count)
                return;
            var unfinished = Unfinished();
            if (cluster.Commands.Now >= nextQuery)
            {
                var (lost, states) = tasks.Survey(unfinished);
                if (lost.Count > 0 || tasks.AwaitsFiles)
                {
                    // A task may have finished while Slurm was being asked, or its files may only be hidden.
                    WriteJob();
                    Store.Refresh();
                    tasks.Submit([.. lost.Intersect(Unfinished())]);
                }
                Progress?.Invoke($"Slurm, stage {stage}: {states}", 1 - (double)Open().Count / count);
                nextQuery = cluster.Commands.Now + LooksPerQuery * pause;
            }
            cluster.Commands.Wait(pause, Cancellation);
            Cancellation.ThrowIfCancellationRequested();
        }
    }

    private void WriteJob()
    {
        if (written)
            return;
        OutputFile.WriteOwn(Path.Combine(Folder, JobFile), job.ToJson());
        OutputFile.WriteOwn(Path.Combine(Folder, SlurmStage.ScriptFile), Slurm.Script);
        written = true;
    }

    // An error of the computation itself would only come again, so it ends the job as it would have ended a local run.
    private void RethrowError(string stage, int share)
    {
        if (Store.Read(Error(stage, share)) is not [var isInput, .. var message])
            return;
        Store.Remove(Error(stage, share));
        var text = Encoding.UTF8.GetString(message);
        throw isInput == 1 ? new InputException(text) { IsFinal = true } : new BroteException(text) { IsFinal = true };
    }
}
