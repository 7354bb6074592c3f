using System.Numerics;
using System.Runtime.CompilerServices;
using Brote.Compilation;
using Brote.Distributions;
using Brote.Numerics;

namespace Brote.Inference;

/// <summary>Sums the log-densities of like readings, and finds the adjoints of what they read in the same pass. For one thread.</summary>
internal sealed class ReadingScorer
{
    private const int Line = 8;

    // Interpolation can leave what should be zero this far below it.
    private const double Noise = 1e-10;

    private readonly ReadingsPlan plan;
    private readonly Workspace workspace;
    private readonly double[] values;
    private readonly double[] logFactorials;
    private readonly bool isNegBinomial;
    private NegBinomialLanes negBinomial;

    /// <param name="plan">The readings.</param>
    /// <param name="data">The values of all readings.</param>
    public ReadingScorer(ReadingsPlan plan, double[] data)
    {
        this.plan = plan;
        workspace = plan.Builder.NewWorkspace();
        isNegBinomial = plan.Family == Family.NegBinomial;
        values = [.. plan.Readings.Select(reading => data[reading]), .. new double[Line]];
        logFactorials = isNegBinomial ? Array.ConvertAll(values, Special.LogFactorial) : [];
    }

    /// <param name="source">The likelihood's workspace.</param>
    /// <param name="adjoints">Its adjoints, which are added to; null for the value alone.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Score(Workspace source, double[]? adjoints)
    {
        var lanes = plan.Builder.Lanes;
        var inputs = workspace.At(plan.Inputs, plan.InputCount * lanes);
        var ofInputs = workspace.At(plan.Law.OfInputs[0], inputs.Length);
        var variables = plan.Variables * lanes;
        var sum = 0.0;
        for (var first = 0; first < plan.Readings.Length; first += lanes)
        {
            var addresses = plan.Addresses.AsSpan(first * plan.InputCount, inputs.Length);
            for (var at = 0; at < inputs.Length; at++)
            {
                var value = source[addresses[at]];
                inputs[at] = value < 0 && value > -Noise && at < variables ? 0 : value;
            }
            workspace.Run(plan.Law.Forward);
            var used = (1 << Math.Min(lanes, plan.Readings.Length - first)) - 1;
            sum += ScoreLanes(first, used);
            if (adjoints is null)
                continue;
            workspace.Run(plan.Law.Backward);
            for (var at = 0; at < ofInputs.Length; at++)
                adjoints[addresses[at]] += ofInputs[at];
        }
        return sum;
    }

    // Leaves the derivatives by the arguments as the law's weights. The lanes in use are given as bits.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double ScoreLanes(int first, int used)
    {
        var arguments = workspace.At(plan.Law.Outputs, ReadingsPlan.MaxArguments * Line);
        var slopes = workspace.At(plan.Law.Weights, ReadingsPlan.MaxArguments * Line);
        var sum = 0.0;
        if (isNegBinomial)
        {
            var count = new Vector<double>(values, first);
            var mean = Vector.Create<double>(arguments);
            var size = Vector.Create<double>(arguments[Line..]);
            var isUsed = Simd.LessThan(Vector<double>.Indices, Vector.Create((double)int.PopCount(used)));
            var isPlain = isUsed & NegBinomialLanes.IsPlain(count, mean, size);
            var terms = negBinomial.Terms(count, mean, size);
            sum = Vector.Sum((terms.Value - new Vector<double>(logFactorials, first)) & isPlain);
            (terms.ByMean & isPlain).CopyTo(slopes);
            (terms.BySize & isPlain).CopyTo(slopes[Line..]);
            used &= ~(int)isPlain.Bits();
        }
        else
        {
            Lanes.Clear(slopes);
        }
        for (; used != 0; used &= used - 1)
        {
            var lane = int.TrailingZeroCount(used);
            var terms = new Distribution(plan.Family, arguments[lane], arguments[Line + lane], arguments[2 * Line + lane]).Terms(
                values[first + lane]
            );
            sum += terms.Value;
            slopes[lane] = terms.ByA;
            slopes[Line + lane] = terms.ByB;
            slopes[2 * Line + lane] = terms.ByC;
        }
        return sum;
    }
}
