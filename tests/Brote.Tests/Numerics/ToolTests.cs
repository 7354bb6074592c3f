using Brote.Numerics;
using Brote.Simulating;
using Brote.Work;
using CsCheck;
using MathNet.Numerics.LinearAlgebra;

namespace Brote.Tests.Numerics;

public class ToolTests
{
    [Fact]
    public void Sorting_agrees_with_a_comparison_sort() =>
        Gen.OneOf(Gen.Double[-5, 5], Gen.Int[0, 3].Select(tie => (double)tie), Gen.Double)
            .Array[0, 400]
            .ForAll(values =>
            {
                double[] keys = [.. values];
                int[] items = [.. Enumerable.Range(0, values.Length)];
                Sorting.Sort(keys, items);
                Assert.Equal(values.Order(), keys);
                Assert.Equal(keys, items.Select(item => values[item]));
            });

    [Fact]
    public void Dense_algebra_agrees_with_MathNet() =>
        Gen.Int[1, 9]
            .SelectMany(n => Gen.Double[0.01, 1].Array[n * n])
            .ForAll(entries =>
            {
                var n = (int)Math.Sqrt(entries.Length);
                var matrix = Matrix<double>.Build.DenseOfRowMajor(n, n, entries);
                var positive = matrix.TransposeAndMultiply(matrix) + Matrix<double>.Build.DenseIdentity(n);
                var factor = positive.ToRowMajorArray();
                Assert.True(Dense.Cholesky(factor, n));
                Assert.All(positive.Cholesky().Factor.ToRowMajorArray().Zip(factor), pair => Close(pair.First, pair.Second, 1e-10));
                Assert.All(
                    positive.Inverse().ToRowMajorArray().Zip(Dense.Inverse(positive.ToRowMajorArray(), n)),
                    pair => Close(pair.First, pair.Second, 1e-9, 1e-12)
                );
                Close(matrix.Evd().EigenValues.Max(value => value.Magnitude), Dense.SpectralRadius(entries, n), 1e-9);
            });

    [Fact]
    public void The_maximiser_follows_Rosenbrocks_valley_past_a_wall()
    {
        double[] point = [-1.2, 1];
        Maximiser.Climb(
            Maximiser.ByDifferences(
                (x, _) => x[1] > 1.2 ? double.NegativeInfinity : -100 * Math.Pow(x[1] - x[0] * x[0], 2) - Math.Pow(1 - x[0], 2),
                2
            ),
            point,
            tolerance: 1e-12
        );
        Assert.All(point, coordinate => Close(1, coordinate, 1e-4));
    }

    [Fact]
    public void A_sketch_is_exact_on_counts_and_close_on_anything_else()
    {
        var rng = new Rng(1);
        var counts = new QuantileSketch(200);
        var reals = new QuantileSketch(200);
        var values = Enumerable.Range(0, 100_000).Select(_ => 10 * rng.Exponential()).ToList();
        values.ForEach(value => counts.Add(Math.Floor(value)));
        values.ForEach(reals.Add);
        Assert.All(
            [0.025, 0.5, 0.975],
            p =>
            {
                Assert.Equal(Statistics.Quantile(Statistics.Sorted(values.Select(Math.Floor)), p), counts.Quantile(p));
                Close(p, values.Count(value => value < reals.Quantile(p)) / 1e5, 0, 0.002);
            }
        );
        Close(Statistics.Sd([.. values]), reals.Sd, 1e-10);
    }

    [Fact]
    public void Parallel_work_comes_back_in_order_and_fails_with_its_first_error()
    {
        var seen = new List<int>();
        Workers.Ordered(500, 4, index => index, (_, result) => seen.Add(result));
        Assert.Equal(Enumerable.Range(0, 500), seen);
        Assert.Equal(
            "70",
            Assert
                .Throws<BroteException>(() =>
                    Workers.Ordered(500, 4, index => index >= 70 ? throw new BroteException($"{index}") : index, (_, _) => { })
                )
                .Message
        );
    }
}
