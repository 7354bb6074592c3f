using Brote.Numerics;

namespace Brote.Tests.Runs;

public sealed class InterruptionTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [SkippableTheory]
    [InlineData("KILL", "castilla-y-leon", "castilla-y-leon-2020.csv", "--draws 3000")]
    [InlineData("INT", "castilla-y-leon", "castilla-y-leon-2020.csv", "--method hmc --draws 5000")]
    [InlineData("TERM", "castilla-y-leon", "castilla-y-leon-2020.csv", "--method twalk --warmup 20000 --draws 1000 --thin 20")]
    [InlineData("KILL", "castilla-y-leon", "castilla-y-leon-2020.csv", "--method metropolis --draws 1000 --thin 45")]
    [InlineData("KILL", "castilla-y-leon", "castilla-y-leon-2020.csv", "--method gibbs --draws 2000")]
    [InlineData("KILL", "small-outbreak", "small-outbreak-simulated.csv", "--method pmmh --draws 4500")]
    [InlineData("TERM", "small-outbreak", "small-outbreak-simulated.csv", "--method abc-smc --particles 7000")]
    [InlineData("KILL", "small-outbreak", "small-outbreak-simulated.csv", "--method abc-mcmc --draws 3000 --thin 200")]
    public void A_process_killed_at_random_moments_gives_the_draws_of_an_unbroken_run(
        string signal,
        string model,
        string data,
        string flags
    )
    {
        Skip.If(OperatingSystem.IsWindows(), "Needs signals.");
        string[] fit = ["fit", Files.Example(model + ".epi"), Files.Example(data), "--seed", "7", .. flags.Split(' ')];
        Shell.Call([.. fit, "--out", scratch["whole"]]).Ok();

        var (rng, interruptions) = (new Rng(flags.Length), 0);
        for (; interruptions < 2; interruptions++)
        {
            // A shell starts background jobs with SIGINT ignored, and children inherit that.
            string[] launcher = OperatingSystem.IsLinux() ? ["env", "--default-signal=INT"] : [];
            var process = Shell.Start(
                scratch.Folder,
                [
                    .. launcher,
                    .. Shell.Brote,
                    .. interruptions == 0 ? [.. fit, "--out", "broken"] : new[] { "resume", "broken" },
                    "--threads",
                    "1",
                ]
            );
            var began = DateTime.UtcNow;
            Shell.WaitUntil(() => process.HasExited || Directory.GetLastWriteTimeUtc(scratch["broken/checkpoints"]) > began);
            Thread.Sleep(rng.Below(300));
            process.Signal(signal);
            var outcome = process.Finish();
            if (File.Exists(scratch["broken/summary.json"]))
                break;
            Assert.Equal(signal == "KILL" ? 137 : 130, outcome.Code);
        }
        Assert.NotEqual(0, interruptions);
        Shell.Call("resume", scratch["broken"]).Ok();
        Assert.All(
            ["draws.csv", "predictive.csv", "summary.json"],
            file => Assert.Equal(File.ReadAllText(scratch[$"whole/{file}"]), File.ReadAllText(scratch[$"broken/{file}"]))
        );
    }

    [Fact]
    public void A_damaged_checkpoint_counts_as_absent()
    {
        var store = new Brote.Runs.CheckpointStore(scratch.Folder);
        store.Write("chain", [1, 2, 3]);
        Assert.Equal([1, 2, 3], store.Read("chain"));
        scratch.Write("chain", [9, .. File.ReadAllBytes(scratch["chain"])[1..]]);
        Assert.Null(store.Read("chain"));
    }
}
