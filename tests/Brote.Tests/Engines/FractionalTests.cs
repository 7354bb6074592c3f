using Brote.Engines;
using Brote.Models;
using MathNet.Numerics;

namespace Brote.Tests.Engines;

public class FractionalTests
{
    private static readonly Model Decay = Model.Parse("compartment Y = 1\nflow loss: Y -> at Y");

    [Theory]
    [InlineData(0.2)]
    [InlineData(0.5)]
    [InlineData(0.9)]
    public void Decay_is_a_Mittag_Leffler_function(double order)
    {
        var run = Decay.WithEngine($"fractional(order = {Text.Exact(order)})").Run(2, 0.1);
        Assert.All(run.Times.Zip(run["Y"]), point => Close(MittagLeffler(order, -Math.Pow(point.First, order)), point.Second, 5e-5));
    }

    [Fact]
    public void Order_one_half_has_its_closed_form_far_out() =>
        Close(Math.Exp(400) * SpecialFunctions.Erfc(20), Decay.WithEngine("fractional(order = 0.5)").Run(400, 400)["Y"][1], 1e-5);

    [Fact]
    public void A_step_in_the_input_spreads_by_the_kernel() =>
        Close(
            Math.Pow(10 - 3.3, 0.4) / SpecialFunctions.Gamma(1.4),
            Model.Parse("engine fractional(order = 0.4)\ncompartment Y = 0\nflow f: -> Y at step(3.3, 0, 1)").Run(10)["Y"][10],
            1e-5
        );

    [Theory]
    [InlineData(0.5)]
    [InlineData(0.8)]
    public void PECE_converges_at_order_one_plus_alpha(double order)
    {
        double Error(double step) =>
            Math.Abs(
                Decay.WithEngine($"fractional({Text.Exact(order)}, {Text.Exact(step)}, pece)").Run(2)["Y"][2]
                    - MittagLeffler(order, -Math.Pow(2, order))
            );
        Close(1 + order, Math.Log2(Error(1 / 256.0) / Error(1 / 512.0)), 0, 0.1);
    }

    [Fact]
    public void The_default_method_converges_at_order_three_or_more()
    {
        var growth = Model.Parse("compartment Y = 1\nflow gain: -> Y at Y");
        double Error(double step) =>
            Math.Abs(
                growth.WithEngine($"fractional(0.7, {Text.Exact(step)})").Run(16, 16)["Y"][1] / MittagLeffler(0.7, Math.Pow(16, 0.7)) - 1
            );
        Assert.InRange(Math.Log2(Error(1) / Error(0.5)), 3, 6);
    }

    [Theory]
    [InlineData("fractional(order = 1)", 1e-5)]
    [InlineData("fractional(order = 1, step = 0.01, method = pece)", 1e-4)]
    public void Order_one_is_the_ODE(string engine, double tolerance)
    {
        var model = Model.Parse(Quick.Sir);
        Assert.All(
            model.Run(40)["infection"].Zip(model.WithEngine(engine).Run(40)["infection"]),
            pair => Close(pair.First, pair.Second, tolerance)
        );
    }

    [Fact]
    public void The_fast_method_agrees_with_direct_sums_and_conserves_the_population()
    {
        var model = Model.Parse(Quick.Sir);
        var fast = model.WithEngine("fractional(0.75)").Run(40);
        var direct = model.WithEngine("fractional(0.75, 0.004, pece)").Run(40);
        Assert.All(
            Enumerable.Range(0, 41),
            time =>
            {
                Close(direct["I"][time], fast["I"][time], 2e-5);
                Close(1000, fast["S"][time] + fast["I"][time] + fast["R"][time], 1e-9);
            }
        );
    }

    [Fact]
    public void Fast_rates_need_no_tiny_step()
    {
        var engine = EnginePlans
            .Compile(Model.Parse("engine fractional(0.5, 1)\ncompartment Y = 1\nflow loss: Y -> at 5 * Y").Prepare(0, []))
            .NewEngine();
        Assert.True(engine.Start([], 16) && engine.Advance(16));
        Close(Math.Exp(400) * SpecialFunctions.Erfc(20), engine.Output[0], 1e-3);
    }

    [Fact]
    public void The_SEIR_example_matches_the_reference() => OdeTests.MatchStates(Files.Model("fractional-seir"), "fractional-seir", 1e-3);

    [Fact]
    public void A_fading_counter_is_explained()
    {
        var model = Model.Parse(Quick.Sir + "engine fractional(0.7)\nobserve cases ~ poisson(new(infection) - 1)").With("beta", 5);
        Warns(model.Score("time,cases\n199,1\n200,1").Warnings, "likelihood is zero", "fades with the system's memory");
    }

    private static double MittagLeffler(double order, double z) =>
        Enumerable
            .Range(0, 400)
            .Sum(k =>
                k == 0 ? 1 : Math.Pow(Math.Sign(z), k) * Math.Exp(k * Math.Log(Math.Abs(z)) - SpecialFunctions.GammaLn(order * k + 1))
            );
}
