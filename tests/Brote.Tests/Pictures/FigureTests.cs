using System.Text.RegularExpressions;
using Brote.Data;
using Brote.Inference;
using Brote.Models;
using Brote.Reports;
using Brote.Runs;
using Brote.Sampling;
using Brote.Simulating;
using MathNet.Numerics.Distributions;

namespace Brote.Tests.Pictures;

public sealed class FigureTests : IDisposable
{
    private const string Steady =
        "param rate ~ gamma(2, 0.1)\ncompartment X = 0\nflow arrival: -> X at rate\nobserve cases ~ poisson(new(arrival))";

    private static readonly Model School = Model.Load(Files.Example("boarding-school.epi"));
    private static readonly DataFile Beds = DataFile.Load(Files.Example("boarding-school-1978.csv"));

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    private static Fit FitSteady(IEnumerable<int> cases) =>
        Fit.Run(
            Model.Parse(Steady),
            DataFile.Parse("t,cases\n" + string.Concat(cases.Select((count, day) => $"{day + 1},{count}\n"))),
            new() { Seed = 1, Method = Method.Map }
        );

    [Fact]
    public void A_run_of_misses_is_named_by_its_times()
    {
        var cases = Enumerable.Range(1, 100).Select(day => (day is >= 41 and <= 60 ? 28 : 20) + day % 3 - 1);
        Warns(FitSteady(cases).Warnings, "above the fit from t = 41 to t = 60", "walk");
    }

    [Theory]
    [InlineData(0.05)]
    [InlineData(20)]
    public void True_models_seldom_have_runs_of_misses(double mean)
    {
        var random = new Random(1);
        var fits = Enumerable.Range(0, 40).Select(_ => FitSteady(Poisson.Samples(random, mean).Take(150).ToList()));
        Assert.InRange(fits.Count(fit => fit.Warnings.Any(warning => warning.Contains("runs of misses"))), 0, 2);
    }

    [Fact]
    public void The_peak_of_incidence_is_that_of_logistic_growth()
    {
        var model = Model.Parse(
            """
            param beta ~ gamma(1e8, 2e8)
            compartment S = 999
            compartment I = 1
            flow infection: S -> I at beta * S * I / 1000
            flow recovery: I -> at 1e-4 * I
            observe cases ~ poisson(new(infection))
            """
        );
        var analysis = Fit.Run(model, DataFile.Parse("t,cases\n1,1\n2,1\n"), new() { Seed = 1, Method = Method.Map }).Analysis;
        Close(0.5 * 1000 / 4, analysis["peak_incidence"].Median, 0.002);
        Close(Math.Log(999) / 0.5, analysis["peak_incidence_time"].Median, 0.005);
    }

    [Theory]
    [InlineData(Method.Nuts)]
    [InlineData(Method.Metropolis)]
    [InlineData(Method.TWalk)]
    public void Chains_begin_where_they_are_told_and_reach_the_same_posterior(Method method)
    {
        var options = new FitOptions
        {
            Seed = 1,
            Method = method,
            Start = ["beta=0.8,1.2,2.5,4", "gamma=0.3"],
            KeepWarmup = true,
        };
        var fit = Fit.Run(School, Beds, options);
        var warmup = fit.Sampling.Warmup;
        Assert.All(new[] { 0.8, 1.2, 2.5, 4 }.Index(), start => Close(start.Item, warmup["beta"][start.Index * warmup.PerChain], 1e-9));
        Assert.True(fit.Converged);
        var usual = Fit.Run(School, Beds, new() { Seed = 1 })["beta"].Spread;
        Close(usual.Median, fit["beta"].Spread.Median, 0, 0.2 * usual.Sd);
    }

    [Fact]
    public void Keeping_the_warm_up_changes_no_draw_and_a_run_folder_holds_it()
    {
        var options = new FitOptions
        {
            Seed = 1,
            Warmup = 60,
            Draws = 50,
            Thin = 2,
            Truth = ["beta=1.7"],
        };
        new RunFolder(scratch["run"]).Run(School, Beds, options with { KeepWarmup = true });
        var stored = new RunFolder(scratch["run"]).Open();
        Assert.Equal(Fit.Run(School, Beds, options).Draws["beta"], stored.Draws["beta"]);
        Assert.Equal(31, stored.Sampling.Warmup.PerChain);
        Mentions(Report.Html(stored), "<th>truth</th>", "beta: warm-up");
    }

    [Fact]
    public void Bad_starts_and_truths_are_refused()
    {
        Refused(() => Fit.Run(School, Beds, new() { Start = ["beta=-1"] }), "cannot begin at");
        Refused(() => Fit.Run(School, Beds, new() { Start = ["beta=1,2"] }), "2 values of beta for 4 chains");
        Refused(() => Fit.Run(School, Beds, new() { Start = ["prior"], Method = Method.Map }), "not for map");
        Refused(() => Fit.Run(School, Beds, new() { Truth = ["betta=1"] }), "Did you mean 'beta'");
    }

    [Fact]
    public void Contours_hold_their_share_of_a_thin_ridge()
    {
        var normal = new Normal(new Random(1));
        double[] xs = [.. normal.Samples().Take(2000)];
        var ys = Array.ConvertAll(xs, x => 3 * x + 0.01 * normal.Sample());
        var radii = Densities
            .Contours(xs, ys, 0.5)
            .Where(point => !double.IsNaN(point.X))
            .Select(point => double.Hypot(point.X, (point.Y - 3 * point.X) / 0.01));
        Close(Math.Sqrt(2 * Math.Log(2)), radii.Average(), 0.05);
    }

    [Fact]
    public void A_picture_is_of_the_very_runs_that_are_written()
    {
        var simulation = new Simulation(
            School.WithEngine("gillespie"),
            new()
            {
                Until = 10,
                Runs = 300,
                Seed = 1,
            }
        );
        RunSummary summary = null;
        var plot = new SimulationPlot(
            simulation,
            new()
            {
                Style = PlotStyle.Histogram,
                Show = ["R,I"],
                At = ["1978-01-25", "10"],
            }
        );
        simulation.Write(plot.Watching(new() { OnSummary = own => summary = own }));
        Assert.Equal(Enumerable.Range(1, 300).Select(run => simulation.Run(run)["I"][4]), summary.Sample[1, 0]);
        Mentions(plot.ToSvg(), "R, I at 1978-01-25", "R, I at 1978-01-31");
        Refused(() => new SimulationPlot(simulation, new() { Show = ["S,J"] }), "no variable 'J'");
        Refused(() => new SimulationPlot(simulation, new() { Style = PlotStyle.Phase, Show = ["S"] }), "Name two");
        Refused(() => new SimulationPlot(simulation, new() { Style = PlotStyle.Histogram, At = ["2.5"] }), "not the time of a row");
    }

    [Fact]
    public void A_large_models_report_is_short()
    {
        var model = Model.Parse(
            "group g = 1..200\nparam rate[g] ~ gamma(2, 0.1)\ncompartment X[g] = 0\nflow f[i in g]: -> X[i] at rate[i]\nobserve cases[i in g] ~ poisson(new(f[i]))"
        );
        var rows =
            from day in Enumerable.Range(1, 3)
            from member in Enumerable.Range(1, 200)
            select $"{day},{member},{10 + member % 7 + day}\n";
        var page = Report.Html(
            Fit.Run(
                model,
                DataFile.Parse("t,g,cases\n" + string.Concat(rows)),
                new()
                {
                    Seed = 1,
                    Draws = 100,
                    Warmup = 60,
                }
            )
        );
        Mentions(page, "rate: 60 of its 200 elements", "the 8 that mix worst of 200");
        Assert.InRange(Regex.Count(page, "<tr>"), 1, 25);
        Assert.InRange(page.Length, 0, 1_000_000);
    }
}
