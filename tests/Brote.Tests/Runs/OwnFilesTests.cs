namespace Brote.Tests.Runs;

/// <summary>Brote replaces and deletes only what it wrote.</summary>
public sealed class OwnFilesTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData]
    [InlineData("--force")]
    public void Another_programs_run_is_never_replaced(params string[] flags)
    {
        string[] names = ["run.json", "report.html", "draws.csv"];
        Array.ForEach(names, name => scratch.Write(name, """{ "format": 1, "mine": true }"""));
        var outcome = Fit(scratch.Folder, flags);
        Assert.Equal(2, outcome.Code);
        Mentions(outcome.Errors, "not Brote's");
        Assert.All(names, name => Mentions(File.ReadAllText(scratch[name]), "mine"));
    }

    [Fact]
    public void A_users_files_outlive_a_fit_and_its_replacement()
    {
        Directory.CreateDirectory(scratch["checkpoints"]);
        string[] kept = ["checkpoints/model.pt", "checkpoints/epoch.1.done", "checkpoints/job.json", ".lock", "draws.csv.old.partial"];
        Array.ForEach(kept, name => scratch.Write(name, "mine"));
        Fit(scratch.Folder).Ok();
        Fit(scratch.Folder, "--force").Ok();
        Assert.All(kept, name => Assert.Equal("mine", File.ReadAllText(scratch[name])));
        Assert.Equal([scratch["checkpoints"]], Directory.GetDirectories(scratch.Folder));
    }

    [Fact]
    public void A_fit_that_cannot_start_does_not_replace_a_finished_one()
    {
        Fit(scratch["fit"]).Ok();
        string[] Contents() => [.. Directory.GetFiles(scratch["fit"], "*", SearchOption.AllDirectories).Order().Select(File.ReadAllText)];
        var before = Contents();
        var model = scratch.Write(
            "none.epi",
            File.ReadAllText(Files.Example("boarding-school.epi")).Replace("poisson(I)", "poisson(0 * I)")
        );
        Mentions(
            Shell.Call("fit", model, Files.Example("boarding-school-1978.csv"), "--out", scratch["fit"], "--force").Errors,
            "cannot start",
            "is kept"
        );
        Assert.Equal(before, Contents());
    }

    [Fact]
    public void A_forecast_does_not_replace_the_data_of_its_fit()
    {
        var data = scratch.Write("cases.csv", File.ReadAllText(Files.Example("boarding-school-1978.csv")));
        Shell.Call("fit", Files.Example("boarding-school.epi"), data, "--method", "map", "--out", scratch["fit"]).Ok();
        Assert.Equal(2, Shell.Call("forecast", scratch["fit"], "--ahead", "2", "--out", data).Code);
        Mentions(File.ReadAllText(data), "in_bed");
    }

    [Fact]
    public void A_file_in_the_way_is_renamed_only_by_force()
    {
        scratch.Write("report.html", "mine");
        Assert.Equal(2, Fit(scratch.Folder).Code);
        Mentions(Fit(scratch.Folder, "--force").Ok().Errors, "Renamed");
        Assert.Equal("mine", File.ReadAllText(scratch["report.html.1.bak"]));
    }

    [Theory]
    [InlineData("network sample @e.csv --scheme induced --size 2 --out @e.csv")]
    [InlineData("network sample @e.csv --scheme induced --size 2 --out @link.csv")]
    [InlineData("network sample @link.csv --scheme induced --size 2 --out @here/e.csv")]
    [InlineData("simulate @m.epi --until 5 --network @e.csv --out @e.csv")]
    [InlineData("simulate @m.epi --until 5 --out @m.epi")]
    [InlineData("simulate @m.epi --until 5 --engine gillespie --out @x.csv --linelist @x.csv")]
    [InlineData("rt @c.csv --generation-time fixed(2) --report @c.csv")]
    [InlineData("forecast @fit --ahead 2 --out @fit/draws.csv")]
    [InlineData("forecast @fit --ahead 2 --report @fit/report.html")]
    [InlineData("simulate @m.epi --until 5 --out @here/fit/run.json")]
    [InlineData("r0-study --nodes 1000 --runs 1 --out @fit")]
    public void No_output_replaces_an_input_or_a_fit(string command)
    {
        scratch.Write("e.csv", "from,to\n1,2\n2,3\n");
        scratch.Write("m.epi", Quick.Sir);
        scratch.Write("c.csv", Quick.Series("cases", [1, 2, 4, 8, 9, 12, 14, 18, 20]));
        File.CreateSymbolicLink(scratch["link.csv"], "e.csv");
        Directory.CreateSymbolicLink(scratch["here"], ".");
        Files.CopyFolder(Files.Fixture("format-1/nuts"), scratch["fit"]);
        string[] Contents() =>
            [.. Directory.GetFiles(scratch.Folder).Concat(Directory.GetFiles(scratch["fit"])).Order().Select(File.ReadAllText)];
        var before = Contents();
        var outcome = Shell.Call([.. command.Split(' ').Select(word => word[0] == '@' ? scratch[word[1..]] : word)]);
        Assert.Equal(2, outcome.Code);
        Assert.Matches("is an input|part of a fit|different files|not from an earlier study", outcome.Errors);
        Assert.Equal(before, Contents());
    }

    private static Outcome Fit(string folder, params string[] flags) =>
        Shell.Call(
            [
                "fit",
                Files.Example("boarding-school.epi"),
                Files.Example("boarding-school-1978.csv"),
                "--method",
                "map",
                "--draws",
                "50",
                "--out",
                folder,
                .. flags,
            ]
        );
}
