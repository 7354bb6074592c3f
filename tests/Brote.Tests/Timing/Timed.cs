using Brote.Compilation;
using Brote.Data;
using Brote.Inference;
using Brote.Models;
using Brote.Numerics;

namespace Brote.Tests.Timing;

internal static class Timed
{
    public static TheoryData<string> Engines => ["ode", "gillespie", "binomial(0.25)", "network(poisson(3))"];

    public static Model On(string engine, string text, string folder = null) => Model.Parse(text, folder).WithEngine(engine);

    /// <summary>The value of the one run of a deterministic model, or the mean over runs.</summary>
    public static void IsOnAverage(double expected, Model model, string variable, double time, int runs = 1000)
    {
        if (!model.IsDeterministic)
            MeanIs(expected, model.Finals(variable, time, runs));
        else
            Close(expected, model.Finals(variable, time, 1)[0], 1e-6, 1e-9);
    }

    /// <summary>The exact gradient against central differences, in both forms of kernel.</summary>
    public static void HasRightGradient(Model model, string csv)
    {
        foreach (var loops in new[] { false, true })
        {
            KernelBuilder.ForceLoops = loops;
            var density = new LogPosterior(model, DataFile.Parse(csv));
            double[] point = [.. density.Start.Select((free, index) => free + 0.03 * Math.Sin(index + 1))];
            var gradient = new double[point.Length];
            Assert.True(double.IsFinite(density.Evaluate(point, gradient)));
            var differences = new double[point.Length];
            Maximiser.ByDifferences((at, _) => density.Evaluate(at), point.Length, 1e-4)(point, differences);
            Assert.All(point.Index(), entry => Close(differences[entry.Index], gradient[entry.Index], 1e-3, 2e-3));
        }
        KernelBuilder.ForceLoops = false;
    }
}
