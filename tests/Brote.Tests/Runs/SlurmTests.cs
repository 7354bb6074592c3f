namespace Brote.Tests.Runs;

public sealed class SlurmTests : IDisposable
{
    // If a name ever reached a shell as code, this one would break the job.
    private const string Awkward = "it's $(exit 3) \"a\" %j; `run`";

    private static readonly string Model = Files.Example("boarding-school.epi");
    private static readonly string Data = Files.Example("boarding-school-1978.csv");

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [SkippableFact]
    [Trait("Tier", "Long")]
    public void A_fit_gives_the_local_bytes_although_a_task_is_cancelled()
    {
        NeedSlurm();
        string[] fit = ["fit", Model, Data, "--seed", "3", "--draws", "3000"];
        Shell.Call([.. fit, "--out", scratch["local"]]).Ok();
        // Held tasks stay in the queue until they are released, so the cancellation cannot come too late.
        var process = Shell.Start(
            scratch.Folder,
            [.. Shell.Brote, .. fit, "--out", Awkward, "--cluster", "slurm", "--time", "5", "--memory", "500M", "--sbatch=--hold"]
        );
        Shell.WaitUntil(() => Queue().Length > 0);
        Assert.Equal("5:00 500M", Shell.Run(".", "squeue", "--noheader", $"--jobs={Queue()[0]}", "--format=%l %m").Output.Trim());
        Shell.Run(".", "scancel", Queue()[^1]).Ok();
        Shell.WaitUntil(() =>
        {
            foreach (var task in Queue())
                Shell.Run(".", "scontrol", "release", task);
            return process.WaitForExit(300);
        });
        Mentions(process.Finish().Ok().Errors, "Resubmitted 1 failed task");
        Assert.All(
            ["draws.csv", "predictive.csv", "summary.json"],
            file => Assert.Equal(File.ReadAllText(scratch[$"local/{file}"]), File.ReadAllText(scratch[$"{Awkward}/{file}"]))
        );
    }

    [SkippableTheory]
    [InlineData("simulate MODEL --engine gillespie --until 14 --runs 300")]
    [InlineData("sbc MODEL DATA --replicates 20 --json")]
    [InlineData("profile MODEL DATA R0 --json")]
    [InlineData("backtest MODEL DATA --rounds 1978-01-28,1978-01-30 --ahead 3 --method map --json")]
    [InlineData("r0-study --r0 2,3 --nodes 5000 --runs 2 --json")]
    public void Runs_and_replicates_give_the_local_bytes(string command)
    {
        NeedSlurm();
        string[] args =
        [
            .. command
                .Split(' ')
                .Select(word =>
                    word switch
                    {
                        "MODEL" => Model,
                        "DATA" => Data,
                        _ => word,
                    }
                ),
            "--seed",
            "3",
        ];
        var spread = Shell.RunBrote(scratch.Folder, [.. args, "--cluster", "slurm", "--tasks", "2"]).Ok();
        Mentions(spread.Errors, "Submitted Slurm job");
        Assert.Equal(Shell.RunBrote(scratch.Folder, args).Ok().Output, spread.Output);
        Assert.Empty(Directory.GetDirectories(scratch.Folder));
    }

    [SkippableFact]
    [Trait("Tier", "Long")]
    public void Iterated_filtering_gives_the_local_bytes()
    {
        NeedSlurm();
        var data = scratch.Write("ill.csv", "time,ill\n1,300");
        var model = scratch.Write(
            "decay.epi",
            "engine binomial(1)\nparam I0 ~ uniform(1, 5000)\ncompartment I = I0\nflow f: I -> at 0.5 * I\nobserve ill ~ poisson(I)"
        );
        string[] fit = ["fit", model, data, "--method", "mle", "--seed", "3", "--json"];
        var spread = Shell.RunBrote(scratch.Folder, [.. fit, "--cluster", "slurm", "--tasks", "2"]).Ok();
        Mentions(spread.Errors, "Submitted Slurm job");
        Assert.Equal(Shell.RunBrote(scratch.Folder, fit).Ok().Output, spread.Output);
    }

    [SkippableTheory]
    [InlineData("TERM")]
    [InlineData("HUP")]
    public void A_signal_cancels_a_job_that_cannot_start_whatever_the_users_squeue_shows(string signal)
    {
        NeedSlurm();
        string[] command =
        [
            "env",
            "--default-signal=HUP",
            .. Shell.Brote,
            "simulate",
            Model,
            "--until",
            "5",
            "--runs",
            "64",
            "--cluster",
            "slurm",
            "--time",
            "90",
        ];
        var process = Shell.Start(
            scratch.Folder,
            command,
            ("SQUEUE_PARTITION", "other"),
            ("SQUEUE_STATES", "RUNNING"),
            ("SCANCEL_STATE", "RUNNING")
        );
        for (var line = ""; !line.Contains("PartitionTimeLimit"); line = process.StandardError.ReadLine())
            Assert.DoesNotContain("Resubmitted", line);
        process.Signal(signal);
        Assert.Equal(130, process.Finish().Code);
        Assert.Empty(Queue());
        Assert.Empty(Directory.GetFileSystemEntries(scratch.Folder));
    }

    [SkippableFact]
    public void An_interrupted_simulation_resumes_from_its_finished_tasks()
    {
        NeedSlurm();
        string[] simulate = ["simulate", Model, "--until", "5", "--runs", "2"];
        var process = Shell.Start(
            scratch.Folder,
            [.. Shell.Brote, .. simulate, "--out", "runs.csv", "--cluster", "slurm", "--sbatch=--hold"]
        );
        Shell.WaitUntil(() => Queue().Length == 2);
        Shell.Run(".", "scontrol", "release", Queue()[1]).Ok();
        Shell.WaitUntil(() => Directory.GetFiles(scratch.Folder, "*.done", SearchOption.AllDirectories).Length > 0);
        process.Signal("TERM");
        var errors = process.Finish().Errors;
        Mentions(errors, "brote resume");
        var resumed = Shell.RunBrote(scratch.Folder, "resume", Directory.GetDirectories(scratch.Folder).Single(), "--sbatch=--nice=0").Ok();
        Mentions(resumed.Errors, "with 1 task");
        Assert.Equal(Shell.Call([.. simulate, "--seed", errors.Split(' ', ';')[1]]).Output, File.ReadAllText(scratch["runs.csv"]));
    }

    [SkippableFact]
    public void A_refusal_by_sbatch_is_passed_on()
    {
        NeedSlurm();
        var outcome = Shell.RunBrote(scratch.Folder, "fit", Model, Data, "--cluster", "slurm", "--partition", "no-such-partition");
        Assert.Equal(2, outcome.Code);
        Mentions(outcome.Errors, "sbatch refused", "partition");
    }

    // Only the private cluster that SLURM_CONF names is used, so the tests never submit to a real one by surprise.
    private static void NeedSlurm() =>
        Files.Need(
            Environment.GetEnvironmentVariable("SLURM_CONF") is { } settings
                && File.Exists(settings)
                && File.ReadLines(settings).Contains("ClusterName=brote"),
            "the Slurm of .ci/start-slurm"
        );

    private static string[] Queue() =>
        Shell
            .Run(".", "squeue", "--noheader", "--array", "--states=PENDING", "--format=%i")
            .Ok()
            .Output.Split('\n', StringSplitOptions.RemoveEmptyEntries);
}
