using Brote.Models;
using Reference = MathNet.Numerics.Distributions;

namespace Brote.Tests.Engines;

public class BinomialTests
{
    [Theory]
    [InlineData("reed-frost", "reed-frost", "final_size")]
    [InlineData("greenwood", "reed-frost", "final_size_greenwood")]
    [InlineData("psir", "psir", "final_size")]
    public void Final_sizes_are_those_of_the_exact_recursion(string model, string entry, string key) =>
        Distributed(Files.Model(model).Finals("infection", 300, 100_000), NumbersIn(Files.Expected(entry)[key]));

    [Fact]
    public void A_share_is_floored_as_on_paper() =>
        Assert.Equal(63, Model.Parse("engine binomial(rule = linear)\ncompartment S = 90\nflow all: S -> at S share 0.7").Run(1)["all"][1]);

    [Fact]
    public void Flows_compete_in_one_multinomial_and_shares_are_separate_pools()
    {
        var runs = Model
            .Parse(
                "engine binomial\ncompartment S = 100\nflow a: S -> at S share 0.3\nflow b: S -> at 2 * S share 0.5\nflow c: S -> at 0.5 * S"
            )
            .Many(1, 20_000)
            .ToList();
        Distributed(
            runs.Select(run => run["a"][1]),
            [.. Enumerable.Range(0, 31).Select(k => Reference.Binomial.PMF((1 - Math.Exp(-1.5)) / 1.5, 30, k))]
        );
        MeanIs(30 * (1 - Math.Exp(-1.5)) / 3 + 50 * (1 - Math.Exp(-2.5)) / 5 + 20 * (1 - Math.Exp(-0.5)), runs.Select(run => run["c"][1]));
    }

    [Fact]
    public void It_tends_to_Gillespie_as_the_step_shrinks()
    {
        var model = Model.Parse(Quick.Sir).With("N", 100).With("I0", 5);
        var exact = model.WithEngine("gillespie").Finals("R", 8, 20_000);
        double[] At(double step) => model.WithEngine($"binomial({Text.Exact(step)})").Finals("R", 8, 20_000, seed: 2);
        double Gap(double step) => Math.Abs(At(step).Average() - exact.Average());
        Assert.True(Gap(2) > 1.5 * Gap(1) && Gap(1) > 1.5 * Gap(0.5));
        Alike(exact, At(1 / 64.0));
    }

    [Theory]
    [InlineData("gillespie")]
    [InlineData("binomial(step = 0.002)")]
    public void Both_tend_to_the_ODE_as_the_population_grows(string engine)
    {
        double Error(double people)
        {
            var model = Model.Parse(Quick.Sir).With("N", people).With("I0", people / 100);
            var limit = model.Run(12)["I"][12];
            return Math.Sqrt(model.WithEngine(engine).Finals("I", 12, 40).Average(value => Math.Pow(value / limit - 1, 2)));
        }

        Assert.InRange(Error(1e3) / Error(1e5), 6, 16);
        Assert.InRange(Error(1e6), 0, 0.01);
    }

    [Fact]
    public void Ten_billion_people_are_counted_one_by_one()
    {
        var model = Model.Parse(Quick.Sir).With("N", 1e10 + 1);
        Assert.All(
            [model.WithEngine("binomial(0.1)").Run(200), model.WithEngine("gillespie").Run(20)],
            run =>
            {
                Assert.Equal(1e10 + 1, run["S"][^1] + run["I"][^1] + run["R"][^1]);
                Assert.True(run["R"][^1] > (run.Times.Count > 100 ? 8e9 : 100));
            }
        );
    }

    [Fact]
    public void A_pulse_within_a_step_is_not_missed() =>
        Close(
            1e9 / Math.E,
            Model.Parse("engine binomial\ncompartment S = 1e9\nflow f: S -> at 2 * S * (100.25 < t < 100.75)").Run(365, 365)["S"][1],
            3e-4
        );

    [Fact]
    public void A_probability_above_one_suggests_a_smaller_step() =>
        Fails(
            () => Model.Parse(Quick.Sir).With("gamma", 3).WithEngine("binomial(rule = linear)").Run(5),
            "leaving 'I' in one step is 3",
            "smaller step"
        );

    [Fact]
    public void Initial_sizes_are_rounded_and_keep_their_total()
    {
        var run = Model.Parse("engine binomial\ngroup g = 1..3\ncompartment S[g] = [3.4, 3.3, 3.3]").Run(1);
        Assert.Equal([4, 3, 3], run.Variables.Select(name => run[name][0]));
    }
}
