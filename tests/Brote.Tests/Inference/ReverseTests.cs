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
    [InlineData(
        "beta\nmove jab: S[a] -> R on 3 share p\nmove seed: -> I[b] on T count 10 * s",
        "poisson(new(infection) + new(jab) + I[b])"
    )]
    [InlineData(
        "beta\nmove jab: I[a] -> R on s every T / 2 share p * t / 10",
        "poisson(total(jab) + new(infection, after = exponential(p)))"
    )]
    [InlineData("beta\nmove seed: -> I[b] on T every 2 count S[a] * s / 50", "poisson(1 + new(seed, after = gamma(mean = T, sd = 2)))")]
    [InlineData("beta\nmove first: S[a] -> I[a] on 0 count 5 * p\nmove last: S[b] -> I[b] on 9 share s", "normal(I[a] + I[b], 50)")]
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
    [InlineData(3, "beta[i]", "")]
    [InlineData(11, "beta[i] * exp(w[i]) * if(t > i / 2, p, 1)", "")]
    [InlineData(9, "step(T[i], beta[i], p)", "move seed[i in g]: S[i] -> I[i] on T[i] / 2 every 3 share p / 50")]
    [InlineData(5, "beta[i] * (1 + 3 * exp(-(9 * (t - T[i])) ^ 2))", "")]
    [InlineData(6, "beta[i] * exp(w[i])", "flow waning[i in g]: R[i] -> S[i] after erlang(12, 3 * p)")]
    [InlineData(7, "beta[i]", "flow mixing[i in g]: S[i] -> I[i] at S[i] * sum(j in g, I[j] / (900 + i * j + R[j] * 0)) / 20")]
    [InlineData(10, "p", "flow mixing[i in g]: S[i] -> I[i] at S[i] * sum(j in g, beta[j] * exp(w[i]) / (i + j) * I[j] / (S[j] + R[j]))")]
    public void They_do_for_regions_in_lanes_and_for_matrices(int regions, string rate, string more)
    {
        var model = Model.Parse(
            $"""
            group g = 1..{regions}
            param p = 0.4 ~ beta(2, 2)
            param beta[i in g] = 0.3 + i / 10 ~ lognormal(0, 1)
            param T[i in g] = 2.1 + i / 2.3 ~ uniform(1, 9)
            param w[g] ~ walk(sd = p, every = 2.5)
            compartment S[i in g] = 900 + 10 * i
            compartment I[i in g] = 9 * p
            compartment R[g] = 0
            flow infection[i in g]: S[i] -> I[i] at {rate} * S[i] * I[i] / 1000
            flow recovery[i in g]: I[i] -> R[i] at I[i] / 4
            {more}
            observe y[i in g] ~ negbinomial(new(infection[i]) + p * I[i], 1 / p)
            """
        );
        var rows = Enumerable
            .Range(1, 9)
            .SelectMany(time => Enumerable.Range(1, regions).Select(region => $"{time},{region},{time * region}\n"));
        Agree(model, DataFile.Parse($"t,g,y\n{string.Concat(rows)}"), goesBack: true);
    }

    [Theory]
    [InlineData("max(0, t - T)")]
    [InlineData("abs(t - T)")]
    [InlineData("min(t, T)")]
    public void A_kink_at_a_break_that_a_parameter_moves_has_the_slope_of_differences(string kink)
    {
        var model = Model.Parse($"{Base.TrimEnd()} (step(T, beta, p) + {kink} / 20)\nobserve y ~ poisson(new(infection))");
        var data = DataFile.Parse(Quick.Series("y", [8, 12, 15, 30, 25, 40, 50]));
        Likelihood At(double time) => new(model, data, new() { At = [$"T={Text.Exact(time)}"] });
        Close((At(4.301).Value - At(4.299).Value) / 0.002, At(4.3).Gradient["T"], 1e-3);
        Agree(model, data, goesBack: true);
    }

    [Fact]
    public void Forward_derivatives_are_found_in_parts_when_there_are_many()
    {
        var model = Model.Parse(
            $"{Base.TrimEnd()} beta * exp(u)\nparam u ~ walk(sd = 0.02, every = 0.03)\nobserve y ~ poisson(new(infection))"
        );
        Agree(model, DataFile.Parse(Quick.Series("y", [8, 12, 15, 30])), goesBack: true);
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
            (double Value, double[] Gradient) Alone(int room)
            {
                var gradient = new double[point.Length];
                var likelihood = new ReverseLikelihood(problem.Plans.Reverse(stops), stops, 0, room);
                return (likelihood.Evaluate(problem.Flat.DefaultPoint(), gradient), gradient);
            }

            var roomy = Alone(ReverseLikelihood.UsualRoom);
            Assert.Equal(goesBack, double.IsFinite(roomy.Value));
            // With room for two records, nearly every step is computed again.
            Assert.Equal(roomy.Gradient, Alone(room: 1).Gradient);

            Close(forwards.Value, backwards.Value, 1e-8);
            Assert.All(
                forwards.Gradient.Zip(backwards.Gradient),
                pair => Close(pair.First, pair.Second, 1e-6, 1e-7 * forwards.Gradient.Max(Math.Abs))
            );
        }
        KernelBuilder.ForceLoops = false;
    }
}
