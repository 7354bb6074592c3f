using Brote.Data;
using Brote.Inference;
using Brote.Models;
using Brote.Numerics;
using Brote.Reports;
using Brote.Runs;
using Brote.Sampling;

namespace Brote.Tests.Inference;

public sealed class MaximumTests : IDisposable
{
    private const double Cutoff = 1.920729410347062;

    private static readonly double[] Values = [3, 7, 4, 6, 9, 5, 2, 8, 6, 5, 4, 7, 6, 3];
    private static readonly double Mean = Values.Average();
    private static readonly double Variance = Values.Average(value => Math.Pow(value - Mean, 2));

    private readonly Scratch scratch = new();

    private static DataFile Data => DataFile.Parse(Quick.Series("y", Values));

    public void Dispose() => scratch.Dispose();

    private static Model With(string lines) => Model.Parse($"compartment A = 1\nflow f: A -> at 0.1 * A\n{lines}");

    private static Fit Mle(string lines) => Fit.Run(With(lines), Data, new() { Method = Method.Mle, Seed = 1 });

    private static Profile ProfileOf(string lines, string name, ProfileOptions options = null) =>
        new(With(lines), Data, name, (options ?? new()) with { Seed = 1 });

    private static double PoissonHeight(double mean) => Values.Sum(value => Special.PoissonLogMass(value, mean));

    [Theory]
    [InlineData("lognormal(-3, 0.1)")]
    [InlineData("uniform(0, 1000)")]
    [InlineData("normal(20, 1) in (1, inf)")]
    [InlineData("normal(20, 3) in (-inf, 30)")]
    public void A_prior_gives_only_bounds(string prior)
    {
        var lines = $"param m ~ {prior}\nobserve y ~ poisson(m)";
        var fit = Mle(lines);
        Assert.True(fit.Converged);
        Close(Mean, fit.Estimates["m"], 1e-5);
        Close(PoissonHeight(Mean), fit.LogLikelihood, 1e-9);
        Close(2 - 2 * PoissonHeight(Mean), fit.Aic, 1e-9);
        Assert.Equal(0, fit.LogLikelihoodError);
        Close(Math.Sqrt(Mean / Values.Length), fit["m"].Spread.Sd, 0.03);
        var profile = ProfileOf(lines, "m");
        Assert.True(profile.Lower < Mean && Mean < profile.Upper);
        Close(PoissonHeight(Mean) - Cutoff, PoissonHeight(profile.Lower), 0, 1e-4);
        Close(PoissonHeight(Mean) - Cutoff, PoissonHeight(profile.Upper), 0, 1e-4);
    }

    // With the sd free, the profile of a normal's mean is −n/2 log(variance + (m − mean)²).
    [Theory]
    [InlineData("param m ~ normal(0, 5)", "m")]
    [InlineData("param a ~ lognormal(0, 1)\nlet m = a * s", "m")]
    [InlineData("param a ~ normal(0, 5)\nlet m = a - s", "m")]
    [InlineData("param m ~ uniform(s, 50)", "m")]
    public void The_profile_of_a_normal_mean_has_its_closed_form(string lines, string name)
    {
        var profile = ProfileOf(
            $"param s ~ lognormal(0, 1)\n{lines}\nobserve y ~ normal(m, s)",
            name,
            new()
            {
                From = 4,
                To = 7,
                Points = 7,
            }
        );
        var reach = Math.Sqrt(Variance * (Math.Exp(2 * Cutoff / Values.Length) - 1));
        Close(Mean - reach, profile.Lower, 1e-4);
        Close(Mean + reach, profile.Upper, 1e-4);
        Assert.All(
            profile.Points.Index(),
            point =>
            {
                var variance = Variance + Math.Pow(point.Item.Value - Mean, 2);
                Close(4 + 0.5 * point.Index, point.Item.Value, 1e-12);
                Close(-0.5 * Values.Length * (Math.Log(2 * Math.PI * variance) + 1), point.Item.LogLikelihood, 1e-7);
                Close(Math.Sqrt(variance), point.Item.Variables["s"], 1e-3);
            }
        );
    }

    [Fact]
    public void The_height_is_what_the_likelihood_command_gives()
    {
        var model = Files.Model("castilla-y-leon");
        var data = Files.Data("castilla-y-leon-2020.csv");
        var fit = Fit.Run(model, data, new() { Method = Method.Mle, Seed = 1 });
        var score = new Likelihood(model, data, new() { At = [.. fit.Estimates.Select(pair => $"{pair.Key}={Text.Exact(pair.Value)}")] });
        Close(score.Value, fit.LogLikelihood, 0, 2e-3);
        Assert.All(score.Gradient, slope => Close(0, slope.Value * fit[slope.Key].Spread.Sd, 0, 0.05));
    }

    [Fact]
    public void A_bound_holds_the_estimate_and_one_end_of_its_interval()
    {
        const string Lines = "param m ~ uniform(0, 5)\nobserve y ~ poisson(m)";
        var fit = Mle(Lines);
        Assert.True(fit.Converged);
        Warns(fit.Warnings, "highest as m goes to its bound at 5");
        Close(5, fit.Estimates["m"], 1e-5);
        Close(PoissonHeight(5) - Cutoff, PoissonHeight(fit["m"].Spread.Lower95), 0, 0.1);
        var profile = ProfileOf(Lines, "m");
        Assert.Equal(5, profile.Upper);
        Close(PoissonHeight(5) - Cutoff, PoissonHeight(profile.Lower), 0, 1e-4);
    }

    // These counts vary less than a Poisson's.
    [Fact]
    public void A_size_may_go_to_infinity()
    {
        const string Lines = "param m ~ lognormal(0, 1)\nparam k ~ lognormal(1, 1)\nobserve y ~ negbinomial(m, k)";
        var fit = Mle(Lines);
        Assert.True(fit.Converged);
        Warns(fit.Warnings, "k goes to infinity");
        Close(PoissonHeight(Mean), fit.LogLikelihood, 0, 1e-4);
        var profile = ProfileOf(Lines, "k");
        Assert.Equal(double.PositiveInfinity, profile.Upper);
        Mentions(profile.ToJson(), "\"upper\": null");
        Mentions(Report.Html(profile), "to infinity", "log10 of k");
    }

    [Theory]
    [InlineData("a * b", "ridge in a and b")]
    [InlineData("a + b ^ 2", "ridge in a and b")]
    [InlineData("a + 0 * b", "does not change with b")]
    public void Parameters_that_the_data_cannot_fix_are_no_convergence(string mean, string fault) =>
        Warns(Mle($"param a ~ lognormal(0, 1)\nparam b ~ lognormal(0, 1)\nobserve y ~ poisson({mean})").Sampling.Faults, fault);

    [Fact]
    public void A_profile_covers_both_of_two_peaks()
    {
        const string Lines = "param a ~ normal(1, 3)\nobserve y ~ poisson(a ^ 2 + 0.01)";
        Warns(Mle(Lines).Warnings, "another peak");
        var profile = ProfileOf(Lines, "a");
        Close(-profile.Upper, profile.Lower, 1e-4);
        Warns(profile.Warnings, "more than one peak");
    }

    [Fact]
    public void Weekdays_count_as_six_parameters()
    {
        var fit = Mle("time day from 2020-03-01\nparam m ~ lognormal(0, 1)\nparam d ~ weekday(sd = 0.1)\nobserve y ~ poisson(m * d)");
        var height = Values.Select((value, row) => Special.PoissonLogMass(value, (Values[row % 7] + Values[row % 7 + 7]) / 2)).Sum();
        Assert.True(fit.Converged);
        Close(14 - 2 * height, fit.Aic, 1e-7);
        Close(Mean, fit.Estimates["m"], 1e-4);
    }

    [Fact]
    public void Maxima_are_ranked_by_AIC_and_open_again()
    {
        FitOptions options = new() { Method = Method.Mle, Seed = 1 };
        var plain = new RunFolder(scratch["plain"]).Run(With("param m ~ lognormal(0, 1)\nobserve y ~ poisson(m)"), Data, options);
        new RunFolder(scratch["trend"]).Run(
            With("param m ~ lognormal(0, 1)\nparam r ~ normal(0, 1)\nobserve y ~ poisson(m * exp(r * t))"),
            Data,
            options
        );
        Assert.Equal(plain.ToJson(), new RunFolder(scratch["plain"]).Open().ToJson());
        var best = Shell.Call("compare", scratch["trend"], scratch["plain"], "--json", "--threads", "1").Json["models"][0];
        Assert.Equal(scratch["plain"], (string)best["run"]);
        Close(best["aic"], 2 - 2 * PoissonHeight(Mean), 1e-9);
    }

    [Fact]
    public void What_has_no_maximum_or_profile_is_refused()
    {
        const string Lines = "param m ~ uniform(0, 50)\nparam c = 2\nlet twice = 2 * c\nobserve y ~ poisson(m)";
        Refused(() => Mle("param m ~ lognormal(0, 1)\nparam w ~ walk(sd = 0.1, every = 2)\nobserve y ~ poisson(m * exp(w))"), "walk 'w'");
        Refused(() => Mle("param s ~ exponential(1)\nparam m ~ lognormal(0, s)\nobserve y ~ poisson(m)"), "depends on 's'");
        Assert.All(["c", "twice", "A", "n"], name => Refused(() => ProfileOf(Lines, name), $"'{name}' is not estimated"));
        Refused(() => ProfileOf(Lines, "m", new() { From = 1 }), "go together");
        Refused(() => ProfileOf(Lines, "m", new() { From = 1, To = 60 }), "between 0 and 50");
        Refused(() => ProfileOf(Lines, "m", new() { Particles = 100 }), "deterministic");
    }
}
