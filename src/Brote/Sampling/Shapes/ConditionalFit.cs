using System.Runtime.CompilerServices;
using Brote.Numerics;

namespace Brote.Sampling;

/// <summary>Fits a <see cref="Conditional"/> by penalised Fisher scoring, and adds bends for as long as each is worth its weights.</summary>
/// <param name="rows">For each draw a 1, and then its standardised coordinates.</param>
/// <param name="inputs">The place in a row of what is predicted. All before it are the inputs.</param>
internal sealed class ConditionalFit(double[][] rows, int inputs)
{
    private const int MaxIterations = 25;
    private const int MaxDampings = 8;
    private const double FirstDamping = 1e-3;
    private const double DampingGrowth = 6;
    private const double Converged = 0.5;

    // What a bend must add to the log-likelihood for each of its weights. Draws are correlated, so it is more than a criterion's.
    private const double GainForWeight = 4;

    // Precisions of the weights. Those of the log sd are held tighter, since an error there makes a funnel.
    private const double OfMean = 0.1;
    private const double OfLogSd = 100;
    private const double OfBend = 1;

    private static readonly double[] TrialOffsets = [-1.5, 0, 1.5];

    /// <summary>The law, and what its bends add to the log-likelihood.</summary>
    public (Conditional Law, double Gain) Fit()
    {
        var (best, score) = Improve(new Conditional(inputs, new double[2 * inputs]));
        var straight = score;
        while (inputs > 1 && best.Bends < Conditional.MaxBends)
        {
            var (tried, gained) = Improve(best with { Weights = [.. best.Weights, .. NewBend(best), 0, 0] });
            if (!(gained > score + GainForWeight * (inputs + 2)))
                break;
            best = tried;
            score = gained;
        }
        return (best, score - straight);
    }

    private double Precision(int weight) =>
        weight == 0 || weight == inputs ? 0
        : weight < inputs ? OfMean
        : weight < 2 * inputs ? OfLogSd
        : ((weight - 2 * inputs) % (inputs + 2) - inputs) switch
        {
            0 => OfMean,
            1 => OfLogSd,
            _ => OfBend,
        };

    // Of the bends along one input or the sum or difference of two, that which is most like what is left over.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double[] NewBend(Conditional fitted)
    {
        var bends = new (double, double)[Conditional.MaxBends];
        double Residual(double[] row)
        {
            var (mean, logSd) = fitted.At(row, bends);
            return (row[inputs] - mean) * Math.Exp(-2 * logSd);
        }

        var residuals = Array.ConvertAll(rows, Residual);
        var best = (Likeness: -1.0, Weights: new double[inputs]);
        for (var first = 1; first < inputs; first++)
        {
            // The 1 in each row stands for no second input.
            for (var second = 0; second < first; second++)
            {
                foreach (var weight in second == 0 ? TrialOffsets : [-1, 1])
                {
                    var likeness = 0.0;
                    for (var draw = 0; draw < rows.Length; draw++)
                        likeness += residuals[draw] * Math.Abs(rows[draw][first] + weight * rows[draw][second]);
                    if (!(Math.Abs(likeness) > best.Likeness))
                        continue;
                    best = (Math.Abs(likeness), new double[inputs]);
                    best.Weights[first] = 1;
                    best.Weights[second] = weight;
                }
            }
        }
        return best.Weights;
    }

    private (Conditional Fitted, double Score) Improve(Conditional fitted)
    {
        var size = fitted.Weights.Length;
        var score = Score(fitted);
        var damping = FirstDamping;
        var columns = Enumerable.Range(0, size + 1).Select(_ => new double[2 * rows.Length]).ToArray();
        for (var iteration = 0; iteration < MaxIterations; iteration++)
        {
            Linearise(fitted, columns);
            var (information, slope) = NormalEquations(fitted, columns);
            var before = score;
            for (var tries = 0; tries < MaxDampings && score == before; tries++)
            {
                var tried = Step(fitted, information, slope, damping);
                var own = Score(tried);
                damping *= own > score ? 1 / DampingGrowth : DampingGrowth;
                if (own > score)
                    (fitted, score) = (tried, own);
            }
            if (score - before < Converged)
                break;
        }
        return (fitted, score);
    }

    private Conditional Step(Conditional fitted, double[] information, double[] slope, double damping)
    {
        double[] factor = [.. information];
        double[] step = [.. slope];
        for (var i = 0; i < step.Length; i++)
            factor[i * step.Length + i] *= 1 + damping;
        if (!Dense.Cholesky(factor, step.Length))
            return fitted;
        Dense.SolveLower(factor, step);
        Dense.SolveLowerTransposed(factor, step);
        Lanes.AddScaled(step, 1, fitted.Weights);
        return new Conditional(inputs, step);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Score(Conditional fitted)
    {
        Span<(double, double)> bends = stackalloc (double, double)[Conditional.MaxBends];
        var sum = 0.0;
        foreach (var row in rows)
        {
            var (mean, logSd) = fitted.At(row, bends);
            var z = (row[inputs] - mean) * Math.Exp(-logSd);
            sum -= 0.5 * z * z + logSd;
        }
        for (var weight = 0; weight < fitted.Weights.Length; weight++)
            sum -= 0.5 * Precision(weight) * fitted.Weights[weight] * fitted.Weights[weight];
        return sum;
    }

    // Each draw gives one equation for the mean and one for the log sd, scaled to unit information. The last column is what they should equal.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Linearise(Conditional fitted, double[][] columns)
    {
        var rootTwo = Math.Sqrt(2);
        Span<(double Height, double Slope)> bends = stackalloc (double, double)[Conditional.MaxBends];
        for (var draw = 0; draw < rows.Length; draw++)
        {
            var row = rows[draw];
            var (mean, logSd) = fitted.At(row, bends);
            var perSd = Math.Exp(-logSd);
            var z = (row[inputs] - mean) * perSd;
            var other = rows.Length + draw;
            columns[^1][draw] = z;
            columns[^1][other] = (z * z - 1) / rootTwo;
            for (var input = 0; input < inputs; input++)
            {
                columns[input][draw] = row[input] * perSd;
                columns[inputs + input][other] = row[input] * rootTwo;
            }
            for (var index = 0; index < fitted.Bends; index++)
            {
                var first = fitted.Bend(index);
                var onMean = fitted.Weights[first + inputs] * bends[index].Slope * perSd;
                var onLogSd = fitted.Weights[first + inputs + 1] * bends[index].Slope * rootTwo;
                for (var input = 0; input < inputs; input++)
                {
                    columns[first + input][draw] = onMean * row[input];
                    columns[first + input][other] = onLogSd * row[input];
                }
                columns[first + inputs][draw] = bends[index].Height * perSd;
                columns[first + inputs + 1][other] = bends[index].Height * rootTwo;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (double[] Information, double[] Slope) NormalEquations(Conditional fitted, double[][] columns)
    {
        var size = fitted.Weights.Length;
        var information = new double[size * size];
        var slope = new double[size];
        for (var i = 0; i < size; i++)
        {
            for (var j = 0; j <= i; j++)
                information[i * size + j] = Lanes.LongDot(columns[i], columns[j]);
            information[i * size + i] += Precision(i);
            slope[i] = Lanes.LongDot(columns[i], columns[^1]) - Precision(i) * fitted.Weights[i];
        }
        return (information, slope);
    }
}
