using System.Text.Json.Nodes;
using Brote.Data;
using Brote.Inference;
using Brote.Inference.Forecasting;
using Brote.Models;
using MathNet.Numerics.Distributions;

namespace Brote.Tests.Timing;

public class DelayTests
{
    private const double Allowed = 0.005;

    [Theory]
    [InlineData("ode")]
    [InlineData("fractional(1)")]
    [InlineData("gillespie")]
    [InlineData("binomial(1)")]
    [InlineData("binomial(0.1)")]
    public void A_steady_flow_arrives_by_the_closed_form(string engine)
    {
        var model = Timed.On(engine, "compartment C = 0\nflow f: -> C at 100\nlet y = new(f, after = exponential(0.5))");
        var runs = model.Many(10, model.UsesChance ? 1000 : 1, every: 1).ToList();
        foreach (var (day, expected) in new[] { (1, 21.306), (2, 52.270), (10, 99.126) })
        {
            if (model.UsesChance)
                MeanIs(expected, runs.Select(run => run["y"][day]));
            else
                Close(expected, runs[0]["y"][day], 1e-4);
        }
    }

    [Theory]
    [InlineData("gamma(3, 0.5)", 0.6, 1)]
    [InlineData("gamma(3, 0.5)", -0.3, 7)]
    [InlineData("gamma(3, 0.5)", 0.2, 0.3)]
    [InlineData("gamma(1, 0.5) + erlang(2, 0.5)", 0.6, 1)]
    [InlineData("gamma(0.4, 0.5) + gamma(0.6, 0.5) + 0 + gamma(2, 0.5)", 0.3, 1)]
    public void A_growing_flow_arrives_by_the_integral(string delay, double growth, double every)
    {
        var flow = growth > 0 ? $"-> C at {growth} * C" : $"C -> at {-growth} * C";
        var run = Model
            .Parse($"compartment C = 1000\nflow f: {flow}\nlet y = new(f, after = {delay})\nlet z = total(f, after = {delay})")
            .Run(70 * every, every);
        double Arrived(double time) =>
            MathNet.Numerics.Integrate.GaussLegendre(
                s => 1000 * Math.Abs(growth) * Math.Exp(growth * s) * Gamma.CDF(3, 0.5, time - s),
                0,
                time,
                256
            );
        foreach (var row in new[] { 1, 2, 5, 8 })
        {
            Close(Arrived(row * every) - Arrived((row - 1) * every), run["y"][row], Allowed);
            Close(Arrived(row * every), run["z"][row], Allowed);
        }
        Close(Arrived(70 * every), run["z"][70], Allowed);
    }

    [Theory]
    [MemberData(nameof(Timed.Engines), MemberType = typeof(Timed))]
    public void Fixed_delays_and_tables_shift_a_runs_own_history(string engine)
    {
        using var scratch = new Scratch();
        scratch.Write("pmf.csv", "day,p\n0,0.25\n2,0.75\n");
        var text =
            Quick.Sir
            + "move m: S -> R on 2 share 0.1\nlet a = new(infection, after = fixed(3))\nlet b = new(infection, after = table(\"pmf.csv\") + 1)\nlet c = new(m, after = exponential(1))";
        var run = Timed.On(engine, text, scratch.Folder).Run(12);
        for (var day = 3; day <= 12; day++)
        {
            Close(run["infection"][day - 3], run["a"][day], 1e-7, 1e-9);
            Close(0.25 * run["infection"][day - 1] + 0.75 * run["infection"][day - 3], run["b"][day], 1e-7, 1e-9);
            Close(run["m"][2] * (Math.Exp(3 - day) - Math.Exp(2 - day)), run["c"][day], 1e-7);
        }
    }

    [Theory]
    [InlineData("gamma(mean = m, sd = s)")]
    [InlineData("lognormal(mean = m, sd = s) + weibull(2, s)")]
    [InlineData("exponential(1 / s) + fixed(m)")]
    public void Gradients_pass_through_them(string delay) =>
        Timed.HasRightGradient(
            Model.Parse(
                Quick.Sir.Replace("beta = 0.6", "beta = 0.6 ~ lognormal(0, 1)")
                    + $"param m = 3.1 ~ lognormal(1, 1)\nparam s = 2 ~ lognormal(0, 1)\nobserve y ~ poisson(1 + new(infection, after = {delay}))"
            ),
            Quick.Series("y", [1, 3, 4, 9, 12, 15, 22, 30, 41, 50])
        );

    // One person leaves in one of three steps or never, and each history has its own likelihood.
    [Fact]
    public void Each_particle_has_its_own_history()
    {
        int[] reports = [0, 1, 9, 2];
        var model = Timed.On(
            "binomial(1)",
            "compartment A = 1\nflow f: A -> at log(2) * A\nobserve y ~ poisson(1 + 8 * new(f, after = fixed(1)))"
        );
        double Given(int step) => reports.Select((count, row) => Poisson.PMF(row == step ? 9 : 1, count)).Aggregate((a, b) => a * b);
        var score = model.Score(Quick.Series("y", reports.Select(count => (double)count)));
        Close(Math.Log(Given(1) / 2 + Given(2) / 4 + Given(3) / 8 + Given(9) / 8), score.Value, 0, 4 * score.StandardError.Value);
    }

    [Theory]
    [InlineData("ode")]
    [InlineData("gillespie")]
    public void A_forecast_keeps_those_on_their_way_and_a_scenario_delays_the_rest(string engine)
    {
        var model = Timed.On(
            engine,
            "param lag = 2\nparam r ~ lognormal(4.6, 0.001)\ncompartment C = 0\nflow f: -> C at r\nobserve y ~ normal(new(f, after = fixed(lag)), 30)"
        );
        var fit = Fit.Run(
            model,
            DataFile.Parse(Quick.Series("y", [0, 0, 100, 100])),
            new FitOptions
            {
                Seed = 1,
                Draws = 100,
                Chains = 1,
                Particles = model.IsDeterministic ? null : 50,
            }
        );
        var forecast = new Forecast(
            fit,
            new()
            {
                Ahead = 5,
                Paths = 600,
                Scenarios = ["slow: lag = 4"],
            }
        );
        Assert.All(forecast["y"], band => Close(100, band.Mean, 0.06));
        Assert.All(forecast["y", "slow"].Zip([100, 100, 0, 0, 100]), pair => Close(pair.Second, pair.First.Mean, 0, 6));
    }

    [Theory]
    [InlineData("3", 1e-4, 1)]
    [InlineData("3", 1e-7, 0.05)]
    [InlineData("gamma(mean = 3, sd = 1e-9)", 0.01, 1)]
    [InlineData("2.3", 0, 1)]
    public void A_slow_model_still_has_cells_within_its_rows(string delay, double rate, double every)
    {
        var lag = delay == "2.3" ? 2.3 : 3;
        var run = Model
            .Parse($"compartment X = 1\nflow f: -> X at 1 + 0.9 * sin(t)\nflow g: X -> at {rate} * X\nlet y = new(f, after = {delay})")
            .Run(10, every);
        double Taken(double time) => time < lag ? 0 : time - lag + 0.9 * (1 - Math.Cos(time - lag));
        Assert.All(run.Times.Index().Skip(1), row => Close(Taken(row.Item) - Taken(row.Item - every), run["y"][row.Index], Allowed, 1e-9));
    }

    [Theory]
    [InlineData("let y = new(f, after = fixed(-1))", "cannot be negative")]
    [InlineData("let y = new(f, after = gamma(2, 1) - 3)", "negative")]
    [InlineData("let y = new(f, after = normal(5, 1))", "cannot be a waiting time")]
    [InlineData("let y = new(f, after = exponential(C))", "nothing that changes")]
    [InlineData("flow g: C -> at total(f, after = fixed(1))", "belongs in 'observe'")]
    public void A_bad_delay_is_refused_by_line(string line, string message) =>
        Refused(() => Model.Parse($"compartment C = 0\nflow f: -> C at 1\n{line}"), "model:3", message);

    [Fact]
    public void A_year_in_Germany_has_the_reference_predictions()
    {
        var reference = JsonNode.Parse(File.ReadAllText(Files.Fixture("germany-waves.json")));
        string[] at = [.. reference["at"].AsObject().Select(entry => $"{entry.Key}={entry.Value.ToJsonString()}")];
        var model = Model.Load(Files.Example("germany-waves.epi"), new() { At = at });
        var score = new Likelihood(model, Files.Data("germany-waves.csv"));
        Assert.Equal(64, score.Gradient.Count);
        Assert.All(
            reference["predicted"].AsObject(),
            day => Close(day.Value, score.Rows.Single(row => Text.Exact(row.Time) == day.Key).Predicted, Allowed)
        );
    }

    [SkippableFact]
    public void The_published_analyses_pass_the_check() =>
        Assert.All(
            Directory.GetFiles(Files.Shared("casebook"), "*.epi"),
            path => Assert.DoesNotContain(Model.Load(path).Mistakes, mistake => mistake.SpoilsFit)
        );
}
