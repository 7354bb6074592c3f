using Brote.Compilation;
using Brote.Data;
using Brote.Models;
using Brote.Numerics;
using Reference = MathNet.Numerics.Distributions;

namespace Brote.Tests.Engines;

public class GillespieTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Final_sizes_are_those_of_the_master_equation(bool loops)
    {
        KernelBuilder.ForceLoops = loops;
        Distributed(
            Files.Model("small-outbreak").Finals("infection", 1000, 100_000),
            NumbersIn(Files.Expected("small-outbreak")["final_size"])
        );
    }

    [Fact]
    public void A_rate_that_starts_at_zero_does_not_stay_there()
    {
        var left = Model.Parse("engine gillespie\ncompartment S = 1000\nflow leaving: S -> at 0.01 * t * S").Finals("leaving", 10, 5000);
        MeanIs(393.47, left);
        Close(15.45, Statistics.Sd(left), 0.04);
    }

    [Theory]
    [InlineData("2 * (t >= 5) * (t < 5.5)", 1)]
    [InlineData("0.1 * (1 + sin(2 * pi * t))", 1)]
    [InlineData("ramp(2, 4, 0, 0.1)", 0.7)]
    [InlineData("50 * exp(-(50 * (t - 6))^2) / sqrt(pi)", 1)]
    [InlineData("0.05 / sqrt(t)", 0.316227766)]
    public void Hazards_that_vary_in_time_are_exact(string hazard, double area) =>
        Assert.All(
            hazard.Contains('/') && area < 1 ? ["gillespie"] : new[] { "gillespie", "network(regular(2))" },
            engine =>
                Distributed(
                    Model.Parse($"compartment S = 20\nflow leaving: S -> at ({hazard}) * S").WithEngine(engine).Finals("S", 10, 5000),
                    [.. Enumerable.Range(0, 21).Select(k => Reference.Binomial.PMF(Math.Exp(-area), 20, k))]
                )
        );

    [Theory]
    [InlineData("fixed(3)", 1)]
    [InlineData("gamma(mean = 2, sd = 2)", 0.36787944)]
    [InlineData("weibull(2, 4)", 0.77880078)]
    [InlineData("lognormal(log(2), 1)", 0.5)]
    [InlineData("erlang(2, 1)", 0.40600585)]
    public void A_wait_competes_with_a_hazard(string wait, double longerThanTwo) =>
        Assert.All(
            ["gillespie", "network(complete)"],
            engine =>
                Distributed(
                    Model
                        .Parse($"compartment I = 12\nflow recovery: I -> after {wait}\nflow death: I -> at 0.2 * I")
                        .WithEngine(engine)
                        .Finals("I", 2, 20_000),
                    [.. Enumerable.Range(0, 13).Select(k => Reference.Binomial.PMF(longerThanTwo * Math.Exp(-0.4), 12, k))]
                )
        );

    [Fact]
    public void Immigration_and_death_give_a_Poisson() =>
        Distributed(
            Model.Parse("engine gillespie\ncompartment X = 0\nflow in: -> X at 10\nflow out: X -> at 0.1 * X").Finals("X", 7, 50_000),
            [.. Enumerable.Range(0, 150).Select(k => Reference.Poisson.PMF(100 * (1 - Math.Exp(-0.7)), k))]
        );

    // The suite's rule: a few chance misses are allowed, and the very skewed case 00003 is judged by its means alone.
    [SkippableFact]
    public void The_discrete_stochastic_model_test_suite_passes() =>
        Assert.All(
            Files.SharedJson("reference/dsmts/cases.json").AsArray(),
            one =>
            {
                var text =
                    string.Concat(one["initial"].AsObject().Select(entry => $"compartment {entry.Key} = {entry.Value}\n"))
                    + string.Concat(
                        one["flows"].AsArray().Select((flow, index) => $"flow f{index}: {flow["from"]} -> {flow["to"]} at {flow["rate"]}\n")
                    );
                var exact = DataFile.Load(Files.Shared($"reference/dsmts/{one["results"]}"));
                var runs = Model
                    .Parse(text)
                    .WithEngine("gillespie")
                    .Many(50, (string)one["case"] is "00005" or "00023" ? 2000 : 10_000, every: 1)
                    .ToList();
                foreach (var (name, _) in one["initial"].AsObject())
                {
                    var means = exact.Values($"{name}-mean");
                    var sds = exact.Values($"{name}-sd");
                    Assert.InRange(
                        Enumerable
                            .Range(1, 50)
                            .Count(time =>
                            {
                                double[] values = [.. runs.Select(run => run[name][time])];
                                double z = Math.Sqrt(runs.Count) * (values.Average() - means[time].Value) / sds[time].Value;
                                double y = Math.Sqrt(runs.Count / 2.0) * (Statistics.Variance(values) / Math.Pow(sds[time].Value, 2) - 1);
                                return Math.Abs(z) > 3 || (Math.Abs(y) > 5 && (string)one["case"] != "00003");
                            }),
                        0,
                        3
                    );
                }
            }
        );

    [Fact]
    public void Groups_that_mix_evenly_are_one_population()
    {
        var grouped = Model.Parse(
            """
            engine gillespie
            group g = 1..20
            compartment S[g] = 3
            compartment I[a in g] = a <= 2
            compartment R[g] = 0
            flow infection[a in g]: S[a] -> I[a] at 0.6 * S[a] * sum(b in g, I[b] / (1 + 0 * t)) / 62
            flow recovery[g]: I[g] -> R[g] at 0.25 * I[g]
            observe cases = total(infection)
            """
        );
        Alike(
            grouped.Finals("cases", 15, 10_000),
            Model.Parse(Quick.Sir).With("N", 62).With("I0", 2).WithEngine("gillespie").Finals("infection", 15, 10_000, seed: 2)
        );
    }

    [Fact]
    public void Neither_the_rows_asked_for_nor_a_line_list_change_a_run()
    {
        var model = Model.Parse(Quick.Sir).WithEngine("gillespie");
        Assert.Equal(model.Run(20, 20)["I"][^1], model.Run(20, 0.25)["I"][^1]);
        Assert.Equal(
            model.Csv(
                new()
                {
                    Until = 20,
                    Runs = 3,
                    Seed = 1,
                }
            ),
            model.Csv(
                new()
                {
                    Until = 20,
                    Runs = 3,
                    Seed = 1,
                },
                Stream.Null
            )
        );
    }

    [Theory]
    [InlineData("gillespie", "1")]
    [InlineData("network(complete)", "1e-6")]
    public void Infectors_are_picked_by_their_part_in_the_rate(string engine, string scale)
    {
        var cases = Model
            .Parse(
                $"""
                compartment S = 999998
                compartment A = 1
                compartment B = 1
                compartment C = 0
                infected A, B, C
                flow infection: S -> C at {scale} * S * contacts(3 * A + B) + 1e-6 * S
                """
            )
            .WithEngine(engine)
            .Cases(2000);
        var byInfector = cases.Infectors.Skip(2).CountBy(row => row).Select(count => count.Value / (cases.Cases - 2.0)).Order().ToList();
        Assert.All(new[] { 0.2, 0.2, 0.6 }.Zip(byInfector), pair => Close(pair.First, pair.Second, 0, 0.02));
    }

    [Fact]
    public void A_line_list_is_consistent_with_itself_and_with_reinfection()
    {
        var cases = Model
            .Parse(Quick.Sir.Replace("I -> R at gamma * I", "I -> S after fixed(4)"))
            .With("N", 100)
            .WithEngine("gillespie")
            .Cases(60, runs: 3);
        Assert.True(cases.Cases > 1000);
        Assert.All(cases.Intervals(), interval => Assert.InRange(interval, 0, 4));
        Assert.All(
            cases.Times.Zip(cases.Recoveries),
            one => Assert.True(one.First > 56 ? double.IsNaN(one.Second) : Math.Abs(one.Second - one.First - 4) < 1e-9)
        );
        Assert.Equal(30, cases.Infectors.Count(row => row == LineList.NoInfector));
    }

    [Fact]
    public void A_negative_rate_is_an_error_that_names_its_flow() =>
        Assert.All(
            ["5 - t", "5 - 2 * X"],
            rate =>
                Fails(
                    () => Model.Parse($"engine gillespie\ncompartment X = 0\nflow arrival: -> X at {rate}").Run(100),
                    "rate of 'arrival' is -"
                )
        );
}
