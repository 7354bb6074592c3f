using System.Text.Json.Nodes;
using Brote.Data;
using Brote.Inference;
using Brote.Models;
using Brote.Sampling;
using Brote.Work;

namespace Brote.Tests.Inference;

/// <summary>Warnings that must give the right advice, or none.</summary>
public class AdviceTests
{
    private const string Constant = "compartment X = 1\n";

    [Fact]
    public void A_collapsed_filter_gives_only_a_lower_bound()
    {
        var model = Files.Model("boarding-school").WithEngine("binomial(step = 1)");
        var result = new Likelihood(
            model,
            Files.Data("boarding-school-1978.csv"),
            new()
            {
                At = ["beta=0.8"],
                Particles = 200,
                Seed = 1,
            }
        );
        Assert.Null(result.StandardError);
        Assert.True((bool)JsonNode.Parse(result.ToJson())["lower_bound"]);
        Warns(result.Warnings, "only a lower bound");
    }

    [Theory]
    [InlineData("a * b", "product")]
    [InlineData("20 * a / b", "ratio")]
    [InlineData("2 * (a + b)", "sum")]
    [InlineData("a + b * t", null)]
    public void Parameters_that_only_act_together_are_named(string mean, string? combination)
    {
        var warnings = Warnings(
            $"{Constant}param a ~ lognormal(1.5, 0.5)\nparam b ~ lognormal(1.5, 0.5)\nobserve y ~ poisson({mean})",
            18,
            22,
            19,
            25
        );
        Assert.Equal(combination is null ? 0 : 1, warnings.Count(warning => warning.Contains($"a and b only through their {combination}")));
    }

    [Theory]
    [InlineData("param seed ~ uniform(0, 1000)\ncompartment X = seed\nobserve y ~ poisson(X + 1)", false)]
    [InlineData("param shift ~ uniform(0, 1000)\ncompartment X = 9\nobserve y ~ normal(X + shift, 1)", true)]
    public void A_wider_prior_is_advised_only_where_values_beyond_it_have_a_meaning(string model, bool advised) =>
        Assert.Equal(advised, Warnings(model, 0, 0, 0, 0).Any(warning => warning.Contains("widen the prior")));

    [Fact]
    public void One_large_step_of_a_walk_is_not_blamed_on_the_units()
    {
        var warnings = Warnings(
            $"{Constant}group k = 1..6\nparam w[k] ~ normal(0, 0.1)\nobserve y ~ normal(sum(i in k, w[i] * (t >= i)), 0.01)",
            0.05,
            0,
            0.1,
            0.8,
            0.75,
            0.8
        );
        Warns(warnings, "w[4]", "sudden change");
        Assert.DoesNotContain(warnings, warning => warning.Contains("units"));
    }

    [SkippableFact]
    public void Laplace_draws_off_the_ridge_do_not_count_as_solver_error()
    {
        var model = Model.Load(Files.Shared("casebook/ebola-one-population.epi"));
        var data = DataFile.Load(Files.Shared("casebook/ebola-one-population.csv"));
        var result = Fit.Prepare(
                model,
                data,
                new()
                {
                    Seed = 1,
                    Method = Method.Map,
                    Draws = 100,
                }
            )
            .Sample(new Scheduler(1));
        Assert.DoesNotContain(result.Warnings, warning => warning.Contains("would move the posterior"));
    }

    [Fact]
    public void A_column_with_NaN_is_left_out_of_the_verdict()
    {
        using var scratch = new Scratch();
        var rng = new Brote.Numerics.Rng(1);
        var rows = Enumerable
            .Range(0, 4000)
            .Select(row => $"{row / 1000 + 1},{Text.Exact(rng.Normal())},{(row % 9 == 0 ? "nan" : Text.Exact(row % 7))}\n");
        var outcome = Shell.Call("diagnose", scratch.Write("draws.csv", "chain,a,b\n" + string.Concat(rows)), "--json");
        Assert.True((bool)outcome.Json["converged"]);
        Mentions(outcome.Errors, "draws of b are NaN");
    }

    private static IReadOnlyList<string> Warnings(string model, params double[] values) =>
        Fit.Run(Model.Parse(model), DataFile.Parse(Quick.Series("y", values)), new() { Seed = 1 }).Warnings;
}
