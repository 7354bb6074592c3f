using Brote.Data;
using Brote.Inference;
using Brote.Models;
using Brote.Numerics;
using Brote.Sampling;

namespace Brote.Tests.Inference;

/// <summary>Whole fits of hierarchies and ridges, against posteriors that are known by quadrature.</summary>
public class ManyParametersTests
{
    [Theory]
    [InlineData(8, 1.0, Method.Nuts)]
    [InlineData(130, 0.0, Method.Nuts)]
    [InlineData(130, 2.0, Method.Nuts)]
    [InlineData(130, 2.0, Method.Map)]
    public void A_normal_hierarchy_has_its_exact_posterior(int groups, double spread, Method method)
    {
        var (model, data, values) = Hierarchy(groups, spread);
        var fit = Fit.Run(model, data, new FitOptions { Seed = 1, Method = method });
        Assert.True(fit.Converged);

        // Given tau, all else is normal.
        var grid = Enumerable.Range(0, 4000).Select(step => Given((step + 0.5) * 0.002)).ToList();
        (double LogMass, double Tau, double First, double Variance) Given(double tau)
        {
            var variance = 1 + tau * tau;
            var precision = groups / variance + 1 / 25.0;
            var centre = values.Sum() / variance / precision;
            var logMass =
                -tau * tau / 8
                - 0.5
                    * (
                        groups * Math.Log(variance)
                        + Math.Log(precision)
                        + Lanes.Dot(values, values) / variance
                        - centre * centre * precision
                    );
            var kept = tau * tau / variance;
            return (logMass, tau, kept * values[0] + (1 - kept) * centre, kept + (1 - kept) * (1 - kept) / precision);
        }

        var top = grid.Max(point => point.LogMass);
        double Mean(Func<(double LogMass, double Tau, double First, double Variance), double> of) =>
            grid.Sum(point => Math.Exp(point.LogMass - top) * of(point)) / grid.Sum(point => Math.Exp(point.LogMass - top));
        HasMoments(fit, "tau", Mean(point => point.Tau), Mean(point => point.Tau * point.Tau));
        HasMoments(fit, "theta[1]", Mean(point => point.First), Mean(point => point.First * point.First + point.Variance));
    }

    [Fact]
    public void Map_puts_the_sds_of_a_walk_and_of_its_noise_at_their_marginal_mode()
    {
        const int Weeks = 40;
        var rng = new Rng(1);
        var level = 0.0;
        double[] values = [.. Enumerable.Range(0, Weeks).Select(_ => (level += 0.3 * rng.Normal()) + 0.5 * rng.Normal())];
        var model = Model.Parse(
            """
            param sig ~ normal(0, 1) in (0, inf)
            param x0 ~ normal(0, 2)
            param tau ~ normal(0, 0.5) in (0, inf)
            param w ~ walk(sd = tau, every = 7)
            compartment X = 0
            flow f: -> X at 100 + x0 + w
            observe y ~ normal(new(f) / 7 - 100, sig)
            """
        );
        var data = DataFile.Parse("t,y\n" + string.Concat(values.Select((value, week) => $"{7 * (week + 1)},{Text.Exact(value)}\n")));
        var fit = Fit.Run(model, data, new FitOptions { Seed = 1, Method = Method.Map });

        // By Kalman's filter, on the log scale of both.
        double Marginal(double tau, double sig)
        {
            var mean = 0.0;
            var variance = 4.0;
            var sum = Math.Log(tau * sig) - 2 * tau * tau - sig * sig / 2;
            foreach (var value in values)
            {
                var total = variance + sig * sig;
                sum -= 0.5 * (Math.Log(total) + Math.Pow(value - mean, 2) / total);
                mean += variance / total * (value - mean);
                variance = variance * sig * sig / total + tau * tau;
            }
            return sum;
        }

        var grid = Enumerable.Range(1, 500).Select(step => step * 0.002).ToList();
        var best = grid.SelectMany(tau => grid.Select(sig => (tau, sig))).MaxBy(point => Marginal(point.tau, point.sig));
        var modes = fit.Draws.Variables.Zip(fit.Sampling.Mode).ToDictionary();
        Assert.True(fit.Converged);
        Close(best.tau, modes["tau"], 0.02);
        Close(best.sig, modes["sig"], 0.02);
    }

    [Fact]
    public void A_large_fit_is_the_same_on_any_number_of_threads()
    {
        var (model, data, _) = Hierarchy(125, 1);
        IReadOnlyList<double> On(int threads) =>
            Fit.Run(
                model,
                data,
                new FitOptions
                {
                    Seed = 1,
                    Draws = 20,
                    Warmup = 60,
                    Threads = threads,
                }
            ).Draws["tau"];
        Assert.Equal(On(1), On(2));
    }

    [Fact]
    public void Parameters_belong_to_the_regions_that_use_them()
    {
        var model = Model.Parse(
            """
            group g = a, b, c
            param top ~ normal(0, 1)
            param middle[g] ~ normal(top, 1)
            param rate[i in g] ~ lognormal(middle[i], 1)
            param lag ~ lognormal(0, 1)
            compartment X[g] = 100
            flow out[i in g]: X[i] -> at rate[i] * X[i]
            observe y ~ poisson(new(out[a], after = exponential(lag)))
            observe z ~ poisson(X[b] + X[c])
            """
        );
        var problem = Fit.Prepare(model, DataFile.Parse("t,y,z\n1,5,50\n2,6,30\n"), null);
        var blocks = problem
            .Prior.Names.Zip(ParameterBlocks.Of(problem.Flat))
            .GroupBy(entry => entry.Second, entry => entry.First)
            .ToList();
        Assert.Equal(BlockLayout.Shared, blocks[0].Key);
        Assert.Equal(
            ["top", "middle[a] rate[a] lag", "middle[b] middle[c] rate[b] rate[c]"],
            blocks.Select(block => string.Join(' ', block))
        );
    }

    [Fact]
    public void A_sum_of_parameters_that_come_near_zero_has_its_exact_posterior()
    {
        // Gammas with one rate share out their sum as a Dirichlet, whatever that sum is.
        var model = Model.Parse(
            """
            param a ~ gamma(0.4, 1)
            param b ~ gamma(1, 1)
            param c ~ gamma(2, 1)
            let share = a / (a + b + c)
            compartment X = 1
            flow out: X -> at (a + b + c) * X
            observe y ~ lognormal(log(X), 0.02)
            """
        );
        var fit = Fit.Run(model, DataFile.Parse("t,y\n1,0.2\n"), new FitOptions { Seed = 1 });
        Assert.True(fit.Converged);
        HasMoments(fit, "share", 0.4 / 3.4, 0.4 * 1.4 / (3.4 * 4.4));
    }

    [Fact]
    public void Methods_without_a_gradient_keep_their_limit()
    {
        var (model, data, _) = Hierarchy(1000, 1);
        Refused(() => Fit.Run(model, data, new FitOptions { Method = Method.Metropolis }), "1,002 parameters", "metropolis", "1,000");
    }

    private static (Model Model, DataFile Data, double[] Values) Hierarchy(int groups, double spread)
    {
        var rng = new Rng(groups);
        double[] values = [.. Enumerable.Range(0, groups).Select(_ => 3 + spread * rng.Normal() + rng.Normal())];
        var model = Model.Parse(
            $"""
            group g = 1..{groups}
            param mu ~ normal(0, 5)
            param tau ~ normal(0, 2) in (0, inf)
            param theta[g] ~ normal(mu, tau)
            compartment X[g] = 1
            flow out[i in g]: X[i] -> at 0.1 * X[i]
            observe y[i in g] ~ normal(theta[i] * X[i] * exp(0.1 * t), 1)
            """
        );
        var rows = values.Select((value, group) => $"1,{group + 1},{Text.Exact(value)}\n");
        return (model, DataFile.Parse("t,g,y\n" + string.Concat(rows)), values);
    }

    // An effective size of 1,000 leaves 0.03 sd of noise in a mean.
    private static void HasMoments(Fit fit, string name, double mean, double meanSquare)
    {
        var sd = Math.Sqrt(meanSquare - mean * mean);
        Close(mean, fit.Draws[name].Average(), 0, 0.12 * sd);
        Close(sd, Statistics.Sd([.. fit.Draws[name]]), 0.12);
    }
}
