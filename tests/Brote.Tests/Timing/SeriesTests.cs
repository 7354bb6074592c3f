using Brote.Data;
using Brote.Inference;
using Brote.Inference.Forecasting;
using Brote.Models;
using Brote.Runs;

namespace Brote.Tests.Timing;

public sealed class SeriesTests : IDisposable
{
    private readonly Scratch scratch = new();

    public SeriesTests() => scratch.Write("d.csv", "t,value\n1,10\n2,20\n3,30\n");

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("rate", 1, 10)]
    [InlineData("rate", 2.5, 45)]
    [InlineData("rate", 3, 60)]
    [InlineData("hold", 3, 40)]
    [InlineData("line", 3, 50)]
    [InlineData("line", 5, 110)]
    [InlineData("rate, lag = 2", 4, 30)]
    public void A_flow_follows_its_file(string shape, double time, double expected)
    {
        var text = $"compartment V = 0\nflow f: -> V at series(\"d.csv\", as = {shape})";
        foreach (var engine in new[] { "ode", "gillespie", "fractional(1)", "binomial(0.001)" })
            Timed.IsOnAverage(expected, Timed.On(engine, text, scratch.Folder), "V", time, runs: 300);
    }

    [Theory]
    [InlineData("hold", 40)]
    [InlineData("line", 50)]
    public void So_does_a_risk_on_a_network(string shape, double area) =>
        Timed.IsOnAverage(
            200 * Math.Exp(-area / 50),
            Timed.On(
                "network(poisson(3))",
                $"compartment S = 200\nflow f: S -> at S * series(\"d.csv\", as = {shape}) / 50",
                scratch.Folder
            ),
            "S",
            3
        );

    [Theory]
    [InlineData("date,young,old\n2021-01-02,1,10\n2021-01-03,2,20\n", "")]
    [InlineData("date,doses_old,doses_young\n2021-01-02,10,1\n2021-01-03,20,2\n", "")]
    [InlineData("date,age,given\n2021-01-02,old,10\n2021-01-02,young,1\n2021-01-03,old,20\n2021-01-03,young,2\n", "")]
    [InlineData("date,age,a,b\n2021-01-02,old,7,10\n2021-01-02,young,7,1\n2021-01-03,old,7,20\n2021-01-03,young,7,2\n", ", column = \"b\"")]
    public void Each_label_has_its_own(string csv, string column)
    {
        scratch.Write("g.csv", csv);
        var text =
            $"time day from 2021-01-01\ngroup age = young, old\nlet doses[age] = series(\"g.csv\", as = rate{column})\ncompartment V[age] = 0\nflow f[a in age]: -> V[a] at doses[a]";
        var run = Model.Parse(text, scratch.Folder).Run(2);
        Close(3, run["V[young]"][^1], 1e-9);
        Close(30, run["V[old]"][^1], 1e-9);
    }

    [Theory]
    [InlineData("t,age,x\n1,young,1\n1,elderly,10\n2,young,1\n2,elderly,10\n")]
    [InlineData("t,young,elderly\n1,1,10\n2,1,10\n")]
    public void A_label_that_the_file_lacks_is_refused(string csv)
    {
        scratch.Write("g.csv", csv);
        Refused(
            () => Model.Parse("group g = young, old\nlet d[g] = series(\"g.csv\", sum = true)\ncompartment V = 0", scratch.Folder),
            "model:2",
            "only some of 'g'"
        );
    }

    [Fact]
    public void Estimated_times_must_be_written_in_order() =>
        Refused(
            () => Model.Parse("param p = 3 ~ uniform(0, 5)\ncompartment V = 0\nflow f: -> V at interpolate([0, p, 2], [0, 1, 0])"),
            "model:3",
            "0, 3 and 2"
        );

    [Fact]
    public void Going_past_the_last_row_is_said()
    {
        var model = Model.Parse("compartment V = 0\nflow f: -> V at series(\"d.csv\")", scratch.Folder);
        IReadOnlyList<string> Warnings(double until)
        {
            var simulation = new Simulating.Simulation(model, new() { Until = until });
            simulation.Run();
            return simulation.Warnings;
        }

        Assert.Empty(Warnings(3));
        Warns(Warnings(4), "model:2", "keeps its last value");
    }

    [Theory]
    [InlineData("date,x\n2019-01-01,1\n2019-01-02,1\n", "does not cover")]
    [InlineData("date,x\n2023-01-01,1\n2023-01-02,1\n", "does not cover")]
    [InlineData("date,x\n2021-01-01,1\n2021-01-02,1\n2021-01-03,1\n2021-01-05,1\n", "absent = zero")]
    [InlineData("date,x,y\n2021-01-01,1,2\n2021-01-02,1,2\n", "the argument 'column'")]
    public void A_file_that_does_not_serve_is_refused_by_line(string csv, string message)
    {
        scratch.Write("b.csv", csv);
        Refused(
            () =>
                Model
                    .Parse("time day from 2021-01-01\ncompartment V = 0\nflow f: -> V at series(\"b.csv\", as = rate)", scratch.Folder)
                    .Run(5),
            "model:3",
            message
        );
    }

    [Theory]
    [InlineData("interpolate([0, 2, 3], [1, 5, 2])", 9)]
    [InlineData("interpolate([1, 2, 3], [1, 5, 2], as = line)", 9.5)]
    [InlineData("interpolate([1, T, 3], [1, 5, 2], as = line)", 9.5)]
    [InlineData("interpolate([0, T, 3], levels)", 9)]
    [InlineData("mod(t, 3) + mod(-1, 3) + mod(1, -3)", 5)]
    [InlineData("inv_logit(logit(0.25))", 1)]
    public void Lists_and_functions_have_their_areas(string rate, double area) =>
        Timed.IsOnAverage(
            area,
            Model.Parse(
                $"group k = 1..3\nparam levels[k] = [1, 5, 2]\nparam T = 2 ~ uniform(1, 3)\ncompartment V = 0\nflow f: -> V at {rate}"
            ),
            "V",
            4
        );

    [Theory]
    [InlineData("interpolate([0, 3.5, 6], [a, b, 0.3])")]
    [InlineData("interpolate([0, 3.5, 6], [a, b, 0.3], as = line)")]
    [InlineData("interpolate([0, 10 * a, 6.5], [a, b, 0.3])")]
    [InlineData("interpolate([0, 10 * a, 6.5], [a, b, 0.3], as = line)")]
    [InlineData("a * series(\"d.csv\", as = line) / 20 + b")]
    public void Gradients_are_exact(string risk) =>
        Timed.HasRightGradient(
            Model.Parse(
                $"param a = 0.25 ~ lognormal(-1, 1)\nparam b = 0.1 ~ lognormal(-1, 1)\ncompartment S = 100\nflow f: S -> at S * {risk}\nobserve y ~ poisson(new(f))",
                scratch.Folder
            ),
            Quick.Series("y", [20, 15, 12, 6, 5, 4, 9, 6])
        );

    [Fact]
    public void A_run_folder_keeps_its_series_and_its_other_columns()
    {
        var path = scratch.Write(
            "m.epi",
            "param p ~ beta(1, 1)\ncompartment V = 0\nflow f: -> V at series(\"d.csv\", as = rate)\nobserve positive ~ binomial(column(\"tested\"), p * V / (V + 0.001))"
        );
        var data = DataFile.Parse("t,positive,tested\n1,3,10\n2,9,40\n3,5,\n4,20,100\n5,300,1000\n");
        var fit = new RunFolder(scratch["run"]).Run(Model.Load(path), data, new FitOptions { Seed = 1, Until = "4" });
        Warns(fit.Warnings, "left out 3", "'tested'");
        Close(33.0 / 152, fit["p"].Spread.Mean, 0.02);
        File.Delete(scratch["d.csv"]);
        var forecast = new Forecast(new RunFolder(scratch["run"]).Open(), new() { Ahead = 2 });
        Close(120, forecast["V"][0].Median, 1e-6);
        Close(1000 * 33.0 / 152, forecast["positive"][0].Mean, 0.03);
        Warns(forecast.Warnings, "d.csv", "keeps its last value");
        Warns(forecast.Warnings, "column(…) keeps");
    }
}
