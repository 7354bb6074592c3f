using Brote.Models;
using Brote.Runs;
using Brote.Simulating;

namespace Brote.Tests.Runs;

public sealed class SlurmTroubleTests : IDisposable
{
    private const string TimedOut = "sbatch: error: Batch job submission failed: Socket timed out on send/recv operation";
    private static readonly Model Sir = Model.Parse(Quick.Sir).WithEngine("gillespie");
    private static readonly SimulationOptions Options = new()
    {
        Until = 3,
        Runs = 16,
        Seed = 1,
    };

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void Each_task_has_its_own_four_tries()
    {
        var slurm = new ScriptedSlurm();
        // Task 1 runs on while task 0 fails three times, and fails only once that has succeeded.
        slurm.Fate = (share, tries) =>
        {
            if (share == 0 && tries == 4)
                slurm.Jobs[0].States[1] = "NODE_FAIL None";
            return share == 0 && tries < 4 ? "FAILED NonZeroExitCode"
                : share == 1 && tries == 1 ? "RUNNING None"
                : null;
        };
        Assert.Equal(Sir.Csv(Options), Run(slurm));
        Assert.Equal([1], slurm.Jobs[^1].Shares);
    }

    [Fact]
    public void A_task_that_keeps_failing_is_named_and_the_others_work_is_kept()
    {
        var failing = new ScriptedSlurm { Fate = (share, _) => share == 1 ? "TIMEOUT TimeLimit" : null };
        Fails(() => Run(failing), "task 1", "TIMEOUT");
        Assert.All(failing.Jobs, job => Assert.True(job.IsCancelled));
        var again = new ScriptedSlurm();
        Assert.Equal(Sir.Csv(Options), Run(again));
        Assert.Equal([1], Assert.Single(again.Jobs).Shares);
        Assert.Empty(Directory.GetFileSystemEntries(scratch.Folder));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_submission_that_times_out_is_made_exactly_once(bool accepted)
    {
        var slurm = new ScriptedSlurm { Trouble = call => call == 1 ? (TimedOut, accepted) : null };
        Assert.Equal(Sir.Csv(Options), Run(slurm));
        Assert.Single(slurm.Jobs);
    }

    [Fact]
    public void A_controller_that_stays_away_costs_no_finished_work()
    {
        var slurm = new ScriptedSlurm
        {
            Fate = (share, _) => share == 2 ? "FAILED None" : null,
            Trouble = call => call > 1 ? (TimedOut, false) : null,
        };
        Fails(() => Run(slurm), "did not answer");
        var again = new ScriptedSlurm();
        Assert.Equal(Sir.Csv(Options), Run(again));
        Assert.Equal([2], Assert.Single(again.Jobs).Shares);
    }

    [Fact]
    public void Results_that_stay_hidden_for_a_minute_are_waited_for()
    {
        var slurm = new ScriptedSlurm { Delay = 60_000 };
        Assert.Equal(Sir.Csv(Options), Run(slurm));
        Assert.Single(slurm.Jobs);
    }

    [Fact]
    public void A_job_on_another_cluster_is_watched_and_cancelled_there()
    {
        var slurm = new ScriptedSlurm { Cluster = "north", Fate = (_, _) => "PENDING PartitionTimeLimit" };
        using var stop = new CancellationTokenSource();
        Assert.Throws<OperationCanceledException>(() =>
            Run(
                slurm,
                onNotice: notice =>
                {
                    if (notice.Contains("reason is PartitionTimeLimit"))
                        stop.Cancel();
                },
                stop.Token
            )
        );
        Assert.True(Assert.Single(slurm.Jobs).IsCancelled);
        Assert.Empty(Directory.GetFileSystemEntries(scratch.Folder));
    }

    [Fact]
    public void More_tasks_than_an_array_may_have_go_in_several()
    {
        var slurm = new ScriptedSlurm { ArraySize = 3 };
        Assert.Equal(Sir.Csv(Options), Run(slurm));
        Assert.Equal([0, 1, 2, 3], slurm.Jobs.SelectMany(job => job.Shares));
        Assert.Equal("0-1099", Slurm.Ranges([.. Enumerable.Range(0, 1100)]));
        Assert.Equal("0,2-4,7-8", Slurm.Ranges([0, 2, 3, 4, 7, 8]));
    }

    private string Run(ScriptedSlurm slurm, Action<string> onNotice = null, CancellationToken cancellation = default)
    {
        using var output = new MemoryStream();
        var cluster = new SlurmCluster
        {
            Commands = slurm,
            SharedFolder = scratch.Folder,
            Tasks = 4,
            OnNotice = onNotice,
        };
        cluster.WriteCsv(new Simulation(Sir, Options), output, null, cancellation);
        return System.Text.Encoding.UTF8.GetString(output.ToArray());
    }
}
