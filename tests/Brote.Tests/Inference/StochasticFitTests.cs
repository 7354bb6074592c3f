using Brote.Data;
using Brote.Distributions;
using Brote.Engines;
using Brote.Inference;
using Brote.Inference.Abc;
using Brote.Inference.Observing;
using Brote.Inference.Particles;
using Brote.Models;
using Brote.Numerics;
using Brote.Sampling;
using Brote.Work;

namespace Brote.Tests.Inference;

public class StochasticFitTests
{
    private static readonly Model Small = Files.Model("small-outbreak");

    private static DataFile SmallData => Files.Data("small-outbreak-simulated.csv");

    [Fact]
    public void The_filter_matches_the_master_equation() =>
        Close(Files.Expected("small-outbreak")["log_likelihood"], new Likelihood(Small, SmallData, new() { Seed = 1 }).Value, 0, 0.05);

    [Fact]
    public void The_filter_matches_pomp_on_any_number_of_threads()
    {
        var model = Files.Model("boarding-school").WithEngine("binomial(step = 0.25)").With("beta", 1.7).With("gamma", 0.48);
        double Score(int repeats, int threads) =>
            new Likelihood(
                model,
                Files.Data("boarding-school-1978.csv"),
                new()
                {
                    Seed = 1,
                    Repeats = repeats,
                    Threads = threads,
                }
            ).Value;
        Close(-61.3, Score(20, 2), 0, 0.15);
        Assert.Equal(Score(1, 1), Score(1, 3));
    }

    [Theory]
    [InlineData("binomial(0.5)", "at gamma * I")]
    [InlineData("binomial(0.5, linear)", "at gamma * I share 0.8\nflow death: I -> at 0.1 * I\nflow birth: -> S at 2")]
    [InlineData("gillespie", "at gamma * I * (1 + sin(t))")]
    [InlineData("gillespie", "after gamma(mean = 3, sd = 1)")]
    public void The_fast_filter_agrees_with_weighing_whole_runs(string engine, string recovery)
    {
        var model = Model
            .Parse(
                Quick.Sir.Replace("at gamma * I", recovery)
                    + "observe cases ~ negbinomial(new(infection) + 0.1, 9)\nobserve gone ~ normal(total(recovery), 4)"
            )
            .With("N", 60)
            .With("I0", 4)
            .WithEngine(engine);
        const string Data = "time,cases,gone\n1,2,\n2,4,2\n4,5,7\n5,,9";
        var flat = model.Prepare(0, []);
        var plan = ObservedPlan.Compile(flat);
        var data = DataBinding.Bind(flat, DataFile.Parse(Data));
        var run = new ObservedRun(plan, default);
        var laws = new Distribution[data.Count];
        var stops = plan.Observer.Stops(data);
        var plain = Enumerable
            .Range(0, 100_000)
            .Select(_ =>
                run.Predict([], stops, laws)
                    ? data.Readings.Zip(laws, (reading, law) => law.LogDensity(reading.Row.Value)).Sum()
                    : double.NaN
            )
            .ToArray();
        Close(Special.LogMeanExp(plain), new Likelihood(model, DataFile.Parse(Data), new() { Seed = 1, Particles = 3000 }).Value, 0, 0.03);
    }

    [Fact]
    public void Dead_particles_give_minus_infinity_and_an_explanation()
    {
        const string Data = "time,ill\n1,0\n60,0\n61,3";
        var model = Model.Parse(
            "engine gillespie\nparam gamma ~ uniform(1, 2)\ncompartment I = 1\nflow recovery: I -> at gamma * I\nobserve ill ~ poisson(I)"
        );
        var result = model.Score(Data);
        Assert.Equal(double.NegativeInfinity, result.Value);
        Warns(result.Warnings, "none of the 10,000 particles", "line 4");
        Fails(() => Fit.Run(model, DataFile.Parse(Data), new() { Seed = 1 }), "cannot start", "line 4");
    }

    // One case, seen alive at t = 5: the likelihood is e^(−5γ), and at large γ most filters lose every particle.
    [Fact]
    public void A_proposal_whose_particles_all_die_is_only_rejected()
    {
        var fit = FitTests.Converged(
            Model.Parse(
                "engine gillespie\nparam gamma ~ exponential(1)\ncompartment I = 1\nflow recovery: I -> at gamma * I\nobserve ill = I"
            ),
            DataFile.Parse("time,ill\n5,1")
        );
        Close(1 / 6.0, fit["gamma"].Spread.Mean, 0.12);
        Assert.All(fit.Draws["lp__"], density => Assert.True(double.IsFinite(density)));
    }

    [Fact]
    public void PMMH_matches_the_exact_posterior() =>
        Posterior(Files.Expected("small-outbreak"), FitTests.Converged(Small, SmallData).Draws);

    [Theory]
    [InlineData(Method.AbcSmc)]
    [InlineData(Method.AbcMcmc)]
    public void ABC_comes_close_to_it_and_says_that_it_is_approximate(Method method)
    {
        var fit = FitTests.Converged(Small, SmallData, method);
        Posterior(Files.Expected("small-outbreak"), fit.Draws, 0.35, 0.3);
        Warns(fit.Warnings, "approximate", Text.Number(fit.Sampling.Details["tolerance"], 3));
    }

    [Fact]
    public void A_tolerance_that_still_matters_is_no_convergence() =>
        Warns(
            Fit.Run(
                Small,
                SmallData,
                new()
                {
                    Seed = 1,
                    Method = Method.AbcSmc,
                    Tolerance = 7,
                }
            ).Sampling.Faults,
            "tolerance still matters"
        );

    [Theory]
    [InlineData(AbcDistance.Blocks)]
    [InlineData(AbcDistance.Sqrt)]
    [InlineData(AbcDistance.Euclidean)]
    [InlineData(AbcDistance.Published)]
    public void Abandoning_early_loses_no_run_that_would_be_accepted(AbcDistance distance)
    {
        var problem = Fit.Prepare(Small, SmallData, new() { Method = Method.AbcSmc, Distance = distance });
        var simulator = new AbcSmc(problem, new Scheduler(1)).NewSimulator();
        simulator.Prior.Evaluate([0, -1], default);
        var whole = Enumerable.Range(0, 2000).Select(seed => simulator.Distance(seed, double.MaxValue)).ToArray();
        var limit = Statistics.Sorted(whole)[400];
        Assert.All(
            whole.Index(),
            run => Assert.Equal(run.Item <= limit * (1 + 1e-13) ? run.Item : double.PositiveInfinity, simulator.Distance(run.Index, limit))
        );
    }

    [Fact]
    public void The_published_distance_is_as_published()
    {
        var distance = new Discrepancy(AbcDistance.Published, Fit.Prepare(Small, DataFile.Parse("time,cases\n1,4\n2,0"), null).Data, 2);
        Close(3 / Math.Sqrt(4.001) + 1 / Math.Sqrt(0.001), distance.Distance(distance.Term(0, 7) + distance.Term(1, 1)), 1e-12);
    }

    // On the kite the posterior can be had by plain rejection of exact matches.
    [Fact]
    public void ABC_on_a_network_agrees_with_exact_rejection()
    {
        var model = Model.Parse(
            Files.Model("fixed-period").Text.Replace("beta = 0.4", "beta ~ gamma(2, 3)") + "observe cases = new(infection)",
            Files.Example("")
        );
        var fit = FitTests.Converged(model, DataFile.Parse("time,cases\n2,2\n4,2\n6,0"));
        var engine = EnginePlans.Compile(fit.Problem.Flat).NewEngine();
        var rng = new Rng(1);
        var kept = new List<double>();
        while (kept.Count < 4000)
        {
            var beta = rng.Gamma(2) / 3;
            if (
                engine.Start([beta], 6)
                && new[] { (2, 2), (4, 2), (6, 0) }.All(row => engine.Advance(row.Item1) && engine.Output[3] == row.Item2)
            )
                kept.Add(beta);
        }
        Close(kept.Average(), fit["beta"].Spread.Mean, 0, 0.15 * Statistics.Sd([.. kept]));
        Assert.Equal(2, fit.Predictive.Replicated[1].Median);
    }

    [Fact]
    public void A_filter_allocates_nothing()
    {
        var problem = Fit.Prepare(
            Files.Model("boarding-school").WithEngine("binomial(0.25)"),
            Files.Data("boarding-school-1978.csv"),
            null
        );
        var filter = new ParticleFilter(problem.Plans.Plain, problem.Plans.Plain.Observer.Stops(problem.Data), 1000);
        filter.Run([1.7, 0.48], 1);
        double[] point = [1.7, 0.48];
        var before = GC.GetAllocatedBytesForCurrentThread();
        Assert.True(double.IsFinite(filter.Run(point, 2)));
        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
    }

    [Fact]
    public void A_method_that_does_not_suit_the_engine_is_refused()
    {
        Refused(() => Fit.Run(Small, SmallData, new() { Method = Method.Nuts }), "needs an exact likelihood");
        Refused(() => Fit.Run(Small.WithEngine("ode"), SmallData, new() { Method = Method.Pmmh }), "for stochastic models");
    }
}
