using Brote.Compilation;
using Brote.Data;
using Brote.Inference;
using Brote.Models;
using Brote.Simulating;

namespace Brote.Tests.Inference;

/// <summary>The gradient by a sweep backwards, against its twin that carries every derivative forwards.</summary>
public class ReverseTests
{
    private const string Base = """
        time day from 2021-01-01
        group g = a, b
        param beta = 0.6 ~ lognormal(0, 1)
        param gamma = 0.25 ~ gamma(2, 8)
        param T = 4.3 ~ uniform(1, 9)
        param p = 0.4 ~ beta(2, 2)
        param s = 0.3 ~ normal(0, 1) in (0, inf)
        param I0[g] = 9 ~ normal(20 * p, 10 * s) in (gamma, inf)
        param w[g] ~ walk(sd = s, every = 2.5, trend = p)
        param v ~ walk(sd = 0.2, every = 3, as = line, df = 4)
        param day ~ weekday(0.3)
        compartment S[i in g] = 1000 - I0[i]
        compartment I[i in g] = I0[i]
        compartment R = 0
        flow recovery[i in g]: I[i] -> R after gamma(mean = 1 / gamma, sd = 0.8 / gamma)
        flow infection[i in g]: S[i] -> I[i] at S[i] * (I[i] + p * contacts(I[a] + I[b])) / 1000 *
        """;

    [Theory]
    [InlineData("beta", "poisson(new(infection))")]
    [InlineData("beta * exp(w[i])", "negbinomial(day * new(infection[a]) + 0.1 * new(recovery), 1 / s)")]
    [InlineData("beta * exp(v) * day", "normal(I[a] + total(infection[b]) / R, 30 * exp(w[a]))")]
    [InlineData("step(T, beta, p) + ramp(T / 2, T + 2, 0, s)", "poisson(new(infection) + I[b])")]
    [InlineData("if(sin(t * p) > s, beta, gamma) + if(t > 100 * T, sqrt(t - 100 * T), 0)", "student_t(3 + T, new(infection[a]), 9)")]
    [InlineData("beta / (1 + exp(t - T))", "poisson(1 + new(infection, after = gamma(mean = T, sd = 2) + lognormal(0, s)))")]
    [InlineData("beta", "poisson(1 + total(infection[a], after = exponential(p)) + new(recovery[b], after = fixed(1)))")]
    [InlineData("beta\nflow doses: S[a] -> R at 20 * p", "poisson(new(infection))")]
    public void Both_ways_give_the_same_gradient(string rate, string law)
    {
        var model = Model.Parse($"{Base.TrimEnd()} {(rate.Contains('\n') ? rate : $"({rate})")}\nobserve y ~ {law}");
        Agree(
            model,
            DataFile.Parse("t,y\n1,8\n2,12\n3,15\n5,30\n6,25\n7,40\n8,50\n9,60\n", new() { Absent = AbsentRows.Unobserved }),
            goesBack: true
        );
    }

    [Theory]
    [InlineData("boarding-school", "boarding-school-1978.csv")]
    [InlineData("castilla-y-leon", "castilla-y-leon-2020.csv")]
    [InlineData("germany-waves", "germany-waves.csv")]
    [InlineData("vaccination", "vaccination.csv")]
    public void They_do_for_the_examples(string model, string data) => Agree(Files.Model(model), Files.Data(data), goesBack: true);

    [Theory]
    [InlineData("flow doses: S[a] -> R at 900 * p")]
    [InlineData("compartment Q = 1\nflow fast: Q -> I[a] at 1e6 * p * Q\nflow back: I[a] -> Q at 1e5 * I[a]")]
    public void Where_a_compartment_runs_out_or_the_system_is_stiff_the_forward_way_takes_over(string more) =>
        Agree(
            Model.Parse($"{Base.TrimEnd()} beta\n{more}\nobserve y ~ poisson(1 + new(infection))"),
            DataFile.Parse(Quick.Series("y", [8, 12, 15, 30])),
            goesBack: false
        );

    private static void Agree(Model model, DataFile data, bool goesBack)
    {
        foreach (var loops in new[] { false, true })
        {
            KernelBuilder.ForceLoops = loops;
            var problem = Fit.Prepare(model, data, null);
            var stops = problem.Plans.Plain.Observer.Stops(problem.Data);
            double[] point =
            [
                .. problem.Prior.Free(problem.Flat.DefaultPoint()).Select((free, index) => free + 0.05 * Math.Sin(index + 1)),
            ];
            (double Value, double[] Gradient) By(bool backwards)
            {
                var plans = new LikelihoodPlans(problem.Flat) { GoesBackwards = backwards };
                var density = new Posterior(plans, new PriorPlans(problem.Prior), stops, Accuracy.FineOde, false, default);
                var gradient = new double[point.Length];
                // Nothing of one evaluation may be left over for the next.
                density.Evaluate([.. point.Select(free => free + 0.01)], gradient);
                return (density.Evaluate(point, gradient), gradient);
            }

            var forwards = By(backwards: false);
            var backwards = By(backwards: true);
            var alone = new ReverseLikelihood(new ReversePlan(problem.Flat), stops, 0).Evaluate(
                problem.Flat.DefaultPoint(),
                new double[point.Length]
            );
            Assert.Equal(goesBack, double.IsFinite(alone));
            Close(forwards.Value, backwards.Value, 1e-8);
            Assert.All(
                forwards.Gradient.Zip(backwards.Gradient),
                pair => Close(pair.First, pair.Second, 1e-6, 1e-7 * forwards.Gradient.Max(Math.Abs))
            );
        }
        KernelBuilder.ForceLoops = false;
    }
}
