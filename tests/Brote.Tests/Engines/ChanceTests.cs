using Brote.Distributions;
using Brote.Models;
using Brote.Reproduction;

namespace Brote.Tests.Engines;

public class ChanceTests
{
    private const string Hospital = """
        param p = 0.1
        compartment E = 30
        compartment H = 10
        compartment D = 0
        compartment R = 0
        flow death: H -> D after erlang(3, 0.6) chance p
        flow recovery: H -> R after erlang(2, 0.1) chance 1 - p

        """;

    [Theory]
    [InlineData("gillespie", "at 0.3 * E")]
    [InlineData("gillespie", "after gamma(mean = 3, sd = 1)")]
    [InlineData("binomial(step = 1)", "after erlang(2, 1)")]
    [InlineData("network(complete)", "after fixed(2)")]
    public void The_number_who_take_a_branch_is_binomial(string engine, string admission)
    {
        var model = Model.Parse($"{Hospital}flow admission: E -> H {admission}").WithEngine(engine);
        var law = new Distribution(Family.Binomial, 40, 0.1);
        Distributed(model.Finals("D", 400, 3000), [.. Enumerable.Range(0, 41).Select(deaths => Math.Exp(law.LogDensity(deaths)))]);
    }

    [Fact]
    public void Each_branch_keeps_its_own_wait()
    {
        var run = Model.Parse(Hospital).Run(6);
        Close(10 * 0.1 * new Distribution(Family.Gamma, 3, 0.6).Cdf(6), run["D"][^1], 1e-7);
        Close(10 * 0.9 * new Distribution(Family.Gamma, 2, 0.1).Cdf(6), run["R"][^1], 1e-7);
    }

    [Fact]
    public void A_chance_that_changes_is_settled_on_entry()
    {
        var text = Hospital.Replace("param p = 0.1", "let p = step(5, 0.1, 0.5)") + "flow admission: E -> H at 0.2 * E";
        Close(10 * 0.1 + 30 * (0.1 + 0.4 * Math.Exp(-1)), Model.Parse(text).Run(500)["D"][^1], 1e-7);
    }

    [Fact]
    public void R0_weighs_the_stays_by_their_chances()
    {
        var text = Quick.Sir.Replace("at gamma * I", "after fixed(2) chance 0.25\nflow slow: I -> R after exponential(0.125) chance 0.75");
        Close(0.6 * (0.25 * 2 + 0.75 * 8), new Analysis(Model.Parse(text).With("N", 1e8)).R0, 1e-8);
    }

    [Theory]
    [InlineData("chance 1 - p", "chance 0.8", "add to 0.9")]
    [InlineData("chance 1 - p", "chance step(9, 0.9, 0.5)", "at all values and times")]
    [InlineData("p = 0.1", "p = 1.5", "from 0 to 1")]
    [InlineData("after erlang(3, 0.6)", "at 0.2 * H", "goes with a wait")]
    public void Chances_that_cannot_be_are_refused(string part, string wrong, string message) =>
        Refused(() => Model.Parse(Hospital.Replace(part, wrong)), message);
}
