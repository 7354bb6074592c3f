using System.Text.Json.Nodes;
using Brote.Inference;
using Brote.Runs;

namespace Brote.Tests.Runs;

public sealed class RunFolderTests : IDisposable
{
    private static readonly string Model = Files.Example("boarding-school.epi");
    private static readonly string Data = Files.Example("boarding-school-1978.csv");

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void A_fit_writes_the_five_files_under_their_promised_names()
    {
        var printed = Shell.Call("fit", Model, Data, "--out", scratch["run"], "--json").Ok();
        Assert.Equal(
            ["draws.csv", "predictive.csv", "report.html", "run.json", "summary.json"],
            Directory.GetFileSystemEntries(scratch["run"]).Select(Path.GetFileName).Order()
        );
        Assert.Equal(File.ReadAllText(scratch["run/summary.json"]), printed.Output);
        Assert.Equal(("nuts", true), ((string)printed.Json["method"], (bool)printed.Json["converged"]));
        Assert.All(
            ["mean", "sd", "q2.5", "q50", "q97.5", "rhat", "ess_bulk", "ess_tail", "mcse_mean"],
            key => Assert.True((double)printed.Json["variables"]["R0"][key] > 0)
        );
        Assert.StartsWith("chain,draw,beta,gamma,R0,lp__,", File.ReadLines(scratch["run/draws.csv"]).First());
        var record = JsonNode.Parse(File.ReadAllText(scratch["run/run.json"]));
        Assert.Equal(1, (int)record["format"]);
        Mentions(printed.Errors, $"--seed {record["seed"]}");
    }

    [Fact]
    public void A_finished_fit_is_replaced_only_by_force_and_never_by_a_bad_command()
    {
        Outcome Fit(params string[] more) => Shell.Call(["fit", Model, Data, "--out", scratch["run"], .. more]);
        Fit("--seed", "1").Ok();
        var first = File.ReadAllText(scratch["run/draws.csv"]);
        Assert.Equal(2, Fit("--seed", "2").Code);
        Assert.Equal(2, Fit("--force", "--set", "bta=2").Code);
        Assert.Equal(first, File.ReadAllText(scratch["run/draws.csv"]));
        Fit("--seed", "2", "--force").Ok();
        Assert.NotEqual(first, File.ReadAllText(scratch["run/draws.csv"]));
    }

    [Fact]
    public void A_folder_works_after_it_is_moved_and_its_inputs_are_deleted()
    {
        Directory.CreateDirectory(scratch["in"]);
        scratch.Write("in/links.csv", "a,b\nb,c\nc,d\nd,a\na,c\n");
        scratch.Write("in/sizes.csv", "3\n1\n");
        scratch.Write("in/cases.csv", "time,cases\n1,1\n2,1\n3,0\n");
        scratch.Write(
            "in/m.epi",
            """
            group kind = well, ill
            engine network("links.csv")
            param size[kind] = table("sizes.csv")
            param beta ~ gamma(2, 2)
            compartment S = size[well]
            compartment I = size[ill]
            flow infection: S -> I at beta * S * contacts(I)
            observe cases = new(infection)
            """
        );
        Shell.Call("fit", scratch["in/m.epi"], scratch["in/cases.csv"], "--out", scratch["in/run"], "--seed", "1").Ok();
        var before = Shell.Call("forecast", scratch["in/run"], "--ahead", "3").Ok().Output;
        Directory.Move(scratch["in/run"], scratch["elsewhere"]);
        Directory.Delete(scratch["in"], recursive: true);
        Assert.Equal(before, Shell.Call("forecast", scratch["elsewhere"], "--ahead", "3").Ok().Output);
        var draws = File.ReadAllText(scratch["elsewhere/draws.csv"]);
        File.Delete(scratch["elsewhere/summary.json"]);
        File.Delete(scratch["elsewhere/draws.csv"]);
        Shell.Call("resume", scratch["elsewhere"]).Ok();
        Assert.Equal(draws, File.ReadAllText(scratch["elsewhere/draws.csv"]));
    }

    // The fixtures are what users have on disk. Never regenerate them.
    [Theory]
    [InlineData("nuts")]
    [InlineData("pmmh")]
    [InlineData("abc-smc")]
    public void A_folder_of_format_1_opens_whole(string method)
    {
        Files.CopyFolder(Files.Fixture($"format-1/{method}"), scratch["run"]);
        var stored = JsonNode.Parse(File.ReadAllText(scratch["run/summary.json"]));
        var opened = new RunFolder(scratch["run"]).Open();
        Assert.Equal((bool)stored["converged"], opened.Converged);
        Assert.All(stored["variables"].AsObject(), variable => Close(variable.Value["q50"], opened[variable.Key].Spread.Median, 1e-9));
        Assert.StartsWith(
            "scenario,time,date,variable,mean,sd,q2.5,q25,q50,q75,q97.5\nbaseline,",
            Shell.Call("forecast", scratch["run"], "--ahead", "3", "--paths", "200").Ok().Output
        );
        Assert.Equal(method, (string)Shell.Call("resume", scratch["run"], "--json").Json["method"]);
        Mentions(Reports.Report.Html(opened), "beta");
    }

    [Theory]
    [InlineData("run.json", "\"format\": 1", "\"format\": 99", "Upgrade Brote")]
    [InlineData("run.json", "\"seed\"", "\"sed\"", "run.json is damaged")]
    [InlineData("summary.json", "{", "[", "summary.json is damaged")]
    [InlineData("draws.csv", "\n4,", "\n#4,", "draws.csv")]
    public void A_damaged_folder_is_refused_by_name(string file, string old, string replacement, string message)
    {
        Files.CopyFolder(Files.Fixture("format-1/nuts"), scratch["run"]);
        scratch.Write($"run/{file}", File.ReadAllText(scratch[$"run/{file}"]).Replace(old, replacement));
        Refused(new RunFolder(scratch["run"]).Open, message);
    }

    [Fact]
    public void An_unwritable_folder_is_refused_before_any_work()
    {
        var folder = new RunFolder(Path.Combine(scratch.Write("file", "text"), "run"))
        {
            Progress = (_, _) => Assert.Fail("The fit began."),
        };
        Refused(() => folder.Run(Files.Model("boarding-school"), Files.Data("boarding-school-1978.csv")), "Cannot write to");
    }

    [SkippableFact]
    public void A_full_disk_damages_nothing_and_the_fit_resumes()
    {
        Skip.IfNot(File.Exists("/dev/full"), "Needs /dev/full.");
        var options = new FitOptions { Seed = 1 };
        var path = scratch["run/draws.csv"];
        var filling = new RunFolder(scratch["run"]) { OnStarted = () => File.CreateSymbolicLink(path, "/dev/full") };
        Fails(
            () => filling.Run(Files.Model("boarding-school"), Files.Data("boarding-school-1978.csv"), options),
            "Cannot write",
            "draws.csv",
            "No space"
        );
        Assert.False(filling.IsFinished);
        File.Delete(path);
        Assert.Equal(
            Fit.Run(Files.Model("boarding-school"), Files.Data("boarding-school-1978.csv"), options).ToJson(),
            new RunFolder(scratch["run"]).Resume().ToJson()
        );
    }
}
