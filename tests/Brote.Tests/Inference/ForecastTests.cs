using Brote.Data;
using Brote.Inference;
using Brote.Inference.Forecasting;
using Brote.Models;
using Brote.Numerics;
using Brote.Sampling;

namespace Brote.Tests.Inference;

public class ForecastTests
{
    private const string Arrivals = "param rate ~ gamma(2, 0.2)\ncompartment X = 0\nflow arrival: -> X at rate\n";

    // Gamma-Poisson: after 50 cases in 5 days the rate is gamma(52, 5.2), and a day's count is negative binomial.
    private static readonly Lazy<Fit> Conjugate = new(() =>
        Fit.Run(
            Model.Parse(Arrivals + "observe cases ~ poisson(new(arrival))"),
            DataFile.Parse(Quick.Series("cases", [8, 12, 10, 9, 11, 10, 30])),
            new()
            {
                Seed = 1,
                Until = "5",
                Draws = 2500,
            }
        )
    );

    [Fact]
    public void A_forecast_is_the_exact_posterior_predictive()
    {
        var forecast = new Forecast(Conjugate.Value, new() { Ahead = 3, Paths = 10_000 });
        Assert.Equal([6, 7, 8], forecast.Times);
        Close(10, forecast["cases"][2].Mean, 0.02);
        Close(Math.Sqrt(10 + 100 / 52.0), forecast["cases"][2].Sd, 0.03);
        Close(80, forecast["X"][2].Mean, 0.01);
        Assert.Equal((2, 0.5), (forecast.Scores[0].Observations, forecast.Scores[0].Coverage95));
    }

    [Fact]
    public void Scenarios_on_a_network_stay_paired_and_keep_their_distribution()
    {
        var model = Model
            .Parse(Quick.Sir.Replace("beta = 0.6", "beta ~ uniform(0.0799, 0.0801)") + "observe cases ~ normal(new(infection), 1000)")
            .With("N", 300)
            .WithEngine("network(poisson(8))");
        var fit = Fit.Run(model, Brote.Data.DataFile.Parse("time,cases\n1,5\n2,8"), new() { Seed = 1, Tolerance = 1e9 });
        var forecast = new Forecast(fit, new() { Ahead = 10, Scenarios = ["nearly: beta = 0.999 * beta"] });
        Assert.InRange(
            forecast.Differences.First(difference => difference.Variable == "infection").Total.Sd,
            0,
            0.2 * forecast["S"][^1].Sd
        );
        var direct = model.Finals("S", 12, 10_000);
        Close(direct.Average(), forecast["S"][^1].Mean, 0, 0.12 * forecast["S"][^1].Sd);
        Close(Brote.Numerics.Statistics.Sd(direct), forecast["S"][^1].Sd, 0.08);
    }

    [Theory]
    [InlineData(null, 2)]
    [InlineData("2.5", 4.5)]
    public void A_scenario_changes_the_fitted_value_from_its_date(string? from, double days)
    {
        var forecast = new Forecast(
            Conjugate.Value,
            new()
            {
                Ahead = 2,
                From = from,
                Scenarios = ["half: rate = rate / 2", "same: rate = rate"],
            }
        );
        var half = forecast.Differences[0].Total;
        var same = forecast.Differences[^1].Total;
        Close(-5 * days, half.Mean, 0.015);
        Close(days / 2 * Math.Sqrt(52) / 5.2, half.Sd, 0.06);
        Assert.Equal((0, 0), (same.Mean, same.Sd));
        Assert.Equal(forecast["cases"][^1].Mean, forecast["cases", "same"][^1].Mean);
    }

    [Fact]
    public void The_interval_score_of_a_point_forecast_is_its_error_and_of_a_normal_near_its_CRPS()
    {
        Close(3, ForecastScore.Score(7, [4, 4, 4]), 1e-12);
        Close(0.6024, ForecastScore.Score(1, [.. Enumerable.Range(0, 9999).Select(i => Special.NormalQuantile((i + 0.5) / 9999))]), 0.12);
    }

    // The data fix the state exactly, so a forecast that starts from it is pinned down and one from t = 0 would not be.
    [Theory]
    [InlineData("gillespie", Method.Pmmh)]
    [InlineData("binomial(0.5)", Method.Pmmh)]
    [InlineData("gillespie", Method.AbcSmc)]
    [InlineData("network(regular(2))", Method.AbcSmc)]
    public void A_stochastic_forecast_goes_on_from_the_state_that_the_data_imply(string engine, Method method)
    {
        var model = Model
            .Parse(
                "param gamma ~ gamma(50, 200)\ncompartment I = 20\ncompartment R = 0\nflow recovery: I -> R at gamma * I\nobserve gone = total(recovery)"
            )
            .WithEngine(engine);
        var fit = Fit.Run(
            model,
            DataFile.Parse("time,gone\n1,3\n2,4"),
            new()
            {
                Seed = 1,
                Method = method,
                Tolerance = method == Method.Pmmh ? null : 0,
            }
        );
        var forecast = new Forecast(fit, new() { Ahead = 2, Scenarios = ["frozen: gamma = 0"] });
        Assert.Equal((4, 0), (forecast["gone", "frozen"][1].Mean, forecast["gone", "frozen"][1].Sd));
        Close(16 * fit.Draws["gamma"].Average(gamma => Math.Exp(-2 * gamma)), forecast["I"][1].Mean, 0.02);
    }

    [Theory]
    [InlineData("gillespie")]
    [InlineData("network(regular(2))")]
    public void Waits_under_way_end_on_time(string engine)
    {
        var model = Model
            .Parse("param p ~ beta(5, 5)\ncompartment I = 10\nflow recovery: I -> after fixed(3.5)\nobserve ill ~ binomial(I, p)")
            .WithEngine(engine);
        Assert.Equal(
            [10, 0],
            new Forecast(Fit.Run(model, DataFile.Parse("time,ill\n1,5\n2,6"), new() { Seed = 1 }), new() { Ahead = 2 })["I"]
                .Select(band => band.Mean)
        );
    }

    [Theory]
    [InlineData("x: rte = 1", "Did you mean 'rate'")]
    [InlineData("rate = 1", "needs a name")]
    [InlineData("x: rate = t", "cannot itself change")]
    public void A_bad_scenario_is_refused(string scenario, string cause) =>
        Refused(() => new Forecast(Conjugate.Value, new() { Ahead = 1, Scenarios = [scenario] }), cause);
}
