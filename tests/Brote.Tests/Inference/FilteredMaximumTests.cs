using Brote.Data;
using Brote.Diagnostics;
using Brote.Inference;
using Brote.Models;
using Brote.Numerics;
using Brote.Sampling;
using static Brote.Tests.Support.ChainBinomial;

namespace Brote.Tests.Inference;

public class FilteredMaximumTests
{
    private const double Cutoff = 1.9207;

    private static readonly Lazy<(double Beta, double Gamma, double Height)> Exact = new(() =>
    {
        var (beta, height) = Top(BestForBeta);
        return (beta, Top(gamma => LogLikelihood(beta, gamma)).At, height);
    });

    private static readonly Lazy<Fit> Maximum = new(() => Mle(Sir, threads: 2));

    private static double BestForBeta(double beta) => Top(gamma => LogLikelihood(beta, gamma)).Height;

    private static Fit Mle(Model model, int threads = 1) =>
        Fit.Run(
            model,
            ChainBinomial.Data,
            new()
            {
                Method = Method.Mle,
                Seed = 1,
                Threads = threads,
            }
        );

    [Fact]
    public void The_maximum_is_that_of_the_sum_over_every_path()
    {
        var fit = Maximum.Value;
        var (beta, gamma, height) = Exact.Value;
        Assert.True(fit.Converged);
        Close(beta, fit.Estimates["beta"], 0.04);
        Close(gamma, fit.Estimates["gamma"], 0.04);
        Close(height, fit.LogLikelihood, 0, 4 * fit.LogLikelihoodError.Value + 0.01);
        Assert.InRange(fit.LogLikelihoodError.Value, 1e-3, 0.05);
    }

    [Fact]
    public void The_standard_errors_are_those_of_the_exact_curvature()
    {
        const double Step = 0.02;
        var (beta, _, height) = Exact.Value;
        var curvature = (2 * height - BestForBeta(beta * Math.Exp(Step)) - BestForBeta(beta * Math.Exp(-Step))) / (Step * Step);
        Close(1 / Math.Sqrt(curvature), Statistics.Sd([.. Maximum.Value.Draws["beta"].Select(draw => Math.Log(draw))]), 0.2);
    }

    [Fact]
    public void Threads_change_nothing() => Assert.Equal(Maximum.Value.ToJson(), Mle(Sir).ToJson());

    [Fact]
    public void Priors_far_from_the_maximum_do_not_move_it()
    {
        var fit = Mle(
            Model.Parse(Sir.Text.Replace("lognormal(0, 0.7)", "lognormal(-2, 0.3)").Replace("lognormal(-1, 0.7)", "uniform(0, 4)"))
        );
        Close(Exact.Value.Height, LogLikelihood(fit.Estimates["beta"], fit.Estimates["gamma"]), 0, 0.05);
    }

    [Theory]
    [InlineData("beta")]
    [InlineData("R")]
    public void A_profile_is_the_exact_one(string name)
    {
        double Height(double value) =>
            name == "beta" ? BestForBeta(value) : Top(gamma => LogLikelihood(value * gamma, gamma), 0.1, 1.2).Height;
        var profile = new Profile(Sir, ChainBinomial.Data, name, new() { Seed = 1 });
        Assert.True(profile.Converged);
        Assert.InRange(profile.Cutoff, Cutoff, Cutoff + 0.1);
        Close(Exact.Value.Height - Cutoff, Height(profile.Lower), 0, 0.2);
        Close(Exact.Value.Height - Cutoff, Height(profile.Upper), 0, 0.2);
        Assert.True(profile.Lower < profile.Estimate && profile.Estimate < profile.Upper);
        Close(0, profile.Points.Where((_, index) => index % 3 == 0).Average(point => point.LogLikelihood - Height(point.Value)), 0, 0.1);
    }

    // One case is still ill at t = 5, so the log-likelihood is −5γ.
    [Fact]
    public void A_maximum_at_a_bound_has_an_interval_on_one_side()
    {
        var model = Model.Parse(
            "engine gillespie\nparam gamma ~ exponential(1)\ncompartment I = 1\nflow recovery: I -> at gamma * I\nobserve ill = I"
        );
        var data = DataFile.Parse("time,ill\n5,1");
        var fit = Fit.Run(model, data, new() { Method = Method.Mle, Seed = 1 });
        Warns(fit.Warnings, "gamma", "bound at 0");
        Close(0, fit.Estimates["gamma"], 0, 0.005);
        Close(Cutoff / 5, fit["gamma"].Spread.Upper95, 0.1);
        var profile = new Profile(model, data, "gamma", new() { Seed = 1 });
        Assert.Equal(0, profile.Lower);
        Close(Cutoff / 5, profile.Upper, 0.1);
    }

    // Each of the first cases is seen with the chance e^(−γt), and only their number is estimated.
    [Fact]
    public void An_initial_size_is_found()
    {
        var model = Model.Parse(
            "engine binomial(1)\nparam I0 ~ uniform(1, 5000)\ncompartment I = I0\nflow recovery: I -> at 0.5 * I\nobserve ill ~ poisson(I)"
        );
        var fit = Fit.Run(model, DataFile.Parse("time,ill\n1,300"), new() { Method = Method.Mle, Seed = 1 });
        Close(300 * Math.Exp(0.5), fit.Estimates["I0"], 0.01);
    }

    [Fact]
    public void A_range_that_misses_the_maximum_gives_no_interval()
    {
        var profile = new Profile(
            Sir,
            ChainBinomial.Data,
            "beta",
            new()
            {
                Seed = 1,
                From = 2.5,
                To = 3.6,
                Points = 12,
            }
        );
        Assert.Equal([2.5, 2.6, 2.7], profile.Points.Take(3).Select(point => point.Value));
        Assert.False(profile.Converged);
        Assert.True(double.IsNaN(profile.Lower) && double.IsNaN(profile.Upper));
    }

    [Fact]
    public void Impossible_data_are_explained() =>
        Fails(() => Fit.Run(Sir, DataFile.Parse("time,ill\n1,2\n2,25"), new() { Method = Method.Mle, Seed = 1 }), "cannot start", "line 3");

    [Fact]
    public void A_stochastic_fit_is_scored_by_its_exact_one_step_predictions()
    {
        var fit = Fit.Run(Sir, ChainBinomial.Data, new() { Seed = 1 });
        double[][] terms =
        [
            .. Statistics.Spread(fit.Draws.Count, 500).Select(draw => Terms(fit.Draws["beta"][draw], fit.Draws["gamma"][draw])),
        ];
        var exact = new LeaveOneOut([.. terms[0].Select((_, row) => Array.ConvertAll(terms, own => own[row]))]);
        var ode = Fit.Run(
            Model.Parse(Sir.Text.Replace("binomial(I, 0.7)", "poisson(0.7 * I)")).WithEngine("ode"),
            ChainBinomial.Data,
            new() { Seed = 1 }
        );
        var comparison = new Comparison(("pmmh", fit), ("ode", ode), ("mle", Maximum.Value));
        double Elpd(Comparison within, string name) => within.Fits.Single(one => one.Name == name).Accuracy.Elpd;
        Close(exact.Elpd, Elpd(comparison, "pmmh"), 0, 0.15);
        Close(Exact.Value.Height - 2, Elpd(comparison, "mle"), 0, 0.15);
        Close(Elpd(new Comparison(("ode", ode)), "ode"), Elpd(comparison, "ode"), 1e-12);
        Warns(comparison.Warnings, "mle", "Akaike");
    }

    [Fact]
    public void A_fitted_walk_and_ABC_cannot_be_compared_with_a_filter()
    {
        var walking = Model
            .Parse(
                Sir.Text.Replace("binomial(I, 0.7)", "poisson(0.7 * I)").Replace("at beta", "at exp(w) * beta")
                    + "\nparam w ~ walk(sd = 0.2, every = 3)"
            )
            .WithEngine("ode");
        Refused(
            () =>
                new Comparison(("a", Maximum.Value), ("b", Fit.Run(walking, ChainBinomial.Data, new() { Method = Method.Map, Seed = 1 }))),
            "walk in b"
        );
        Refused(
            () =>
                new Comparison(
                    (
                        "a",
                        Fit.Run(
                            Sir,
                            ChainBinomial.Data,
                            new()
                            {
                                Method = Method.AbcSmc,
                                Tolerance = 3,
                                Seed = 1,
                            }
                        )
                    )
                ),
            "ABC"
        );
    }

    // The data fix only a × b, which is a hyperbola under these flat priors. There a has the density 1/a from m/20 to 20, where m ≈ 0.9.
    [Fact]
    public void PMMH_follows_a_curved_ridge_across_wide_priors()
    {
        var model = Model
            .Parse(
                Sir.Text.Replace("param beta ~ lognormal(0, 0.7)", "param a ~ uniform(0, 20)\nparam b ~ uniform(0, 20)\nlet beta = a * b")
            )
            .With("gamma", 0.4);
        var fit = FitTests.Converged(model, ChainBinomial.Data);
        var grid = Enumerable
            .Range(1, 300)
            .Select(step => step / 50.0)
            .Select(beta => (Beta: beta, Weight: Math.Exp(LogLikelihood(beta, 0.4)) * Math.Log(400 / beta)))
            .ToList();
        double Mean(Func<double, double> of) => grid.Sum(point => point.Weight * of(point.Beta)) / grid.Sum(point => point.Weight);
        double[] logs = [.. fit.Draws["a"].Select(draw => Math.Log(draw))];
        var centre = Mean(beta => Math.Log(beta) / 2);
        Close(Mean(beta => beta), fit["beta"].Spread.Mean, 0, 4 * fit["beta"].McseMean);
        Close(centre, logs.Average(), 0, 4 * Statistics.Sd(logs) / Math.Sqrt(fit["a"].EssBulk));
        Close(
            Math.Sqrt(Mean(beta => Math.Pow(Math.Log(400 / beta), 2) / 12 + Math.Pow(Math.Log(beta) / 2 - centre, 2))),
            Statistics.Sd(logs),
            0.08
        );
    }
}
