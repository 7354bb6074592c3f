using Brote.Data;
using Brote.Inference;
using Brote.Models;
using Brote.Runs;
using MathNet.Numerics.Distributions;

namespace Brote.Tests.Data;

public sealed class SeveralFilesTests : IDisposable
{
    private const string Steady = """
        time day from 2023-03-05
        param rate = 10 ~ gamma(2, 0.1)
        compartment X = 0
        flow f: -> X at rate
        observe cases ~ poisson(new(f))
        observe positive ~ binomial(100, X / 1000)
        """;

    private readonly Scratch scratch = new();

    // Three days of 9, 12 and 8 cases, and 25 of 100 positive on day 30.
    private static double Exact => Poisson.PMFLn(10, 9) + Poisson.PMFLn(10, 12) + Poisson.PMFLn(10, 8) + Binomial.PMFLn(0.3, 100, 25);

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("date,cases|2023-03-06,9|2023-03-07,12|2023-03-08,8", "Datum;positive|04.04.2023;25")]
    [InlineData("date,cases|2023-03-06,9|2023-03-07,12|2023-03-08,8", "day,value|30,25")]
    [InlineData("date,cases|2023-03-05,0|2023-03-06,9|2023-03-07,21|2023-03-08,29", "date,positive|2023-04-04,25", "--cumulative")]
    [InlineData(
        "date,region,cases|2023-03-06,A,9|2023-03-06,B,1|2023-03-07,A,12|2023-03-08,A,8",
        "date,positive|2023-04-04,25",
        "--where",
        "region=A"
    )]
    [InlineData(
        "date,a,b|2023-03-06,4,5|2023-03-07,6,6|2023-03-08,8,",
        "date,n,igg|2023-04-04,100,25|2023-05-04,100,",
        "--column",
        "cases=a+b",
        "--column",
        "positive=igg",
        "--absent",
        "zero"
    )]
    [InlineData("date,cases|2023-03-05,9|2023-03-06,12|2023-03-07,8", "date,positive|2023-04-04,25", "--time-is-start")]
    public void Each_observation_is_found_in_its_own_file(string series, string survey, params string[] flags)
    {
        string[] files = [Write("series.csv", series), Write("survey.csv", survey)];
        foreach (var order in (string[][])[files, [files[1], files[0]]])
            Close(
                Exact,
                (double)Shell.Call(["likelihood", scratch.Write("m.epi", Steady), .. order, .. flags, "--json"]).Json["log_likelihood"],
                1e-8
            );
    }

    [Fact]
    public void A_list_of_cases_goes_with_a_survey()
    {
        var days = new[] { 9, 12, 8 }.SelectMany((count, day) => Enumerable.Repeat($"|2023-03-0{day + 6},x", count));
        var data = DataFile.LoadAll(
            [Write("list.csv", "onset,ward" + string.Concat(days)), Write("survey.csv", "date,positive|2023-04-04,25")],
            new() { Count = true }
        );
        Close(Exact, new Likelihood(Model.Parse(Steady), data).Value, 1e-8);
    }

    [Fact]
    public void A_stored_fit_knows_the_file_of_each_row()
    {
        var data = DataFile.LoadAll(
            [Write("series.csv", "date,cases|2023-03-06,9|2023-03-07,12"), Write("survey.csv", "date,positive|2023-04-04,25")]
        );
        new RunFolder(scratch["fit"]).Run(Model.Parse(Steady), data, new() { Seed = 1, Method = Brote.Sampling.Method.Map });
        Mentions(new RunFolder(scratch["fit"]).Open().Problem.Data.Describe(2), "survey.csv, line 2");
    }

    [Fact]
    public void Files_that_overlap_or_go_unused_are_refused()
    {
        var series = Write("series.csv", "date,cases|2023-03-06,9");
        var survey = Write("survey.csv", "date,positive,cases|2023-04-04,25,3");
        Likelihood Score(DataOptions options, params string[] paths) => new(Model.Parse(Steady), DataFile.LoadAll(paths, options));
        Refused(() => Score(null, series, survey), "each hold the observation 'cases'");
        Assert.Equal(
            [9, 25],
            Score(new() { Columns = ["cases=series.csv:cases"] }, series, survey).Data.Readings.Select(reading => reading.Row.Value)
        );
        Refused(() => Score(null, survey, Write("other.csv", "date,deaths|2023-03-06,1")), "other.csv holds none");
        Refused(() => Score(new() { Where = ["region=A"] }, series, survey), "none of");
    }

    private string Write(string name, string rows) => scratch.Write(name, rows.Replace('|', '\n'));
}
