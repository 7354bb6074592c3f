using System.Globalization;

namespace Brote.Runs;

/// <param name="Id">Its number.</param>
/// <param name="Cluster">Where it went, if that is not the default cluster.</param>
internal sealed record SlurmJob(string Id, string? Cluster);

/// <summary>A task as squeue shows it.</summary>
internal sealed record TaskState(string State, string Reason)
{
    public bool HasSucceeded => State == "COMPLETED";

    public bool HasFailed =>
        State is "FAILED" or "CANCELLED" or "TIMEOUT" or "NODE_FAIL" or "OUT_OF_MEMORY" or "PREEMPTED" or "BOOT_FAIL" or "DEADLINE";

    /// <summary>It waits for something other than its turn.</summary>
    public bool IsBlocked => State == "PENDING" && Reason is not ("" or "None" or "Priority" or "Resources" or "JobArrayTaskLimit");
}

/// <summary>Submits, watches and cancels the job arrays of one stage.</summary>
internal sealed class Slurm(SlurmCluster cluster, CancellationToken cancellation)
{
    /// <summary>The same for every job. Paths and names reach it only as arguments.</summary>
    public const string Script = """
        #!/bin/sh
        log=$1
        task=$(($2 + SLURM_ARRAY_TASK_ID))
        shift 2
        exec "$@" "$task" >>"$log.$task.log" 2>&1

        """;

    private const int MaxTries = 6;
    private const int FirstRetryMilliseconds = 1000;

    // What sbatch says when the controller is busy or away, as opposed to refusing the job.
    private static readonly string[] Transient =
    [
        "timed out",
        "timeout",
        "unable to contact",
        "temporarily",
        "try again",
        "zero bytes",
        "connection",
        "transport endpoint",
        "standby",
        "communication",
    ];

    private readonly List<SlurmJob> submitted = [];

    // The marks of submissions that got no answer. Such a job may still turn up.
    private readonly List<string> unanswered = [];

    /// <summary>A job may be in the queue that is not the latest of its tasks.</summary>
    public bool HasUnansweredSubmission => unanswered.Count > 0;

    // A job that the user names is marked in its comment instead.
    private bool IsNamedByUser =>
        cluster.SbatchArguments.Any(argument =>
            argument.StartsWith("--job-name", StringComparison.Ordinal) || argument.StartsWith("-J", StringComparison.Ordinal)
        );

    /// <summary>0,1,2,5 as 0-2,5.</summary>
    public static string Ranges(IReadOnlyList<int> ascending)
    {
        var ranges = new List<string>();
        for (int first = 0, last = 0; first < ascending.Count; first = ++last)
        {
            while (last + 1 < ascending.Count && ascending[last + 1] == ascending[last] + 1)
                last++;
            ranges.Add(Text.Exact(ascending[first]) + (last > first ? $"-{Text.Exact(ascending[last])}" : ""));
        }
        return string.Join(',', ranges);
    }

    /// <summary>Submits an array once, however often sbatch has to be asked. Null if Slurm allows no array so large.</summary>
    public SlurmJob? Submit(IReadOnlyList<int> indices, IReadOnlyList<string> scriptAndArguments)
    {
        var mark = $"brote-{Guid.NewGuid().ToString("N")[..12]}";
        string?[] options =
        [
            "--parsable",
            IsNamedByUser ? $"--comment={mark}" : $"--job-name={mark}",
            "--ntasks=1",
            "--output=/dev/null",
            $"--array={Ranges(indices)}",
            cluster.Partition is null ? null : $"--partition={cluster.Partition}",
            cluster.Time is null ? null : $"--time={cluster.Time}",
            cluster.Memory is null ? null : $"--mem={cluster.Memory}",
        ];
        for (var tries = 1; ; tries++)
        {
            var answer = cluster.Commands.Call("sbatch", [.. options.OfType<string>(), .. cluster.SbatchArguments, .. scriptAndArguments]);
            if (Accepted(answer) is { } job)
                return Keep(job);
            if (answer.Errors.Contains("Invalid job array specification", StringComparison.Ordinal) && indices[^1] > 0)
                return null;
            if (answer.Message.Length > 0 && !Transient.Any(phrase => answer.Message.Contains(phrase, StringComparison.OrdinalIgnoreCase)))
                throw new InputException($"sbatch refused the job: {answer.Message}");
            if (tries == 1)
                unanswered.Add(mark);
            if (Recover(mark, ref tries, answer) is { } found)
                return Keep(found);
        }
    }

    /// <summary>A job's tasks by their index, as far as Slurm remembers them. Null if the controller cannot be asked just now.</summary>
    public Dictionary<int, TaskState>? States(SlurmJob job)
    {
        var answer = cluster.Commands.Call(
            "squeue",
            ["--noheader", "--array", "--states=all", .. On(job.Cluster), $"--jobs={job.Id}", "--format=%K %T %r"]
        );
        // A job that ended some minutes ago is no longer known at all.
        if (answer.Code != 0)
            return answer.Errors.Contains("Invalid job id", StringComparison.Ordinal) ? [] : null;
        var tasks = new Dictionary<int, TaskState>();
        foreach (var parts in answer.Output.Split('\n', StringSplitOptions.TrimEntries).Select(line => line.Split(' ', 3)))
        {
            if (parts.Length > 1 && int.TryParse(parts[0], CultureInfo.InvariantCulture, out var index))
                tasks[index] = new TaskState(parts[1], parts.ElementAtOrDefault(2) ?? "");
        }
        return tasks;
    }

    /// <summary>Cancels every job that was submitted, and any that turned up unannounced.</summary>
    public void CancelAll()
    {
        var jobs = submitted.Concat(unanswered.SelectMany(mark => Marked(mark) ?? [])).Distinct();
        foreach (var same in jobs.GroupBy(job => job.Cluster))
            cluster.Commands.Call("scancel", [.. On(same.Key), .. same.Select(job => job.Id)]);
    }

    private static string[] On(string? name) => name is null ? [] : [$"--clusters={name}"];

    private static SlurmJob? Accepted(Answer answer) =>
        answer.Code == 0
        && answer
            .Output.Split('\n', StringSplitOptions.TrimEntries)
            .Select(line => line.Split(';'))
            .LastOrDefault(parts => IsNumber(parts[0]))
            is { } job
            ? new SlurmJob(job[0], job.ElementAtOrDefault(1))
            : null;

    private static bool IsNumber(string text) => text.Length > 0 && text.All(char.IsAsciiDigit);

    private SlurmJob Keep(SlurmJob job)
    {
        submitted.Add(job);
        return job;
    }

    // sbatch is asked again only once squeue has said that the job is not there.
    private SlurmJob? Recover(string mark, ref int tries, Answer failure)
    {
        cluster.OnNotice?.Invoke($"sbatch did not answer ({failure.Message}). Looking for the job before trying again.");
        for (; ; tries++)
        {
            cluster.Commands.Wait(FirstRetryMilliseconds << (tries - 1), cancellation);
            cancellation.ThrowIfCancellationRequested();
            var found = Marked(mark);
            if (found is [var job, ..])
                return job;
            if (tries == MaxTries)
                throw new BroteException($"Slurm did not answer in {MaxTries} tries: {failure.Message}");
            if (found is not null)
                return null;
        }
    }

    // Null if the controller cannot be asked.
    private List<SlurmJob>? Marked(string mark)
    {
        string[] which = IsNamedByUser ? [$"--user={Environment.UserName}", "--format=%F %k"] : [$"--name={mark}", "--format=%F"];
        var answer = cluster.Commands.Call("squeue", ["--noheader", "--all", "--states=all", .. On(RequestedClusters()), .. which]);
        if (answer.Code != 0)
            return null;
        var jobs = new List<SlurmJob>();
        string? heading = null;
        foreach (var parts in answer.Output.Split('\n', StringSplitOptions.TrimEntries).Select(line => line.Split(' ', 2)))
        {
            if (parts is ["CLUSTER:", var name])
                heading = name;
            else if (IsNumber(parts[0]) && (!IsNamedByUser || parts[^1] == mark))
                jobs.Add(new SlurmJob(parts[0], heading ?? (RequestedClusters()?.Contains(',') == false ? RequestedClusters() : null)));
        }
        return [.. jobs.Distinct()];
    }

    private string? RequestedClusters()
    {
        var arguments = cluster.SbatchArguments;
        for (var index = arguments.Count - 1; index >= 0; index--)
        {
            if (arguments[index] is "-M" or "--clusters" or "--cluster")
                return arguments.ElementAtOrDefault(index + 1);
            if (arguments[index].Split('=', 2) is ["--clusters" or "--cluster", var names])
                return names;
            if (arguments[index].StartsWith("-M", StringComparison.Ordinal))
                return arguments[index][2..];
        }
        return Environment.GetEnvironmentVariable("SBATCH_CLUSTERS");
    }
}
