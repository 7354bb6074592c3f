using Brote.Runs;

namespace Brote.Tests.Runs;

/// <summary>A cluster that runs its tasks in this process, on a clock of its own, and misbehaves as it is told to.</summary>
internal sealed class ScriptedSlurm : SlurmCommands
{
    private readonly List<(long Due, Action Act)> later = [];
    private long now;

    public List<Job> Jobs { get; } = [];

    public List<string> Calls { get; } = [];

    /// <summary>The state in which a share's try of this number ends, if it is not to run.</summary>
    public Func<int, int, string> Fate { get; set; } = (_, _) => null;

    /// <summary>What sbatch says, in place of the job's number, to the call of this number; and whether it takes the job all the same.</summary>
    public Func<int, (string Error, bool Accepts)?> Trouble { get; set; } = _ => null;

    public string Cluster { get; init; }

    public int ArraySize { get; init; } = 1001;

    /// <summary>For how long a finished task's results cannot be seen.</summary>
    public int Delay { get; init; }

    public override long Now => now;

    public override void Wait(int milliseconds, CancellationToken cancellation)
    {
        now += milliseconds;
        Assert.InRange(now, 0, 3_600_000);
        var due = later.FindAll(entry => entry.Due <= now);
        later.RemoveAll(due.Contains);
        due.ForEach(entry => entry.Act());
    }

    public override Answer Call(string command, IReadOnlyList<string> arguments)
    {
        Calls.Add(command);
        string Value(string flag) => arguments.FirstOrDefault(word => word.StartsWith(flag, StringComparison.Ordinal))?[flag.Length..];
        if (command == "sbatch")
            return Submit(Value("--job-name="), Value("--array="), [.. arguments.SkipWhile(word => word.StartsWith('-'))]);
        var visible = Value("--clusters=") == Cluster ? Jobs : [];
        if (command == "scancel")
            visible.FindAll(job => arguments.Contains(job.Id)).ForEach(job => job.IsCancelled = true);
        var lines = Value("--name=") is { } name
            ? visible.Where(job => job.Name == name).Select(job => job.Id)
            : visible.Where(job => job.Id == Value("--jobs=")).SelectMany(job => job.States.Select(task => $"{task.Key} {task.Value}"));
        return new Answer(0, string.Join('\n', lines), "");
    }

    private Answer Submit(string name, string array, string[] words)
    {
        var trouble = Trouble(Calls.Count(call => call == "sbatch"));
        var indices = array
            .Split(',')
            .Select(range => Array.ConvertAll(range.Split('-'), int.Parse))
            .SelectMany(ends => Enumerable.Range(ends[0], ends[^1] - ends[0] + 1))
            .ToList();
        if (indices.Max() >= ArraySize)
            return new Answer(1, "", "sbatch: error: Batch job submission failed: Invalid job array specification");
        if (trouble is { Accepts: false })
            return new Answer(1, "", trouble.Value.Error);

        var offset = (int)Brote.Data.NumberText.Read(words[2]).WithPoint;
        var job = new Job(Text.Exact(100 + Jobs.Count), name, indices.ConvertAll(index => offset + index));
        Jobs.Add(job);
        foreach (var share in job.Shares)
        {
            var fate = Fate(share, Jobs.Count(other => other.Shares.Contains(share)));
            job.States[share - offset] = fate ?? "COMPLETED None";
            if (fate is null)
                later.Add((now + Delay, () => Shell.Call([.. words.SkipWhile(word => word != "slurm-task"), Text.Exact(share)]).Ok()));
        }
        return trouble is null
            ? new Answer(0, Cluster is null ? job.Id : $"{job.Id};{Cluster}", "")
            : new Answer(1, "", trouble.Value.Error);
    }

    public sealed record Job(string Id, string Name, List<int> Shares)
    {
        public Dictionary<int, string> States { get; } = [];

        public bool IsCancelled { get; set; }
    }
}
