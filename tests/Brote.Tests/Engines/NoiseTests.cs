using System.Numerics;
using System.Runtime.InteropServices;
using Brote.Distributions;
using Brote.Inference;
using Brote.Models;
using Brote.Numerics;

namespace Brote.Tests.Engines;

/// <summary>Noise on flows, and the vector lanes in which a filter runs it.</summary>
public class NoiseTests
{
    private const string Noisy =
        "engine binomial(step = 1)\ncompartment S = 1000000\ncompartment I = 0\nflow f: S -> I at 0.01 * S noise 2\n";

    // E e^(−hG) = (1 + hv)^(−1/v) for a gamma variate G with mean 1 and variance v.
    private static double Staying(double hazard) => Math.Pow(1 + 4 * hazard, -0.25);

    [Theory]
    [InlineData("binomial(1)")]
    [InlineData("binomial(0.25)")]
    public void Noise_has_the_same_moments_at_any_step(string engine)
    {
        var infected = Model.Parse(Noisy).WithEngine(engine).Finals("I", 1, 40_000);
        var mean = 1e6 * (1 - Staying(0.01));
        MeanIs(mean, infected);
        MeanIs(
            1e12 * (Staying(0.02) - Math.Pow(Staying(0.01), 2)) + 1e6 * (Staying(0.01) - Staying(0.02)),
            infected.Select(count => Math.Pow(count - mean, 2))
        );
    }

    // One who is seen to stay has the chance E e^(−hG), and three have E e^(−3hG), because they share the noise.
    [Fact]
    public void A_filter_draws_the_same_noise()
    {
        var model = Model.Parse(Noisy.Replace("1000000", "3").Replace("0.01", "0.4") + "observe left = S");
        Close(2 * Math.Log(Staying(1.2)), model.Score("time,left\n1,3\n2,3").Value, 0, 0.01);
    }

    [Fact]
    public void Other_engines_refuse_it_or_say_that_they_leave_it_out()
    {
        Mentions(Assert.ThrowsAny<InputException>(() => Model.Parse(Noisy).WithEngine("gillespie").Run(1)).Message, "noise", "binomial");
        Close(1e6 * (1 - Math.Exp(-0.01)), Model.Parse(Noisy).WithEngine("ode").Run(1)["I"][^1], 1e-6);
        Mentions(Shell.Call("check", Files.Example("london-measles.epi"), "--engine", "ode").Ok().Errors, "leaves out the noise");
    }

    // The reference is from benchmarks/peers/measles.c. One filter of 2,000 particles has an sd near 1.7, and is about 1.5 too low.
    [Fact]
    public void London_has_its_published_likelihood() =>
        Close(
            -3822.6,
            new Likelihood(
                Files.Model("london-measles"),
                Files.Data("london-measles.csv"),
                new()
                {
                    Seed = 1,
                    Particles = 2000,
                    Repeats = 4,
                }
            ).Value,
            0,
            4
        );

    [Fact]
    public void Functions_in_lanes_are_the_plain_ones()
    {
        var rng = new Rng(1);
        for (var trial = 0; trial < 5000; trial++)
        {
            var x = rng.Normal() * Math.Pow(10, rng.Below(12) - 9);
            Close(Math.Exp(x), LaneMath.Exp(Vector.Create(x))[0], 1e-14);
            Close(Special.ExpM1(x), LaneMath.ExpM1(Vector.Create(x))[0], 1e-14);
            Close(Math.Log(Math.Abs(x)), LaneMath.Log(Vector.Create(Math.Abs(x)))[0], 1e-14);
            Close(Special.Log1P(Math.Abs(x)), LaneMath.Log1P(Vector.Create(Math.Abs(x)))[0], 1e-14);
        }
    }

    [Fact]
    public void Densities_in_lanes_are_the_plain_ones()
    {
        var rng = new Rng(1);
        var computed = 0;
        foreach (var family in Family.All)
        {
            for (var trial = 0; trial < 2000; trial++)
            {
                var x = Math.Floor(Math.Exp(8 * rng.Uniform())) - 1;
                var a =
                    family == Family.Binomial ? x + rng.Below(50) - 2
                    : rng.Below(20) == 0 ? 0
                    : (x + 1) * Math.Exp(rng.Normal());
                var b = family == Family.Binomial ? Math.Clamp(1.1 * rng.Uniform() - 0.05, 0, 1) : Math.Exp(3 * rng.Normal());
                var log = new Vector<double>[1];
                family.LogDensities([Vector.Create(a)], [Vector.Create(b)], x, log);
                if (double.IsNaN(log[0][0]))
                    continue;
                computed++;
                var plain = new Distribution(family, a, b).LogDensity(x);
                if (plain != log[0][0])
                    Close(plain, log[0][0], 1e-9, 1e-8);
            }
        }
        Assert.InRange(computed, 3 * 2000, int.MaxValue);
    }

    [Theory]
    [InlineData(3, 0.3)]
    [InlineData(200, 0.01)]
    [InlineData(40, 0.9)]
    [InlineData(300, 0.2)]
    [InlineData(100_000, 0.0004)]
    public void Counts_in_lanes_have_their_distributions(int trials, double p)
    {
        var variates = new ColumnVariates(new Rng(1));
        Vector<double>[] Column(double value) => [.. Enumerable.Repeat(Vector.Create(value), Columns.MaxRows / Simd.Width)];
        IEnumerable<double> Many(Action<Vector<double>[]> fill) =>
            Enumerable
                .Range(0, 60_000 / Columns.MaxRows)
                .SelectMany(_ =>
                {
                    var draws = Column(0);
                    fill(draws);
                    return MemoryMarshal.Cast<Vector<double>, double>(draws).ToArray();
                });
        var counts = Enumerable.Range(0, 150);
        variates.Reseed();
        Distributed(
            Many(draws => variates.Binomial(Column(trials), Column(p / (1 - p)), draws)),
            [.. counts.Select(k => MathNet.Numerics.Distributions.Binomial.PMF(p, trials, k))]
        );
        Distributed(
            Many(draws => variates.Poisson(Column(trials * p), draws)),
            [.. counts.Select(k => MathNet.Numerics.Distributions.Poisson.PMF(trials * p, k))]
        );
    }
}
