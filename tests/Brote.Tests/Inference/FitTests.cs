using Brote.Data;
using Brote.Distributions;
using Brote.Inference;
using Brote.Models;
using Brote.Reproduction;
using Brote.Sampling;
using Brote.Tests.Engines;
using Brote.Work;

namespace Brote.Tests.Inference;

public class FitTests
{
    private const string Level = "compartment X = 1\nobserve y ~ normal(mu * X, 1)\n";

    public static TheoryData<Method> Exact => [.. Enum.GetValues<Method>().Where(method => method.Descriptor() is DensityMethod)];

    [Theory]
    [MemberData(nameof(Exact))]
    public void Every_method_matches_the_reference_posteriors(Method method)
    {
        Posterior(
            Files.Expected("boarding-school"),
            Converged(Files.Model("boarding-school"), Files.Data("boarding-school-1978.csv"), method).Draws
        );
        Posterior(
            Files.Expected("castilla-y-leon-fixed"),
            Converged(Files.Model("castilla-y-leon-fixed"), Files.Data("castilla-y-leon-2020.csv"), method).Draws
        );
    }

    [Fact]
    public void The_timing_of_the_lockdown_is_estimated()
    {
        var fit = Converged(Files.Model("castilla-y-leon"), Files.Data("castilla-y-leon-2020.csv"));
        Posterior(Files.Expected("castilla-y-leon"), fit.Draws);
        Assert.All(fit.Draws.Variables, name => Assert.True(fit[name].EssBulk >= 1000));
        Close(fit["beta1"].Spread.Median * 5.2, fit.Analysis["R0"].Median, 0.005);
        Assert.True(fit.EffectiveReproduction[0].Lower95 > 2 && fit.EffectiveReproduction[^1].Upper95 < 0.85);
    }

    [Fact]
    public void A_fit_reports_the_final_size_and_peak_and_warns_of_poor_fit()
    {
        var fit = Converged(Files.Model("boarding-school"), Files.Data("boarding-school-1978.csv"));
        Assert.All(
            Files.Expected("boarding-school")["analysis"].AsObject().Where(figure => fit.Analysis.ContainsKey(figure.Key)),
            figure => Assert.InRange((double)figure.Value, fit.Analysis[figure.Key].Lower50, fit.Analysis[figure.Key].Upper50)
        );
        Assert.Equal(["R0", "final_size", "peak", "peak_time", "peak_incidence", "peak_incidence_time"], fit.Analysis.Keys);
        Warns(fit.Warnings, "outside their 95% predictive bands");
    }

    [Fact]
    [Trait("Tier", "Long")]
    public void The_fractional_order_is_recovered()
    {
        var fit = Converged(Files.Model("fractional-seir"), Files.Data("fractional-seir-simulated.csv"));
        Assert.All(
            Files.Expected("fractional-seir")["truth"].AsObject(),
            truth => Close(truth.Value, fit[truth.Key].Spread.Median, 0, 4 * fit[truth.Key].Spread.Sd)
        );
        Assert.DoesNotContain(fit.Warnings, warning => warning.Contains("Halving"));
    }

    [Fact]
    public void A_step_that_moves_the_posterior_is_reported() =>
        Warns(
            Fit.Run(
                Files.Model("fractional-seir").WithEngine("fractional(alpha, 32)"),
                Files.Data("fractional-seir-simulated.csv"),
                new()
                {
                    Seed = 1,
                    Method = Method.Map,
                    Draws = 50,
                }
            ).Warnings,
            "Halving the fractional step of 32"
        );

    [SkippableFact]
    public void Ebola_in_Guinea_matches_the_reference_from_the_file_as_published() =>
        Posterior(
            Files.Expected("ebola-guinea"),
            Converged(Files.Model("ebola-guinea"), DataFile.Load(Files.Shared("wild/ebola-2014-who.csv"))).Draws,
            0.35,
            0.3
        );

    [SkippableFact]
    [Trait("Tier", "Long")]
    public void Three_countries_share_one_order()
    {
        var fit = Converged(Files.Model("ebola-west-africa"), DataFile.Load(Files.Shared("wild/ebola-2014-who.csv")));
        Assert.Equal([93, 83, 87], fit.Problem.Data.Series.Select(series => series.Rows.Length));
    }

    [SkippableFact]
    [Trait("Tier", "Long")]
    public void Eighteen_age_groups_match_the_reference_and_fit()
    {
        var model = Model.Load(Files.Shared("models/age-structured.epi"));
        var data = DataFile.Load(Files.Shared("data/age-structured-simulated.csv"));
        var expected = Files.Expected("age-structured");
        OdeTests.MatchStates(model, "age-structured", 1e-4);
        Close(expected["analysis"]["R0"], new Analysis(model).R0, 1e-4);
        Close(expected["log_likelihood"], new Likelihood(model, data).Value, 0, 0.01);
        Converged(model, data);
    }

    // All normal, so the posterior of the common mean is known. Precise data call for centring, and vague data for the opposite.
    [Theory]
    [InlineData(0.05)]
    [InlineData(20)]
    public void A_hierarchy_has_its_exact_posterior(double noise)
    {
        var fit = Converged(
            Model.Parse(
                $"group g = 1..4\nparam mu ~ normal(0, 3)\nparam level[g] ~ normal(mu, 1)\ncompartment X = 1\nobserve y[g] ~ normal(level[g] * X, {Text.Exact(noise)})"
            ),
            DataFile.Parse("time,g,y\n1,1,2\n1,2,3\n1,3,5\n1,4,6")
        );
        var variance = 1 / (1 / 9.0 + 4 / (1 + noise * noise));
        Close(variance * 16 / (1 + noise * noise), fit["mu"].Spread.Mean, 0, 0.13 * Math.Sqrt(variance));
        Close(Math.Sqrt(variance), fit["mu"].Spread.Sd, 0.1);
    }

    // The data say nothing of these parameters, so a missing normalising constant or Jacobian would show in a's margin.
    [Theory]
    [InlineData("normal(a, 1) in (0, inf)")]
    [InlineData("uniform(a - 9, 2 * a + 5)")]
    [InlineData("gamma(exp(a / 3) + 1, 1) in (0, 2)")]
    [InlineData("lognormal(a, exp(a / 3))")]
    [InlineData("student_t(4, 0, 1) in (-inf, a)")]
    public void A_prior_that_uses_another_parameter_leaves_that_one_alone(string prior)
    {
        var fit = Converged(
            Model.Parse($"{Level}param mu = 0\nparam a ~ normal(0, 1) in (-4, 4)\nparam b ~ {prior}"),
            DataFile.Parse("time,y\n1,0")
        );
        Close(0, fit["a"].Spread.Mean, 0, 0.13);
        Close(1, fit["a"].Spread.Sd, 0.1);
    }

    [Theory]
    [InlineData("normal(0, 0.5)", "far in the tail of its prior")]
    [InlineData("uniform(0, 4)", "against its bound at 4")]
    public void A_quarrel_with_the_prior_is_reported(string prior, string warning) =>
        Warns(
            Fit.Run(
                Model.Parse($"{Level}param mu ~ {prior}"),
                DataFile.Parse(Quick.Series("y", [5, 4, 6, 5, 5, 4, 6, 5])),
                new() { Seed = 1 }
            ).Warnings,
            warning
        );

    [Fact]
    public void The_prior_check_ignores_the_data()
    {
        var fit = Fit.Run(Files.Model("sir"), DataFile.Parse("time,cases\n1,5\n2,7"), new() { Seed = 1, PriorOnly = true });
        Distributed(fit.Draws["beta"], new Distribution(Family.LogNormal, Math.Log(0.5), 0.3).Cdf);
        Assert.InRange(5, fit.Predictive.Replicated[0].Lower95, fit.Predictive.Replicated[0].Upper95);
    }

    [Fact]
    public void An_impossible_start_names_the_row_and_the_cause() =>
        Fails(
            () =>
                Fit.Run(
                    Model.Parse("param p ~ uniform(0, 1)\ncompartment I = 0\nobserve cases ~ poisson(p * I)"),
                    DataFile.Parse("time,cases\n1,0\n2,3")
                ),
            "cannot start",
            "poisson(mean = 0)",
            "line 3"
        );

    [Fact]
    public void Compare_prefers_a_change_in_transmission_and_refuses_other_data()
    {
        var data = Files.Data("castilla-y-leon-2020.csv");
        (string, Fit)[] fits =
        [
            .. new[] { "-constant", "-sudden", "" }.Select(kind =>
                (kind, Fit.Run(Files.Model("castilla-y-leon" + kind), data, new() { Seed = 1 }))
            ),
        ];
        var comparison = new Comparison(fits);
        Assert.Equal(["", "-sudden", "-constant"], comparison.Fits.Select(fit => fit.Name));
        Assert.True(comparison.Fits[2].Difference < -5 * comparison.Fits[2].DifferenceError);
        Refused(
            () => new Comparison(fits[0], ("fixed", Fit.Run(Files.Model("castilla-y-leon-fixed"), data, new() { Seed = 1 }))),
            "different data (137 and 136"
        );
    }

    [Fact]
    public void Compare_warns_of_a_row_that_the_fit_leans_on() =>
        Warns(
            new Comparison(
                (
                    "wild",
                    Fit.Run(
                        Model.Parse($"{Level}param mu ~ normal(0, 30)"),
                        DataFile.Parse(Quick.Series("y", [0, 1, -1, 0, 25])),
                        new() { Seed = 1 }
                    )
                )
            ).Warnings,
            "Pareto k",
            "line 6"
        );

    [Fact]
    [Trait("Tier", "Long")]
    public void Calibration_passes_for_NUTS_and_fails_for_a_wrong_sampler()
    {
        var problem = Fit.Prepare(Files.Model("sir"), DataFile.Parse(Quick.Series("cases", new double[15], every: 3)), new() { Seed = 1 });
        var sound = new Calibration(problem, 200, new Scheduler(2));
        Assert.True(sound.Passed);
        Assert.All(sound.Variables, variable => Assert.InRange(variable.Coverage95, 0.9, 0.99));
        Assert.False(
            new Calibration(
                problem,
                200,
                new Scheduler(2),
                replicate =>
                {
                    var likelihood = new PathLikelihood(replicate.Plans.Plain, replicate.Plans.Plain.Observer.Stops(replicate.Data));
                    var prior = new Prior(replicate.Prior);
                    // The wrong sampler: it counts the data four times.
                    var draws = new Target(
                        free => prior.Evaluate(free, default) + 4 * likelihood.Evaluate(prior.Parameters, default),
                        -0.7,
                        -1.6
                    )
                        .Sample(
                            new()
                            {
                                Seed = replicate.Seed,
                                Threads = 1,
                                Method = Method.Map,
                                Draws = 100,
                            }
                        )
                        .Draws;
                    return new Diagnostics.Draws(
                        ["beta", "gamma"],
                        4,
                        [
                            [.. draws["x1"].Select(Math.Exp)],
                            [.. draws["x2"].Select(Math.Exp)],
                        ]
                    );
                }
            ).Passed
        );
    }

    internal static Fit Converged(Model model, DataFile data, Method? method = null)
    {
        var fit = Fit.Run(model, data, new() { Seed = 1, Method = method });
        Assert.True(fit.Converged, string.Join(' ', fit.Sampling.Warnings));
        return fit;
    }
}
