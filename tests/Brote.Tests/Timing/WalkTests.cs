using Brote.Data;
using Brote.Inference;
using Brote.Inference.Forecasting;
using Brote.Models;
using Brote.Numerics;
using Brote.Sampling;
using MathNet.Numerics.Distributions;

namespace Brote.Tests.Timing;

public class WalkTests
{
    private const string Level = "compartment C = 0\nflow f: -> C at 1\n";

    // Each sd is that of the sum of the innovations' lasting effects.
    [Theory]
    [InlineData("", 63, 0.3)]
    [InlineData("", 6.9, 0)]
    [InlineData(", memory = 0.5", 21, 0.114564)]
    [InlineData(", trend = 0.5", 21, 0.251247)]
    [InlineData(", memory = 0.5, trend = 0.5", 21, 0.160078)]
    [InlineData(", df = 10", 28, 0.223607)]
    [InlineData(", as = line", 10.5, 0.111803)]
    [InlineData(", from = 20", 27, 0.141421)]
    public void Each_run_draws_a_walk(string options, double time, double sd)
    {
        var values = Model.Parse($"param w ~ walk(sd = 0.1, every = 7{options})\n{Level}").Finals("w", time, 4000);
        MeanIs(0, values);
        Close(sd, Statistics.Sd(values), 0.05);
    }

    [Theory]
    [MemberData(nameof(Timed.Engines), MemberType = typeof(Timed))]
    public void Its_values_act_on_every_engine(string engine)
    {
        const string Rest = "\ncompartment S = 200\nflow f: S -> at 0.1 * (1 + w) * S";
        Timed.IsOnAverage(
            200 * Math.Exp(-0.1 * (2 + 2 * 2 + 1.25 * 4)),
            Timed.On(engine, "param w = [1, 3, 0] ~ walk(sd = 0.1, every = 2)" + Rest),
            "S",
            5.25
        );
    }

    [Theory]
    [InlineData("ode")]
    [InlineData("gillespie")]
    public void The_prior_has_a_step_for_as_far_as_the_data_reach(string engine)
    {
        var model = Timed.On(engine, $"param w ~ walk(sd = 0.1, every = 7)\n{Level}observe y ~ normal(w, 1)");
        var fit = Fit.Run(model, DataFile.Parse("t,y\n1,0\n65,0\n"), new FitOptions { Seed = 1, PriorOnly = true });
        Close(0.3, fit["w[9]"].Spread.Sd, 0.05);
        Assert.DoesNotContain("w[10]", fit.Draws.Names);
    }

    // A local level seen with noise, for which the Kalman filter is exact.
    [Theory]
    [InlineData("ode")]
    [InlineData("gillespie")]
    [InlineData("binomial(1)")]
    public void Fits_and_forecasts_agree_with_the_Kalman_filter(string engine)
    {
        double[] seen = [0.3, 1.1, 0.9, 2.0];
        var mean = 0.0;
        var variance = 0.0;
        var logLikelihood = 0.0;
        foreach (var value in seen)
        {
            variance += 0.25;
            logLikelihood += Normal.PDFLn(mean, Math.Sqrt(variance + 0.16), value);
            mean += variance / (variance + 0.16) * (value - mean);
            variance *= 0.16 / (variance + 0.16);
        }
        var model = Timed.On(
            engine,
            $"param drift = 0.5 ~ lognormal(log(0.5), 1e-4)\nparam w ~ walk(sd = drift, every = 1)\n{Level}observe y ~ normal(w, 0.4)"
        );
        var csv = Quick.Series("y", seen);
        if (!model.IsDeterministic && model.Score(csv) is var score)
            Close(logLikelihood, score.Value, 0, 4 * score.StandardError.Value);
        var fit = Fit.Run(model, DataFile.Parse(csv), new FitOptions { Seed = 1, Draws = model.IsDeterministic ? null : 200 });
        var forecast = new Forecast(fit, new() { Ahead = 9, Scenarios = ["still: drift = 0", "lower: w = w - 1"] });
        Close(mean, forecast["y", "still"][^1].Mean, 0, 0.06);
        Close(Math.Sqrt(variance + 0.16), forecast["y", "still"][^1].Sd, 0.07);
        Close(Math.Sqrt(variance + 9 * 0.25 + 0.16), forecast["y"][^1].Sd, 0.07);
        Close(forecast["y"][^1].Mean - 1, forecast["y", "lower"][^1].Mean, 1e-9);
    }

    [Fact]
    public void A_particles_walk_drives_its_own_rates()
    {
        var model = Timed.On(
            "binomial(1)",
            "param w ~ walk(sd = 0.5, every = 1)\ncompartment C = 0\nflow f: -> C at 5 * exp(w)\nobserve y = new(f)"
        );
        var second = MathNet.Numerics.Integrate.GaussLegendre(w => Normal.PDF(0, 0.5, w) * Poisson.PMF(5 * Math.Exp(w), 11), -4, 4, 128);
        var score = model.Score("t,y\n1,4\n2,11\n");
        Close(Poisson.PMFLn(5, 4) + Math.Log(second), score.Value, 0, 4 * score.StandardError.Value);
    }

    [Theory]
    [InlineData("sd = s, every = 2")]
    [InlineData("sd = s, every = 1.5, as = line, memory = m, trend = m / 2, df = 4")]
    public void Gradients_are_exact(string arguments) =>
        Timed.HasRightGradient(
            Model.Parse(
                "time day from 2021-01-01\ngroup g = a, b\n"
                    + Quick.Sir.Replace("at beta *", "at beta * exp(w[a] * part[a] + w[b] * part[b]) *")
                    + $"param s ~ lognormal(-2, 1)\nparam m ~ beta(2, 2)\nparam w[g] ~ walk({arguments})\nparam part[g] ~ dirichlet(2)\nparam day ~ weekday(0.3)\nobserve y ~ poisson(day * new(infection))"
            ),
            Quick.Series("y", [8, 12, 15, 30, 25, 40, 50, 60])
        );

    [Fact]
    public void The_reproduction_number_follows_the_walk()
    {
        var text =
            Quick.Sir.Replace("N = 1000", "N = 1e9").Replace("at beta *", "at beta * exp(w) *")
            + "param w ~ walk(sd = 1, every = 10)\nobserve y ~ normal(log(I), 0.01)";
        var fit = Fit.Run(
            Model.Parse(text),
            DataFile.Parse(Quick.Series("y", [Math.Log(10) + 3.15, Math.Log(10) + 3.1], every: 9)),
            new FitOptions { Seed = 1 }
        );
        Close(2.4, fit.EffectiveReproduction[0].Median, 1e-3);
        Close(0.8, fit.EffectiveReproduction[^1].Median, 0.01);
        Assert.DoesNotContain("final_size", fit.Analysis.Keys);
        Assert.DoesNotContain("w[1]", new Reports.TextReport().Of(fit), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("time day from 2021-03-01\n", false)]
    [InlineData("", false)]
    [InlineData("", true)]
    public void A_weekday_is_that_of_the_rows_date(string time, bool timesAreStarts)
    {
        var rows = Enumerable
            .Range(1, 21)
            .Select(day => new DateTime(2021, 3, 1).AddDays(day))
            .Select(date => $"{Dates.Format(Dates.ToDays(date))},{(date.DayOfWeek == DayOfWeek.Sunday ? 1000 : 8000)}\n");
        var model = Model.Parse($"{time}param day ~ weekday(1)\n{Level}observe y ~ poisson(7000 * day * new(f))");
        var fit = Fit.Run(
            model,
            DataFile.Parse("date,y\n" + string.Concat(rows), new() { TimesAreStarts = timesAreStarts }),
            new FitOptions { Seed = 1, Method = Method.Map }
        );
        Close(1.0 / 7, fit["day[sun]"].Spread.Median, 0.01);
        Close(8.0 / 7, fit["day[mon]"].Spread.Median, 0.01);
    }

    [Fact]
    public void Shares_have_the_conjugate_posterior()
    {
        var model = Model.Parse(
            $"group g = a, b, c\nparam part[g] ~ dirichlet([2, 1, 3])\n{Level}observe y[i in g] ~ poisson(20 * part[i])"
        );
        var fit = Fit.Run(model, DataFile.Parse("t,a,b,c\n1,10,3,1\n"), new FitOptions { Seed = 1 });
        Close(0.6, fit["part[a]"].Spread.Mean, 0.02);
        Close(Math.Sqrt(0.6 * 0.4 / 21), fit["part[a]"].Spread.Sd, 0.08);
        Close(0.5 * 3 / 4, new Likelihood(model.With("part[a]", 0.5), DataFile.Parse("t,a,b,c\n1,10,3,1\n")).Rows[2].Predicted / 20, 1e-12);
    }

    [Fact]
    public void A_step_that_begins_as_the_data_end_is_left_to_the_forecast()
    {
        var model = Model.Parse(
            "param drift = 0.5\nparam w ~ walk(sd = drift, every = 1)\ncompartment C = 0\nflow f: -> C at 100 + w\nobserve y ~ normal(new(f), 0.01)"
        );
        var fit = Fit.Run(model, DataFile.Parse("t,y\n1,100\n2,101\n"), new FitOptions { Seed = 1 });
        Assert.Equal(["w[1]"], fit.Draws.Variables);
        var forecast = new Forecast(fit, new() { Ahead = 1, Scenarios = ["still: drift = 0"] });
        Close(0.5, forecast["f"][0].Sd, 0.07);
        Close(1, forecast["w", "still"][0].Median, 0.01);
        Close(0.01, forecast["f", "still"][0].Sd, 0.15);
    }

    [Theory]
    [InlineData("param w ~ walk(sd = -1, every = 7)", "sd must be")]
    [InlineData("param w ~ walk(sd = 1, every = 0)", "must be positive")]
    [InlineData("param w ~ walk(sd = 1)", "'every' is missing")]
    [InlineData("param w ~ walk(sd = C, every = 1)", "nothing that changes")]
    [InlineData("param w ~ dirichlet(1)", "need a group")]
    [InlineData("param w = [1, 2] ~ weekday(1)", "seven values")]
    [InlineData("param w = 2 ~ weekday(1)", "needs dates")]
    public void A_bad_prior_is_refused_by_line(string line, string message) =>
        Refused(() => Model.Parse(Level + line).Run(1), "model:3", message);
}
