namespace Brote.Runs;

/// <summary>Keeps a live Slurm task for each unfinished share of one stage. A task that ends without its results is sent again.</summary>
/// <param name="cluster">The settings.</param>
/// <param name="folder">The shared folder, as a full path.</param>
/// <param name="stage">The stage's name.</param>
/// <param name="shares">The number of tasks that share its work.</param>
/// <param name="cancellation">Stops a wait for the controller.</param>
internal sealed class SlurmStage(SlurmCluster cluster, string folder, string stage, int shares, CancellationToken cancellation)
{
    public const string ScriptFile = "task.sh";

    /// <summary>NFS may hide a new file for 60 s by default (acdirmax in nfs(5)).</summary>
    public const int HiddenMilliseconds = 65_000;

    private const int MaxAttempts = 4;

    // Slurm's default MaxArraySize allows the indices 0 to 1000.
    private const int DefaultArraySize = 1001;

    // A longer list of scattered indices than this is more than sbatch takes.
    private const int MaxArrayText = 900;

    private readonly Slurm slurm = new(cluster, cancellation);
    private readonly Attempt?[] attempts = new Attempt?[shares];
    private readonly HashSet<string> reasonsTold = [];
    private int arraySize = DefaultArraySize;

    /// <summary>Something may be left in the queue when all the results are in.</summary>
    public bool MayHaveStrays => slurm.HasUnansweredSubmission || attempts.Any(attempt => attempt?.Number > 1);

    /// <summary>A task has ended well, but its results have not shown up yet.</summary>
    public bool AwaitsFiles { get; private set; }

    /// <summary>A task kept failing, and its log is the only explanation.</summary>
    public bool GaveUp { get; private set; }

    public void CancelAll() => slurm.CancelAll();

    /// <summary>Asks Slurm about these shares, and returns those that have no live task and a description of the others.</summary>
    public (List<int> Lost, string States) Survey(List<int> unfinished)
    {
        var queues = unfinished.Select(share => attempts[share]?.Job).OfType<SlurmJob>().Distinct().ToDictionary(job => job, slurm.States);
        var lost = new List<int>();
        var live = new List<TaskState>();
        AwaitsFiles = false;
        foreach (var share in unfinished)
        {
            if (attempts[share] is not { } attempt)
            {
                lost.Add(share);
                continue;
            }
            if (queues[attempt.Job] is not { } queue)
                continue;
            var state = queue.GetValueOrDefault(attempt.Index);
            if (state is { HasSucceeded: false, HasFailed: false })
            {
                attempt.EndedAt = null;
                live.Add(state);
                TellIfBlocked(attempt.Job, state);
                continue;
            }
            attempt.EndedAt ??= cluster.Commands.Now;
            attempt.Outcome = state?.State ?? attempt.Outcome;
            if (state?.HasFailed == true || cluster.Commands.Now - attempt.EndedAt > HiddenMilliseconds)
                lost.Add(share);
            else
                AwaitsFiles = true;
        }
        var states = live.CountBy(state => state.IsBlocked ? $"pending ({state.Reason})" : state.State.ToLowerInvariant());
        return (lost, live.Count == 0 ? "waiting for results" : Text.List(states.Select(state => $"{state.Value} {state.Key}")));
    }

    /// <summary>Submits these shares, in as many arrays as Slurm's limits ask for.</summary>
    public void Submit(List<int> lost)
    {
        if (lost.FindIndex(share => attempts[share]?.Number == MaxAttempts) is >= 0 and var hopeless)
            throw GiveUp(lost[hopeless]);
        var next = 0;
        while (next < lost.Count)
        {
            var offset = lost[next] / arraySize * arraySize;
            var indices = lost.Skip(next).Select(share => share - offset).TakeWhile(index => index < arraySize).ToList();
            while (Slurm.Ranges(indices).Length > MaxArrayText)
                indices = indices[..(indices.Count / 2)];
            string[] command = [.. cluster.Command, "slurm-task", folder, stage, Text.Exact(shares)];
            if (
                slurm.Submit(indices, [Path.Combine(folder, ScriptFile), Path.Combine(folder, stage), Text.Exact(offset), .. command])
                is not { } job
            )
            {
                arraySize = (indices[^1] + 1) / 2;
                continue;
            }
            cluster.OnNotice?.Invoke(
                attempts[lost[next]] is null
                    ? $"Submitted Slurm job {job.Id} with {Text.Count(indices.Count, "task")}."
                    : $"Resubmitted {Text.Count(indices.Count, "failed task")} as Slurm job {job.Id}."
            );
            foreach (var index in indices)
                attempts[offset + index] = new Attempt(job, index, (attempts[offset + index]?.Number ?? 0) + 1);
            next += indices.Count;
        }
    }

    private void TellIfBlocked(SlurmJob job, TaskState state)
    {
        if (!state.IsBlocked || !reasonsTold.Add(state.Reason))
            return;
        var advice = state.Reason switch
        {
            "PartitionTimeLimit" or "QOSMaxWallDurationPerJobLimit" or "AssocMaxWallDurationPerJobLimit" =>
                " It will not start: give a shorter --time, or another --partition.",
            "PartitionConfig" or "PartitionNodeLimit" or "BadConstraints" =>
                " It will not start: ask for less, or give another --partition.",
            _ => "",
        };
        cluster.OnNotice?.Invoke($"Slurm job {job.Id} is waiting, and Slurm's reason is {Text.Printable(state.Reason)}.{advice}");
    }

    private BroteException GiveUp(int share)
    {
        GaveUp = true;
        var log = Path.Combine(folder, $"{stage}.{share}.log");
        var last = File.Exists(log)
            ? File.ReadLines(log).LastOrDefault(line => line.Length > 0) ?? "nothing"
            : "nothing: it was never written, so the nodes may not see this folder";
        var outcome = attempts[share]!.Outcome is { } state ? $", the last time as {state}" : "";
        return new BroteException(
            $"Slurm task {share} ended without a result {MaxAttempts} times{outcome}. It may need more --time or --memory. Its log, {log}, ends with {Text.Printable(last)}"
        );
    }

    /// <summary>The latest try at a share.</summary>
    /// <param name="Job">Its array.</param>
    /// <param name="Index">Its index there.</param>
    /// <param name="Number">Counted from 1.</param>
    private sealed record Attempt(SlurmJob Job, int Index, int Number)
    {
        /// <summary>When it was first seen to have ended.</summary>
        public long? EndedAt { get; set; }

        public string? Outcome { get; set; }
    }
}
