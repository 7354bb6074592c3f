using Brote.Data;
using Brote.Inference;
using Brote.Inference.Forecasting;
using Brote.Models;
using Brote.Reproduction;
using MathNet.Numerics.Distributions;

namespace Brote.Tests.Timing;

public class MoveTests
{
    private const string People = "compartment S = 1000\ncompartment V = 0\n";

    [Theory]
    [MemberData(nameof(Timed.Engines), MemberType = typeof(Timed))]
    public void Shares_and_counts_move_at_their_times(string engine)
    {
        var shares = Timed.On(engine, People + "move m: S -> V on 10 every 10 share 0.4");
        Assert.Equal(1000, shares.Finals("S", 9.9, 1)[0]);
        Timed.IsOnAverage(600, shares, "S", 10);
        Timed.IsOnAverage(216, shares, "S", 30);
        if (shares.UsesChance)
            Distributed(shares.Finals("S", 30, 2000), [.. Enumerable.Range(0, 1001).Select(count => Binomial.PMF(0.216, 1000, count))]);
        var counts = Timed.On(engine, People + "move m: S -> V on 5 every 5 count 400").Run(15, every: 5);
        Assert.Equal([0, 400, 800, 1000], counts["V"]);
        Assert.Equal([0, 400, 400, 200], counts["m"]);
        Assert.Equal(0, counts["S"][^1]);
    }

    [Theory]
    [MemberData(nameof(Timed.Engines), MemberType = typeof(Timed))]
    public void They_come_in_the_order_written_and_end_when_told(string engine)
    {
        var run = Timed.On(engine, People + "move a: S -> V on 0 every 1 until 2 count 10\nmove b: V -> on 2 share 1").Run(4);
        Assert.Equal([10, 20, 0, 0, 0], run["V"]);
        Assert.Equal(970, run["S"][^1]);
    }

    [Fact]
    public void On_the_binomial_engine_a_move_waits_for_the_end_of_a_step() =>
        Assert.Equal([0, 0, 5], Timed.On("binomial(1)", People + "move m: S -> V on 1.2 count 5").Run(2)["V"]);

    [Theory]
    [MemberData(nameof(Timed.Engines), MemberType = typeof(Timed))]
    public void They_take_from_every_stage_and_enter_by_chance(string engine)
    {
        var model = Timed.On(
            engine,
            """
            compartment E = 200
            compartment H = 0
            compartment D = 0
            flow leave: E -> after gamma(mean = 1e6, sd = 5e5)
            move admit: E -> H on 1 count 100
            flow die: H -> D after gamma(mean = 3, sd = 1.5) chance 0.3
            flow heal: H -> after erlang(2, 1) chance 0.7
            """
        );
        Timed.IsOnAverage(30, model, "D", 60, runs: 300);
    }

    [Theory]
    [InlineData("gillespie")]
    [InlineData("network(complete)")]
    public void A_case_that_is_moved_infects_nobody_more(string engine)
    {
        var model = Timed.On(
            engine,
            "compartment S = 50\ncompartment I = 1\ncompartment Q = 0\nflow infection: S -> I at 0.2 * S * contacts(I)\nmove isolate: I -> Q on 1 share 1"
        );
        Assert.All(model.Many(5, 100, every: 1), run => Assert.Equal(run["S"][1], run["S"][5]));
    }

    [Fact]
    public void An_import_starts_the_outbreak_that_the_analysis_follows()
    {
        var late = Model.Parse(Quick.Sir.Replace("I = I0", "I = 0") + "move import: -> I on 50 count I0");
        var analysis = new Analysis(late);
        Close(2.4, analysis.R0, 1e-9);
        Close(new Analysis(Model.Parse(Quick.Sir)).PeakTime.Value + 50, analysis.PeakTime, 1e-4);
        Assert.Empty(late.Mistakes);
        Assert.Equal(10, late.WithEngine("gillespie").Cases(50).Cases);
    }

    [Fact]
    public void R0_is_that_of_the_time_when_transmission_begins()
    {
        var analysis = new Analysis(Model.Parse(Quick.Sir.Replace("at beta *", "at step(4, 0, beta) *")));
        Close(2.4, analysis.R0, 1e-9);
        Warns(analysis.Warnings, "t = 4");
    }

    [Theory]
    [InlineData("move m: S -> R on T share p", "new(infection)")]
    [InlineData("move m: -> I on T every 4 * p count 10 * p * t", "I")]
    [InlineData("move m: I -> R on T count 30 * p\nflow more: S -> R at step(T, 0, p) * S", "total(m) + R")]
    [InlineData("move m: I -> R on T share p", "1 + new(m, after = gamma(mean = 8 * p, sd = 1)) + new(recovery, after = exponential(1))")]
    public void Gradients_pass_through_them(string move, string mean) =>
        Timed.HasRightGradient(
            Model.Parse(
                Quick.Sir + $"param T = 3.4 ~ normal(3, 1)\nparam p = 0.3 ~ beta(2, 2)\n{move}\nobserve y ~ negbinomial({mean}, 5)"
            ),
            Quick.Series("y", [8, 12, 15, 30, 25, 40, 50, 60])
        );

    [Theory]
    [InlineData("gillespie", 0)]
    [InlineData("binomial(1)", 0)]
    [InlineData("binomial(1)", 2)]
    public void The_filter_has_the_exact_likelihood(string engine, int time)
    {
        var score = Timed
            .On(engine, $"compartment S = 20\ncompartment V = 0\nmove m: S -> V on {time} share 0.4\nobserve y ~ binomial(V, 0.5)")
            .Score("t,y\n3,5\n");
        Close(Binomial.PMFLn(0.2, 20, 5), score.Value, 0, 4 * score.StandardError.Value);
        Assert.True(score.Sd < 0.05);
    }

    [Theory]
    [InlineData("ode")]
    [InlineData("binomial(1)")]
    public void A_scenario_changes_the_later_moves(string engine)
    {
        var model = Timed.On(
            engine,
            People + "param n = 10\nparam p ~ beta(1, 1)\nmove m: S -> V on 1 every 1 count n\nobserve y ~ binomial(V, p)"
        );
        var fit = Fit.Run(
            model,
            DataFile.Parse("t,y\n1,5\n2,11\n"),
            new FitOptions
            {
                Seed = 1,
                Draws = 100,
                Chains = 1,
            }
        );
        var forecast = new Forecast(
            fit,
            new()
            {
                Ahead = 2,
                Paths = 20,
                Scenarios = ["more: n = 100"],
            }
        );
        Assert.Equal([30, 40], forecast["V"].Select(band => band.Median));
        Assert.Equal([120, 220], forecast["V", "more"].Select(band => band.Median));
    }

    [Theory]
    [MemberData(nameof(Timed.Engines), MemberType = typeof(Timed))]
    public void Ageing_takes_everybody_one_group_on(string engine)
    {
        var run = Timed
            .On(
                engine,
                "group k = 1..3\ngroup y = 1..2\ncompartment S[k] = [70, 20, 10]\nmove age[i in y]: S[i] -> S[i + 1] on 1 every 1 share 1"
            )
            .Run(2);
        Assert.Equal([20, 70, 0], run["S[2]"]);
        Assert.Equal([10, 30, 100], run["S[3]"]);
    }

    [Fact]
    public void Within_a_step_they_keep_the_order_of_their_times() =>
        Assert.Equal(
            1000,
            Timed.On("binomial(1)", People + "move a: S -> V on 0.7 share 1\nmove b: V -> S on 0.3 share 1").Run(1)["V"][^1]
        );

    [Theory]
    [InlineData("move m: I -> R on 9 share 0.9")]
    [InlineData("move m: -> I on 15.3 count 300")]
    [InlineData("move m: -> I on 400 count 300")]
    [InlineData("move m: S -> R on 2 share 0.1")]
    public void The_peak_may_be_on_either_side_of_a_move(string move)
    {
        var model = Model.Parse(Quick.Sir + move);
        Close(model.Run(401, every: 0.001)["I"].Max(), new Analysis(model).Peak, 5e-4);
    }

    [Fact]
    public void What_only_a_move_feeds_from_outside_is_a_tally() =>
        Assert.Equal(["S", "I", "R"], Model.Parse(Quick.Sir + "compartment Doses = 0\nmove d: -> Doses on 0 count 2000").PopulationNames());

    [Theory]
    [InlineData("move m: S -> V on 1 share 1.5", "must lie from 0 to 1")]
    [InlineData("move m: S -> V on -1 count 1", "before the model starts")]
    [InlineData("move m: S -> V on 1 every 0 count 1", "must be positive")]
    [InlineData("move m: -> V on 1 share 0.5", "count N")]
    [InlineData("move m: S -> V on S count 1", "numbers, dates or parameters")]
    [InlineData("move m: S -> V on 1 count 1\nengine fractional(0.9)", "cannot run a move")]
    public void A_bad_move_is_refused_by_line(string move, string message) =>
        Refused(() => Model.Parse(People + move).Run(2), "model:3", message);

    [Fact]
    public void No_new_word_is_reserved()
    {
        var model = Model.Parse(
            "param move = 2\nparam walk = 1\nparam series = 3\nparam count = 4\ncompartment on = 0\nmove every: -> on on (move\n * walk) count count + series"
        );
        Assert.Equal([0, 0, 7], model.Run(2)["on"]);
    }
}
