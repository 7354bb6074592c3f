using System.Text;
using Brote.Data;
using Brote.Numerics;

namespace Brote.Runs;

/// <summary>Sends each stage to Slurm as a job array and takes the results from the shared folder. A task that dies is sent again.</summary>
internal sealed class SlurmWorkplace(
    SlurmCluster cluster,
    ClusterJob job,
    CheckpointStore store,
    int threads,
    CancellationToken cancellation
) : FolderWorkplace(store, threads, cancellation)
{
    public const string JobFile = "job.json";

    private const int MostAttempts = 4;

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
        var (jobs, attempts, missedOnce) = (new Dictionary<int, string>(), new int[shares], new HashSet<int>());
        try
        {
            for (var (due, pause, nextQuery) = (0, 100, 0L); ; pause = Math.Min(2000, pause + 10))
            {
                for (; due < count && Store.Read(Result(stage, due)) is { } result; due++)
                    consume(due, result);
                if (due == count)
                    return;
                var open = Enumerable.Range(due, count - due).Where(index => !Store.Has(Result(stage, index))).ToList();
                var unfinished = open.Select(index => index % shares).Distinct().Order().ToList();
                foreach (var share in unfinished)
                    RethrowError(stage, share);
                if (Environment.TickCount64 >= nextQuery)
                {
                    var states = Submit(stage, shares, unfinished, jobs, attempts, missedOnce);
                    Progress?.Invoke($"Slurm: {states}", 1 - (double)open.Count / count);
                    nextQuery = Environment.TickCount64 + 5L * pause;
                }
                Cancellation.WaitHandle.WaitOne(pause);
                Cancellation.ThrowIfCancellationRequested();
            }
        }
        catch when (jobs.Count > 0)
        {
            Slurm.Cancel(jobs.Values.Distinct());
            throw;
        }
    }

    // Submits the shares that have no live task, and describes the queue.
    private string Submit(
        string stage,
        int shares,
        List<int> unfinished,
        Dictionary<int, string> jobs,
        int[] attempts,
        HashSet<int> missedOnce
    )
    {
        var queues = unfinished
            .Where(jobs.ContainsKey)
            .Select(share => jobs[share])
            .Distinct()
            .ToDictionary(number => number, Slurm.Active);
        // A result can reach a shared disk a moment after its task has left the queue, so a task must be missed twice.
        var lost = unfinished.FindAll(share =>
            !jobs.TryGetValue(share, out var number) || (queues[number]?.ContainsKey(share) == false && !missedOnce.Add(share))
        );
        var states = Text.List(
            queues
                .Values.SelectMany(queue => queue?.Values.ToList() ?? [])
                .CountBy(state => state.Replace(" None", "").ToLowerInvariant())
                .Select(state => $"{state.Value} {state.Key}")
        );
        if (lost.Count == 0)
            return states;
        if (lost.Find(share => attempts[share] == MostAttempts) is var hopeless && attempts[hopeless] == MostAttempts)
        {
            LogsMatter = true;
            var log = Path.Combine(Folder, $"{stage}.{hopeless}.log");
            var last = File.Exists(log)
                ? File.ReadLines(log).LastOrDefault(line => line.Length > 0) ?? "nothing"
                : "nothing: it was never written, so the nodes may not see this folder";
            throw new BroteException(
                $"Slurm task {hopeless} ended without a result {MostAttempts} times. It may need more --time or --memory. Its log, {log}, ends with {Text.Printable(last)}"
            );
        }
        if (!written)
        {
            OutputFile.Write(Path.Combine(Folder, JobFile), Json.Write(job.Json));
            OutputFile.Write(Path.Combine(Folder, "task.sh"), Slurm.Script);
            written = true;
        }
        var number = Slurm.Submit(
            cluster,
            lost,
            [
                Path.Combine(Folder, "task.sh"),
                Path.Combine(Folder, stage),
                .. cluster.Command,
                "slurm-task",
                Folder,
                stage,
                Text.Exact(shares),
            ]
        );
        cluster.OnNotice?.Invoke(
            lost.Any(jobs.ContainsKey)
                ? $"Resubmitted {Text.Count(lost.Count, "failed task")} as Slurm job {number}."
                : $"Submitted Slurm job {number} with {Text.Count(lost.Count, "task")}."
        );
        foreach (var share in lost)
            (jobs[share], attempts[share], _) = (number, attempts[share] + 1, missedOnce.Remove(share));
        return $"{Text.Count(lost.Count, "task")} submitted";
    }

    // An error of the computation itself would only come again, so it ends the job as it would have ended a local run.
    private void RethrowError(string stage, int share)
    {
        if (Store.Read(Error(stage, share)) is not [var isInput, .. var message])
            return;
        Store.Remove(Error(stage, share));
        throw isInput == 1 ? new InputException(Encoding.UTF8.GetString(message)) : new BroteException(Encoding.UTF8.GetString(message));
    }
}
