using Brote.Data;
using Brote.Inference;
using Brote.Inference.Forecasting;
using Brote.Models;
using MathNet.Numerics.Distributions;

namespace Brote.Tests.Timing;

public class ShapedWaitTests
{
    [Theory]
    [InlineData("gamma", 9, 5)]
    [InlineData("gamma", 8, 4)]
    [InlineData("lognormal", 6, 2.5)]
    [InlineData("weibull", 5, 7)]
    [InlineData("gamma", 4, 4)]
    public void Stages_have_the_waits_mean_and_sd(string family, double mean, double sd)
    {
        var text = $"compartment A = 1e9\nflow f: A -> after {family}(mean = m, sd = s)\nparam m = {mean}\nparam s = {sd}";
        foreach (var (engine, every) in new[] { ("ode", 0.02), ("binomial(1)", 1), ("binomial(0.5, linear)", 0.5) })
        {
            foreach (var prior in new[] { "", " ~ lognormal(1.2, 0.3)" })
            {
                var run = Timed.On(engine, text + prior).Run(250, every);
                var waits = run
                    .Times.Zip(run["f"], (time, count) => (Time: engine == "ode" ? time - every / 2 : time, Share: count / 1e9))
                    .ToList();
                Close(mean, waits.Sum(wait => wait.Time * wait.Share), 5e-4);
                Close(sd, Math.Sqrt(waits.Sum(wait => Math.Pow(wait.Time - mean, 2) * wait.Share)), 5e-4);
            }
        }
    }

    [Theory]
    [MemberData(nameof(Timed.Engines), MemberType = typeof(Timed))]
    public void Exactly_the_chance_dies(string engine) =>
        Timed.IsOnAverage(
            100,
            Timed.On(
                engine,
                "param p = 0.1\ncompartment H = 1000\ncompartment D = 0\ncompartment R = 0\nflow death: H -> D after gamma(mean = 9, sd = 5) chance p\nflow recovery: H -> R after erlang(3, 0.25) chance 1 - p"
            ),
            "D",
            200,
            runs: 200
        );

    [Fact]
    public void Their_moments_have_exact_gradients_and_check_shows_them()
    {
        var model = Model.Parse(
            "param m = 5 ~ lognormal(1.6, 0.2)\nparam s = 3.2 ~ lognormal(1, 0.2)\ncompartment A = 100\nflow f: A -> after weibull(mean = m, sd = s)\nobserve y ~ poisson(new(f))"
        );
        Timed.HasRightGradient(model, Quick.Series("y", [5, 10, 14, 15, 12, 9]));
        Mentions(model.Describe(), "stages, with mean 5 and sd 3.2");
    }

    [Theory]
    [InlineData("ode")]
    [InlineData("binomial(0.25)")]
    public void People_keep_the_wait_with_which_they_entered(string engine)
    {
        const string Model =
            "param m = 5\nparam p ~ beta(1, 1)\ncompartment A = 0\ncompartment B = 0\nflow enter: -> A at 1e4\nflow f: A -> B after gamma(mean = WAIT, sd = 2)\nobserve y ~ normal(p * total(f), 1e6)";
        var stepped = Timed.On(engine, Model.Replace("WAIT", "step(30, 5, 10)")).Run(70);
        Close(1e4, stepped["f"][31], 0.04);
        Close(1e5, stepped["A"][70], 0.02);
        var fit = Fit.Run(
            Timed.On(engine, Model.Replace("WAIT", "m")),
            DataFile.Parse("t,y\n29,1\n30,1\n"),
            new FitOptions
            {
                Seed = 1,
                Draws = 20,
                Warmup = 20,
                Chains = 1,
            }
        );
        var forecast = new Forecast(
            fit,
            new()
            {
                Ahead = 40,
                Paths = 20,
                Scenarios = ["longer: m = 10"],
            }
        );
        Assert.All(new[] { 1, 5, 40 }, day => Close(stepped["A"][30 + day], forecast["A", "longer"][day - 1].Mean, 0.02));
        Refused(() => Timed.On(engine, Model.Replace("WAIT", "5 + t")), "model:6", "in proportion");
    }

    [Fact]
    public void An_estimated_shape_is_no_mistake() =>
        Assert.Empty(
            Model
                .Parse(Quick.Sir.Replace("at gamma * I", "after gamma(mean = 1 / gamma, sd = s)") + "param s = 2.7 ~ lognormal(1, 0.1)")
                .Mistakes
        );

    [Theory]
    [InlineData("rounded_normal(m, 2)", 0)]
    [InlineData("rounded_normal(m, 0.01 * m)", 9)]
    [InlineData("rounded_normal(m, m)", 7)]
    [InlineData("betabinomial(4 * m, m / 10, m)", 6)]
    [InlineData("normal(m - 5, m) in (0, inf)", 2.5)]
    [InlineData("gamma(m, 1) in (1, 4)", 2.5)]
    public void The_new_laws_have_exact_gradients(string law, double value) =>
        Timed.HasRightGradient(
            Model.Parse($"param m = 3 ~ lognormal(1, 1)\ncompartment A = 1\nobserve y ~ {law}"),
            Quick.Series("y", [value])
        );

    [Fact]
    public void The_new_laws_have_their_closed_forms()
    {
        static Model Of(string law) => Model.Parse($"compartment A = 1\nobserve y ~ {law}");
        double[] rounded =
        [
            .. Enumerable.Range(0, 15).Select(count => Normal.CDF(1, 2, count + 0.5) - (count == 0 ? 0 : Normal.CDF(1, 2, count - 0.5))),
        ];
        double[] mixed = [.. Enumerable.Range(0, 11).Select(count => BetaBinomial.PMF(10, 1.2, 2.8, count))];
        foreach (var (law, masses) in new[] { ("rounded_normal(1, 2)", rounded), ("betabinomial(10, 0.3, 4)", mixed) })
        {
            Distributed(Of(law).Finals("y", 1, 5000), masses);
            var rows = Of(law).Score(Quick.Series("y", [0, 1, 7])).Rows;
            Assert.All(rows, row => Close(Math.Log(masses[(int)row.Observed]), row.LogLikelihood, 1e-9));
            Close(masses.Select((mass, count) => mass * count).Sum(), rows[0].Predicted, 1e-6);
        }
        var half = Of("normal(0, 2) in (0, inf)");
        Distributed(half.Finals("y", 1, 5000), value => 2 * Normal.CDF(0, 2, value) - 1);
        Close(Normal.PDFLn(0, 2, 1) + Math.Log(2), half.Score("t,y\n1,1\n").Value, 1e-12);
        Close(2 * Math.Sqrt(2 / Math.PI), half.Score("t,y\n1,1\n").Rows[0].Predicted, 1e-6);
        Refused(() => half.Score("t,y\n1,-1\n"), "impossible under truncated normal");
    }
}
