using Brote.Data;
using Brote.Models;
using MathNet.Numerics.Distributions;

namespace Brote.Tests.Support;

/// <summary>An SIR chain binomial that is small enough for its likelihood to be summed over every path.</summary>
internal static class ChainBinomial
{
    private const int People = 20;
    private const double Seen = 0.7;

    private static readonly int[] Ill = [2, 3, 5, 6, 5, 3, 3, 1, 1, 0];

    public static Model Sir { get; } =
        Model.Parse(
            """
engine binomial(step = 1)
param beta ~ lognormal(0, 0.7)
param gamma ~ lognormal(-1, 0.7)
let R = beta / gamma
compartment S = 18
compartment I = 2
flow infection: S -> I at beta * S * I / 20
flow recovery: I -> at gamma * I
observe ill ~ binomial(I, 0.7)
"""
        );

    public static DataFile Data => DataFile.Parse(Quick.Series("ill", Ill.Select(count => (double)count)));

    public static double LogLikelihood(double beta, double gamma) => Terms(beta, gamma).Sum();

    /// <summary>The log-probability of each row given those before, by the forward algorithm.</summary>
    public static double[] Terms(double beta, double gamma)
    {
        var chances = new double[People + 1, People + 1];
        chances[People - 2, 2] = 1;
        var recoveries = Enumerable.Range(0, People + 1).Select(ill => Masses(ill, 1 - Math.Exp(-gamma))).ToArray();
        double Step(int reported)
        {
            var next = new double[People + 1, People + 1];
            for (var s = 0; s <= People; s++)
            {
                for (var i = 0; s + i <= People; i++)
                {
                    if (chances[s, i] == 0)
                        continue;
                    foreach (var (infected, chance) in Masses(s, 1 - Math.Exp(-beta * i / People)).Index())
                    {
                        for (var recovered = 0; recovered <= i; recovered++)
                            next[s - infected, i + infected - recovered] += chances[s, i] * chance * recoveries[i][recovered];
                    }
                }
            }
            var total = 0.0;
            for (var i = 0; i <= People; i++)
            {
                var weight = Binomial.PMF(Seen, i, reported);
                for (var s = 0; s <= People; s++)
                    total += chances[s, i] = next[s, i] * weight;
            }
            return Math.Log(total);
        }
        var cumulative = Array.ConvertAll(Ill, Step);
        return [.. cumulative.Select((sum, row) => row == 0 ? sum : sum - cumulative[row - 1])];
    }

    /// <summary>The maximum of a function with one peak between two positive numbers, by golden sections of their logarithms.</summary>
    public static (double At, double Height) Top(Func<double, double> function, double low = 0.05, double high = 5)
    {
        var found = MathNet.Numerics.Optimization.GoldenSectionMinimizer.Minimum(
            MathNet.Numerics.Optimization.ObjectiveFunction.ScalarValue(log => -function(Math.Exp(log))),
            Math.Log(low),
            Math.Log(high),
            1e-3
        );
        return (Math.Exp(found.MinimizingPoint), -found.FunctionInfoAtMinimum.Value);
    }

    private static double[] Masses(int trials, double p)
    {
        var masses = new double[trials + 1];
        masses[0] = Math.Pow(1 - p, trials);
        for (var k = 1; k <= trials; k++)
            masses[k] = masses[k - 1] * (trials - k + 1) / k * p / (1 - p);
        return masses;
    }
}
