using Brote.Data;
using Brote.Inference;
using Brote.Models;

namespace Brote.Tests.Engines;

/// <summary>Compartments that run out, thresholds, and rates that would turn negative.</summary>
public class SwitchTests
{
    private static Model WithBirths(double beta, double years) =>
        Model.Parse(
            $"""
            param mu = 1 / ({years} * 365)
            compartment S = 1e6 - 10
            compartment I = 10
            compartment R = 0
            flow birth: -> S at mu * 1e6
            flow infection: S -> I at {beta} * S * contacts(I)
            flow recovery: I -> R at 0.2 * I
            flow dieS: S -> at mu * S
            flow dieI: I -> at mu * I
            flow dieR: R -> at mu * R
            """
        );

    [Fact]
    public void Doses_that_run_out_have_a_likelihood_and_a_posterior()
    {
        var model = Model.Load(Files.Fault("doses-run-out.epi"));
        var data = DataFile.Load(Files.Fault("doses-run-out.csv"));
        Close(-106.94, new Likelihood(model, data).Value, 0, 0.005);
        var beta = Fit.Run(model, data, new() { Seed = 1 })["beta"].Spread;
        Close(0.2982, beta.Median, 0, 0.15 * beta.Sd);
        Close((0.3038 - 0.2924) / 3.92, beta.Sd, 0.15);
    }

    [Theory]
    [InlineData("doses")]
    [InlineData("if(S > 0, doses, 0)")]
    [InlineData("doses * S / (S + T)")]
    public void The_gradient_follows_the_moment_of_running_out(string rate)
    {
        var model = Model.Parse(
            $"""
            param doses = 70 ~ lognormal(4, 1)
            param start = 500 ~ lognormal(6, 1)
            compartment S = start
            compartment T = 100
            compartment V = 0
            compartment W = 0
            flow birth: -> S at {(rate.Contains('T') ? 0 : 10)}
            flow dose: S -> V at {rate}
            flow other: T -> V at {(rate.Contains('T') ? "doses * T / (S + T)" : "0.1 * T")}
            flow wane: V -> W at 0.2 * V
            observe y ~ normal(V + new(dose), 30)
            """
        );
        var csv = Quick.Series("y", [100, 200, 230, 200, 150, 100], every: 2);
        var gradient = model.Score(csv).Gradient;
        Assert.True(Brote.Engines.EnginePlans.HasExactDerivatives(model.Prepare(0, [])));
        Close((model.Score(csv, "doses=70.01").Value - model.Score(csv, "doses=69.99").Value) / 0.02, gradient["doses"], 1e-4);
        Close((model.Score(csv, "start=500.1").Value - model.Score(csv, "start=499.9").Value) / 0.2, gradient["start"], 1e-4);
    }

    [Fact]
    public void An_empty_compartment_passes_on_what_comes_in_until_that_is_more_than_is_wanted()
    {
        var run = Model.Parse("compartment S = 18\ncompartment V = 0\nflow in: -> S at t\nflow dose: S -> V at 10").Run(14);
        Assert.Equal(0, run["S"][6]);
        Close(18 + 36 / 2.0, run["V"][6], 1e-8);
        Close(16 / 2.0, run["S"][14], 1e-7);
    }

    [Theory]
    [InlineData("Stock > 0", 0, 20_000)]
    [InlineData("1 - (Stock <= 0)", 0, 20_000)]
    [InlineData("1 - (Stock == 0)", 0, 20_000)]
    [InlineData("Stock > 0", 300, 20_000 + 300 * 60)]
    public void A_flow_stops_when_another_compartment_runs_out(string test, double supply, double doses)
    {
        var model = Model.Parse(
            $"""
            compartment S = 1e5
            compartment V = 0
            compartment Stock = 20000
            flow deliver: -> Stock at {supply}
            flow dose: S -> V at if({test}, 1000, 0)
            flow use: Stock -> at if({test}, 1000, 0)
            """
        );
        var run = model.Run(60, every: 20);
        Close(doses, run["V"][^1], 1e-8);
        Close(0, run["Stock"][^1], 0, 1e-6);
    }

    [Theory]
    [InlineData(0, 20_000)]
    [InlineData(500, 5_000)]
    public void The_young_get_the_doses_that_the_old_no_longer_need(double ageing, double doses)
    {
        var model = Model.Parse(
            $"""
            compartment Old = 10000
            compartment Young = 30000
            compartment V = 0
            flow age: -> Old at {ageing}
            flow first: Old -> at 1000
            flow second: Young -> V at if(Old > 0, 0, 1000)
            """
        );
        Close(doses, model.Run(30, every: 10)["V"][^1], 1e-8);
    }

    [Fact]
    public void A_circle_of_fixed_flows_empties()
    {
        var run = Model
            .Parse(
                "compartment A = 10\ncompartment B = 0\ncompartment C = 0\nflow ab: A -> B at 10\nflow ba: B -> A at 20\nflow bc: B -> C at 20"
            )
            .Run(4);
        Close(5, run["C"][1], 1e-8);
        Close(10, run["C"][4], 1e-8);
    }

    // The second waves are from an integration of log I, in which a trough of 1e-200 is no trouble.
    [Theory]
    [InlineData(1, 11_508, 45_229)]
    [InlineData(3, 3_594, 18_946)]
    public void An_infection_comes_back_on_time_from_a_deep_trough(double beta, double day, double peak)
    {
        var infected = WithBirths(beta, years: 70).Run(day + 500)["I"].ToArray();
        var second = infected[1000..].Max();
        Close(peak, second, 2e-3);
        Close(day, Array.IndexOf(infected, second), 0, 1);
    }

    [Fact]
    public void A_trough_beyond_the_range_of_numbers_ends_the_infection() =>
        Assert.All(WithBirths(1, years: 300).Run(200_000, every: 100)["I"].Skip(100), infected => Assert.Equal(0, infected));

    [Fact]
    public void An_epidemic_that_treatment_ends_stays_ended()
    {
        var run = Model.Parse(Quick.Sir.Replace("gamma * I", "if(I > 0, 20, 0)")).Run(200);
        Assert.Equal(0, run["I"][^1]);
        Assert.Equal(run["S"][2], run["S"][^1]);
    }

    [Fact]
    public void A_threshold_can_start_a_flow_into_an_empty_compartment()
    {
        var run = Model.Load(Files.Fault("threshold-into-empty.epi")).Run(200);
        Close(1072.09, run["S"][^1], 0, 0.006);
        Close(3320.98, run["V"][^1], 0, 0.006);
        Close(5606.94, run["R"][^1], 0, 0.006);
    }

    [Theory]
    [InlineData("if(I > 50, 0.1, beta)")]
    [InlineData("(0.1 * (I >= 50) + beta * (I < 50))")]
    public void A_lockdown_at_a_threshold_holds_prevalence_there_until_herd_immunity(string rate)
    {
        var run = Model.Parse(Quick.Sir.Replace("at beta", $"at {rate}")).Run(200);
        Close(50, run["I"][20], 1e-7);
        Close(50 * 0.25, run["infection"][20], 1e-7);
        // It lets go at S = N γ / β, and from there S + I − (N γ / β) log S is constant.
        const double Threshold = 1000 * 0.25 / 0.6;
        Close(Threshold + 50 - Threshold * Math.Log(Threshold), run["S"][^1] + run["I"][^1] - Threshold * Math.Log(run["S"][^1]), 1e-7);
    }

    [Fact]
    public void A_solution_that_winds_around_a_threshold_matches_small_fixed_steps()
    {
        const double Step = 2e-5;
        var text =
            Quick.Sir.Replace("S -> I at beta", "S -> E at if(I > 30, 0.1, beta)") + "compartment E = 0\nflow onset: E -> I at 0.5 * E";
        double[] y = [990, 0, 10];
        for (var step = 0; step < 120 / Step; step++)
        {
            var infections = (y[2] > 30 ? 0.1 : 0.6) * y[0] * y[2] / 1000;
            y[2] += Step * (0.5 * y[1] - 0.25 * y[2]);
            y[1] += Step * (infections - 0.5 * y[1]);
            y[0] -= Step * infections;
        }
        Close(y[0], Model.Parse(text).Run(120)["S"][^1], 2e-4);
    }

    [Fact]
    public void A_prior_that_allows_negative_rates_is_named_and_gives_none()
    {
        var fit = Fit.Run(
            Model.Load(Files.Fault("negative-rate.epi")),
            DataFile.Load(Files.Fault("negative-rate.csv")),
            new() { Seed = 1 }
        );
        Assert.True(fit.Draws.Column("gamma").Min() > 0);
        Warns(fit.Warnings, "prior of gamma", "'recovery' is negative", "in (0, inf)");
        var forecast = new Brote.Inference.Forecasting.Forecast(fit, new() { Ahead = 30, Paths = 200 });
        Assert.All(forecast["R"], band => Assert.True(band.Lower95 >= 0));
    }

    [Theory]
    [InlineData("ode")]
    [InlineData("fractional(order = 0.9)")]
    public void A_rate_that_turns_negative_later_is_impossible(string engine)
    {
        var model = Model
            .Parse(Quick.Sir.Replace("at beta", "at (1 + a * sin(t)) * beta") + "param a = 0.5 ~ normal(0, 2)\nobserve y ~ poisson(R)")
            .WithEngine(engine);
        var csv = Quick.Series("y", [3, 6, 9, 12, 16, 20]);
        Assert.True(double.IsFinite(model.Score(csv).Value));
        Fails(() => model.Score(csv, "a=1.5"), "'infection'", "is negative");
        Warns(model.Score(csv).Warnings, "prior of a");
    }

    [Theory]
    [InlineData("flow net: A -> B at 0.5 * (A - B)", 60)]
    [InlineData("flow back: A -> B at -0.5 * B", 120)]
    [InlineData("flow leave: -> A at -0.5 * (A - 7)", 7)]
    public void A_flow_that_is_meant_to_run_backwards_still_does(string flow, double end) =>
        Close(end, Model.Parse($"compartment A = 20\ncompartment B = 100\n{flow}").Run(60)["A"][^1], 1e-7);

    [Fact]
    public void People_never_go_negative()
    {
        Fails(() => Model.Parse("compartment A = 20\nflow f: -> A at -3").Run(10), "'A' goes below zero");
        Fails(() => Model.Parse("compartment A = 20\nflow f: A -> at 9\nengine fractional(order = 0.9)").Run(10), "'A' goes below zero");
    }
}
