using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Brote.Numerics;
using Brote.Work;

namespace Brote.Sampling.Hamiltonian;

/// <summary>A metric for many coordinates: the shape of the mode, corrected by a scale for each coordinate and for a few directions.</summary>
internal sealed class LowRankMetric(Whitening shape) : Metric
{
    // A window keeps at most this many draws, evenly spaced.
    private const int MaxDraws = 64;
    private const int MaxDirections = 16;

    // Each scale is shrunk as if so many draws had agreed with the present one.
    private const double PriorDraws = 5;

    // A direction whose variance is within this factor of the metric's is left alone.
    private const double Tolerated = 2.5;

    private readonly int n = shape.Dimension;
    private readonly double[] scratch = new double[shape.Dimension];

    // Each update adds a stage: n scales, and then for each direction its stretch and its n components.
    private readonly List<List<double>> stages = [];
    private readonly List<double> positions = [];
    private readonly List<double> gradients = [];
    private int seen;
    private int spacing = 1;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Apply(ReadOnlySpan<double> momentum, Span<double> velocity)
    {
        momentum.CopyTo(scratch);
        for (var index = stages.Count - 1; index >= 0; index--)
        {
            var stage = CollectionsMarshal.AsSpan(stages[index]);
            Stretch(stage[n..], scratch, inverse: false);
            for (var i = 0; i < scratch.Length; i++)
                scratch[i] *= stage[i];
        }
        shape.Apply(scratch, velocity);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void ApplyTransposed(ReadOnlySpan<double> gradient, Span<double> whitened)
    {
        shape.ApplyTransposed(gradient, whitened);
        for (var index = 0; index < stages.Count; index++)
        {
            var stage = CollectionsMarshal.AsSpan(stages[index]);
            for (var i = 0; i < whitened.Length; i++)
                whitened[i] *= stage[i];
            Stretch(stage[n..], whitened, inverse: false);
        }
    }

    public override void Observe(ReadOnlySpan<double> position, ReadOnlySpan<double> whitenedGradient)
    {
        if (seen++ % spacing != 0)
            return;
        if (positions.Count == MaxDraws * n)
        {
            Thin(positions);
            Thin(gradients);
            spacing *= 2;
        }
        shape.Solve(position, scratch);
        foreach (var stage in stages)
        {
            for (var i = 0; i < n; i++)
                scratch[i] /= stage[i];
            Stretch(CollectionsMarshal.AsSpan(stage)[n..], scratch, inverse: true);
        }
        positions.AddRange(scratch.AsSpan());
        gradients.AddRange(whitenedGradient);
    }

    public override void Update()
    {
        var draws = Centred(positions);
        var slopes = Centred(gradients);
        positions.Clear();
        gradients.Clear();
        seen = 0;
        spacing = 1;
        if (draws.Length <= 2)
            return;
        var spread = SumsOfSquares(draws);
        var steepness = SumsOfSquares(slopes);
        List<double> stage = [.. spread.Zip(steepness, (wide, steep) => Math.Sqrt(Math.Sqrt((wide + PriorDraws) / (steep + PriorDraws))))];
        foreach (var (draw, slope) in draws.Zip(slopes))
        {
            for (var i = 0; i < n; i++)
            {
                draw[i] /= stage[i];
                slope[i] *= stage[i];
            }
        }
        AddDirections(draws, slopes, stage);
        stages.Add(stage);
    }

    public override void Sync(Archive archive)
    {
        base.Sync(archive);
        var count = stages.Count;
        archive.Sync(ref count);
        while (stages.Count < count)
            stages.Add([]);
        foreach (var numbers in stages.Append(positions).Append(gradients))
            archive.Sync(numbers);
        archive.Sync(ref seen);
        archive.Sync(ref spacing);
    }

    // The dense estimate, in the space that the draws and their gradients span.
    private void AddDirections(double[][] draws, double[][] slopes, List<double> stage)
    {
        var basis = Dense.Orthonormal([.. draws, .. slopes]);
        var size = basis.Count;
        double[] Within(double[][] vectors)
        {
            var moments = new Moments(size);
            foreach (var vector in vectors)
                moments.Add([.. basis.Select(axis => Lanes.LongDot(axis, vector))]);
            return Shrunk(moments.Covariance(), size, Trust(vectors.Length, n));
        }

        if (size == 0 || GeometricMean(Within(draws), Dense.Inverse(Within(slopes), size), size) is not { } change)
            return;
        var outliers = Dense.Eigenpairs(change, size).Where(pair => pair.Value > 0 && Math.Abs(Math.Log(pair.Value)) > Math.Log(Tolerated));
        foreach (var (_, weights) in outliers.OrderByDescending(pair => Math.Abs(Math.Log(pair.Value))).Take(MaxDirections))
        {
            Array.Clear(scratch);
            foreach (var (weight, axis) in weights.Zip(basis))
                Lanes.LongAddScaled(scratch, weight, axis);
            // One direction is measured well by few draws, so its own stretch needs little shrinking.
            double Along(double[][] vectors) => 1 + vectors.Sum(vector => Math.Pow(Lanes.LongDot(vector, scratch), 2));
            stage.Add(Math.Sqrt(Math.Sqrt(Along(draws) / Along(slopes))));
            stage.AddRange(scratch.AsSpan());
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Stretch(ReadOnlySpan<double> directions, Span<double> vector, bool inverse)
    {
        for (; !directions.IsEmpty; directions = directions[(n + 1)..])
        {
            var axis = directions.Slice(1, n);
            var stretch = inverse ? 1 / directions[0] : directions[0];
            Lanes.LongAddScaled(vector, (stretch - 1) * Lanes.LongDot(axis, vector), axis);
        }
    }

    private void Thin(List<double> rows)
    {
        var all = CollectionsMarshal.AsSpan(rows);
        for (var row = 1; row < MaxDraws / 2; row++)
            all.Slice(2 * row * n, n).CopyTo(all[(row * n)..]);
        CollectionsMarshal.SetCount(rows, MaxDraws / 2 * n);
    }

    private double[][] Centred(List<double> numbers)
    {
        double[][] rows = [.. numbers.Chunk(n)];
        var mean = new double[n];
        foreach (var row in rows)
            Lanes.LongAddScaled(mean, 1.0 / rows.Length, row);
        foreach (var row in rows)
            Lanes.LongAddScaled(row, -1, mean);
        return rows;
    }

    private double[] SumsOfSquares(double[][] rows)
    {
        var sums = new double[n];
        foreach (var row in rows)
        {
            for (var i = 0; i < n; i++)
                sums[i] += row[i] * row[i];
        }
        return sums;
    }
}
