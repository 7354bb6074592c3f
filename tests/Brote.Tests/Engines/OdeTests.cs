using Brote.Compilation;
using Brote.Data;
using Brote.Engines;
using Brote.Engines.Ode;
using Brote.Inference;
using Brote.Inference.Observing;
using Brote.Models;

namespace Brote.Tests.Engines;

public class OdeTests
{
    private const string Robertson = """
        param k = 0.04 ~ lognormal(-3, 1)
        compartment A = 1
        compartment B = 0
        compartment C = 0
        flow one: A -> B at k * A
        flow two: B -> C at 3e7 * B^2
        flow three: B -> A at 1e4 * B * C
        observe a ~ normal(A, 0.1)
        """;

    [Theory]
    [InlineData("boarding-school")]
    [InlineData("risk-groups")]
    public void States_match_the_reference(string name) => MatchStates(Files.Model(name).WithEngine("ode"), name, 1e-4);

    [Theory]
    [InlineData("boarding-school", "boarding-school-1978.csv", false)]
    [InlineData("castilla-y-leon", "castilla-y-leon-2020.csv", false)]
    [InlineData("castilla-y-leon", "castilla-y-leon-2020.csv", true)]
    public void Likelihood_and_gradient_match_the_reference(string name, string data, bool loops)
    {
        KernelBuilder.ForceLoops = loops;
        var expected = Files.Expected(name);
        var result = new Likelihood(
            Files.Model(name),
            Files.Data(data),
            new() { At = [.. expected["at"].AsObject().Select(entry => $"{entry.Key}={entry.Value.ToJsonString()}")] }
        );
        Close(expected["log_likelihood"], result.Value, 0, 0.01);
        Assert.All(expected["gradient"].AsObject(), entry => Close(entry.Value, result.Gradient[entry.Key], 1e-3));
    }

    [Fact]
    public void A_dying_epidemic_stays_positive()
    {
        var model = Model.Parse(
            """
            param beta = 6.16 ~ lognormal(2, 1)
            compartment S = 9999
            compartment E = 0
            compartment I = 1
            compartment R = 0
            flow infection: S -> E at beta * S * contacts(I)
            flow onset: E -> I at 5 / 7 * E
            flow recovery: I -> R at 2 / 7 * I
            observe ill ~ poisson(I)
            """
        );
        var ill = model.Run(150)["I"];
        Close(0.1908, ill[45], 0, 5e-5);
        Assert.All(ill, value => Assert.True(value > 0));
        Assert.True(double.IsFinite(model.Score(Quick.Series("ill", ill.Skip(1).Select(value => Math.Round(value)))).Value));
    }

    [Fact]
    public void An_epidemic_comes_back_from_almost_nothing_at_the_right_time() =>
        Close(1, Model.Parse("compartment I = 1\nflow change: -> I at step(80, -1, 1) * I").Run(160, 160)["I"][1], 1e-4);

    [Theory]
    [InlineData("2 * (t >= 100) * (t < 100.5)", 1)]
    [InlineData("step(100, 0, 2) - step(100.5, 0, 2)", 1)]
    [InlineData("if(abs(t - 100.25) < 0.25, 2, 0)", 1)]
    [InlineData("2 * (floor(2 * t) == 200)", 1)]
    [InlineData("max(0, 4 - 16 * abs(t - 100))", 1)]
    [InlineData("5 * exp(-(5 * (t - 100))^2) / sqrt(pi)", 1)]
    [InlineData("0.1 * (t - 7 * floor(t / 7) < 0.1)", 0.53)]
    [InlineData("sin(2 * pi * t / 365) > cos(2 * pi * 0.5 / 365)", 1)]
    public void A_brief_pulse_is_never_stepped_over(string rate, double area) =>
        Close(
            1000 * Math.Exp(-area),
            Model.Parse($"compartment S = 1000\nflow vaccination: S -> at ({rate}) * S").Run(365, 365)["S"][1],
            1e-5
        );

    [Fact]
    public void An_outlier_is_scored_in_full_and_named()
    {
        var result = Model.Parse("compartment I = 20\nobserve cases ~ poisson(I)").Score("time,cases\n1,20\n2,2000\n3,19");
        Close(-7235.06, result.Contributions[1], 0, 0.005);
        Warns(result.Warnings, "outlier", "2000", "line 3");
    }

    [Theory]
    [InlineData("ode", "step(when, beta, 0.1)")]
    [InlineData("ode", "ramp(when, when + 4, beta, 0.1)")]
    [InlineData("ode", "beta * (1 + (sin(t / when) > 0.9))")]
    [InlineData("ode", "if(I > 10 * when, 0.5, beta)")]
    [InlineData("fractional(order = alpha)", "beta * exp(-t / when / 9)")]
    [InlineData("fractional(order = alpha)", "ramp(when, when + 4, beta, 0.3)")]
    [InlineData("fractional(order = alpha)", "step(when, beta, 0.3)")]
    public void Gradients_match_differences_through_breaks_and_initial_values(string engine, string transmission)
    {
        (string Name, double Value)[] point = [("when", 7.3), ("beta", 0.6), ("I0", 8), ("alpha", 0.8), ("sigma", 0.9), ("noise", 9)];
        var model = Model.Parse(
            string.Concat(point.Select(entry => $"param {entry.Name} = {Text.Exact(entry.Value)} ~ uniform(0, 20)\n"))
                + $"""
                engine {engine}
                compartment S = 1000 - I0
                compartment I = I0
                compartment R = 0
                flow infection: S -> I at ({transmission}) * S * contacts(I)
                flow recovery: I -> R after erlang(2, sigma / 2)
                observe cases ~ normal(new(infection) + total(recovery) / 10, noise)
                """
        );
        var data = Quick.Series("cases", Enumerable.Range(0, 10).Select(row => 10.0 * row), every: 2);
        var gradient = model.Score(data).Gradient;
        Assert.All(
            point,
            entry =>
            {
                double At(double factor) => model.Score(data, $"{entry.Name}={Text.Exact(entry.Value * factor)}").Value;
                Close(
                    (At(1.0001) - At(0.9999)) / (2e-4 * entry.Value),
                    gradient[entry.Name],
                    engine == "ode" && !transmission.Contains("I >") ? 1e-4 : 2e-3,
                    1e-4
                );
            }
        );
    }

    [Fact]
    public void A_step_has_order_five()
    {
        var plan = (OdePlan)EnginePlans.Compile(Model.Parse("compartment Y = 1\nflow growth: -> Y at Y * cos(t)").Prepare(0, []));
        double Error(double step)
        {
            var workspace = plan.System.Builder.NewWorkspace();
            var value = 1.0;
            for (var done = 0; done < Math.Round(1 / step); done++)
            {
                workspace[plan.Stepper.Start] = value;
                workspace[plan.Stepper.FirstSlope] = value * Math.Cos(done * step);
                plan.Stepper.Step(workspace, done * step, step);
                value += workspace[plan.Stepper.Increment];
            }
            return Math.Abs(value - Math.Exp(Math.Sin(1)));
        }

        Close(5, Math.Log2(Error(0.05) / Error(0.025)), 0, 0.3);
    }

    // The values at t = 40 are those of the standard test problem (Hairer and Wanner).
    [Fact]
    public void A_stiff_system_switches_method_and_keeps_its_sensitivities()
    {
        var model = Model.Parse(Robertson);
        var engine = (OdeEngine)EnginePlans.Compile(model.Prepare(0, [])).NewEngine();
        Assert.True(engine.Start([0.04], 1e5) && engine.Advance(40));
        Assert.All(new[] { 0.7158270687, 9.185534765e-6, 0.2841637457 }.Zip(engine.Output), pair => Close(pair.First, pair.Second, 1e-5));
        Assert.True(engine.Advance(1e5));
        Assert.InRange(engine.Steps, engine.StiffSteps, 1000);
        const string Seen = "time,a\n40,0.6\n4000,0.3";
        Close((model.Score(Seen, "k=0.04001").Value - model.Score(Seen, "k=0.03999").Value) / 2e-5, model.Score(Seen).Gradient["k"], 1e-4);
    }

    [Fact]
    public void Erlang_waits_compete_as_independent_clocks()
    {
        var run = Model
            .Parse(
                "compartment I = 1\ncompartment D = 0\nflow recovery: I -> after erlang(3, 1)\nflow death: I -> D after erlang(2, 0.5)\nflow other: I -> at 0.1 * I"
            )
            .Run(2);
        Close(5 * Math.Exp(-2) * 2 * Math.Exp(-1) * Math.Exp(-0.2), run["I"][2], 1e-7);
    }

    [Fact]
    public void A_rate_may_use_a_running_total() =>
        Close(10 * (1 - Math.Exp(-2)), Model.Parse("compartment X = 0\nflow f: -> X at 10 - total(f)").Run(2)["X"][2], 1e-7);

    [Fact]
    public void A_compartment_that_runs_out_in_finite_time_is_followed() =>
        Close(0, Model.Parse("compartment S = 1000\nflow doses: S -> at 30 * (S > 0)").Run(50)["S"][50], 0, 1e-4);

    [Fact]
    public void A_failure_says_what_and_when()
    {
        Fails(() => Model.Parse("compartment X = 1\nflow f: -> X at X^2").Run(2), "'X' grows without bound near t = 1");
        Fails(() => Model.Parse("compartment X = 1\nflow f: -> X at sqrt(3 - t)").Run(5), "rate of 'f'", "t = 3");
    }

    [Theory]
    [InlineData("castilla-y-leon", "castilla-y-leon-2020.csv")]
    [InlineData("fractional-seir", "fractional-seir-simulated.csv")]
    public void A_gradient_allocates_nothing(string name, string file)
    {
        var model = Files.Model(name).Prepare(0, []);
        var plan = ObservedPlan.Compile(model, model.Parameters.Length);
        var slots = KernelBuilder.Seeded(model.DefaultPoint());
        var likelihood = new PathLikelihood(plan, plan.Observer.Stops(DataBinding.Bind(model, DataFile.Load(Files.Example(file)))));
        var gradient = new double[plan.Observer.Width];
        likelihood.Evaluate(slots, gradient);
        var before = GC.GetAllocatedBytesForCurrentThread();
        Assert.True(double.IsFinite(likelihood.Evaluate(slots, gradient)));
        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
    }

    internal static void MatchStates(Model model, string name, double tolerance)
    {
        var expected = Files.Expected(name);
        foreach (var (parameter, value) in expected["at"]?.AsObject() ?? [])
            model = model.With(parameter, (double)value);
        var states = expected["states"]
            .AsObject()
            .ToDictionary(entry => (int)NumberText.Read(entry.Key).WithPoint, entry => entry.Value.AsObject());
        var run = model.Run(states.Keys.Max());
        Assert.All(states, time => Assert.All(time.Value, state => Close(state.Value, run[state.Key][time.Key], tolerance)));
    }
}
