using Brote.Numerics;
using Brote.Sampling;
using Brote.Sampling.Hamiltonian;
using Brote.Work;
using MathNet.Numerics.LinearAlgebra;

namespace Brote.Tests.Sampling;

/// <summary>The changes of coordinates that chains run in, against normals whose shapes are known.</summary>
public class ShapeTests
{
    private const int BlockCount = 26;
    private const int Side = 5;
    private const int Shared = 3;
    private const int Size = BlockCount * Side + Shared;

    [Fact]
    public void Curvature_in_blocks_is_the_inverse_of_the_whole_precision()
    {
        var density = new Hierarchy(scale: -1);
        var mode = Summit.Climb(density, new double[Size]);
        var precision = Matrix<double>.Build.DenseOfRowMajor(Size, Size, Maximiser.Curvature(density.Evaluate, mode.Point));
        Assert.True(mode.IsProper);
        Assert.Equal(Side + Shared, ((ArrowWhitening)mode.Shape).Layout.Probes);
        Assert.All(precision.Inverse().ToRowMajorArray().Zip(mode.Covariance), pair => Close(pair.First, pair.Second, 1e-6, 1e-8));
        Close(-0.5 * precision.Cholesky().DeterminantLn, mode.Shape.LogDeterminant, 1e-8);
        var standard = new double[Size];
        mode.Shape.Solve([.. mode.Unwhiten(Normals(1)).Zip(mode.Point, (a, b) => a - b)], standard);
        Assert.All(Normals(1).Zip(standard), pair => Close(pair.First, pair.Second, 1e-9, 1e-9));
    }

    [Fact]
    public void A_rescaled_normal_hierarchy_has_the_same_shape_at_every_scale()
    {
        const int Scale = Size - 1;
        var density = new Hierarchy(Scale);
        var mode = Summit.Climb(new HeldDensity(density, [Scale], new double[Size]), new double[Size]);
        var rescaled = new RescaledDensity(density, ScaleProbe.Measure(mode, density, [new Scale(Scale, 1)], density, []));
        double[] At(double[] point, double logSd) => [.. point[..Scale], logSd];
        double Fall(double[] point, double logSd)
        {
            double[] other = [.. point];
            other[7] += 0.3;
            other[8] -= 0.2;
            double[] back = [.. point.Zip(other, (middle, ahead) => 2 * middle - ahead)];
            return 2 * rescaled.Evaluate(At(point, logSd), default)
                - rescaled.Evaluate(At(other, logSd), default)
                - rescaled.Evaluate(At(back, logSd), default);
        }

        var point = At(mode.Unwhiten(Normals(2)), -2);
        Close(Fall(point, 0), Fall(point, -3), 1e-5);
        // Where the shared coordinates are as at the mode, the blocks' mode stays where it was.
        var gradient = new double[Size];
        rescaled.Evaluate(At(mode.Point, -3), gradient);
        Assert.All(gradient[..(BlockCount * Side)], slope => Close(0, slope, 0, 1e-2));
        Assert.All(point.Zip(rescaled.Outer(rescaled.Inner(point))), pair => Close(pair.First, pair.Second, 1e-7, 1e-7));
        HasItsGradientAndJacobian(rescaled, point);
    }

    [Fact]
    public void A_scale_of_noise_and_shared_members_keep_the_gradient_and_the_Jacobian()
    {
        const int Scale = Size - 1;
        const int Noise = Size - 2;
        var density = new NoisyHierarchy(hasData: true);
        var mode = Summit.Climb(new HeldDensity(density, [Noise, Scale], new double[Size]), new double[Size]);
        var prior = new NoisyHierarchy(hasData: false);
        var rescaling = ScaleProbe.Measure(mode, prior, [new Scale(Scale, 1)], density, [new Scale(Noise, 1)]);
        var rescaled = new RescaledDensity(density, rescaling);
        double[] point = [.. mode.Unwhiten(Normals(3))[..Noise], 0.4, -0.7];
        Assert.True(rescaling.Leading > 0);
        Assert.All(point.Zip(rescaled.Outer(rescaled.Inner(point))), pair => Close(pair.First, pair.Second, 1e-7, 1e-7));
        HasItsGradientAndJacobian(rescaled, point);
    }

    [Fact]
    public void A_transport_map_straightens_the_ridge_of_a_sum()
    {
        var rng = new Rng(1);
        double[] Draw()
        {
            var (a, b) = (rng.Normal(), rng.Normal());
            return [a, Special.LogSumExp(a, b) + 0.01 * rng.Normal(), b];
        }

        var map = Transport.Learn([.. Enumerable.Range(0, 1000).Select(_ => Draw())]);
        Assert.Equal(1, map.Order[^1]);
        var seen = new TransportedDensity(new RidgeOfSum(), map);
        // A straight line would leave an sd of 0.2 across the ridge, and a density that varies by hundreds.
        double[] errors =
        [
            .. Enumerable.Range(0, 200).Select(seed => Normals(seed)[..3]).Select(z => seen.Evaluate(z, default) + 0.5 * Lanes.Dot(z, z)),
        ];
        Assert.InRange(Statistics.Sd(errors), 0, 1);
        double[] point = [0.3, -1.2, 0.7];
        var values = new double[3];
        seen.Report(point, values);
        Assert.All(point.Zip(map.Normals(values)), pair => Close(pair.First, pair.Second, 1e-9));
        HasItsGradientAndJacobian(seen, point, constant: map.Scales.Sum(Math.Log));
    }

    [Fact]
    public void Split_steps_keep_a_funnel_exact()
    {
        var draws = new Target(x => -x[0] * x[0] / 8 - x[0] / 2 - 0.5 * x[1] * x[1] * Math.Exp(-x[0]), 0, 0.5)
        {
            Gradient = (x, slope) =>
                (slope[0], slope[1]) = (-x[0] / 4 - 0.5 + 0.5 * x[1] * x[1] * Math.Exp(-x[0]), -x[1] * Math.Exp(-x[0])),
        }
            .Sample(
                new()
                {
                    Seed = 1,
                    Draws = 2500,
                    Thin = 40,
                }
            )
            .Draws;
        Distributed(draws["x1"], level => Special.NormalCdf(level / 2));
    }

    [Fact]
    public void A_low_rank_metric_finds_a_direction_that_its_start_lacks_and_is_restored_whole()
    {
        var density = new WideDiagonal();
        var start = new ChainStart(new double[Size], ArrowWhitening.Identity(new BlockLayout(new int[Size], isExact: true)));
        Nuts NewChain() => new(new ChainSetup(density, start, new Rng(1), 300), 0.8);
        var chain = NewChain();
        chain.Begin();
        for (var iteration = 0; iteration < 150; iteration++)
            chain.Step(iteration);
        var restored = NewChain();
        Archive.Load(Archive.Save(chain.Sync), restored.Sync);
        var along = new List<double>();
        for (var iteration = 150; iteration < 1300; iteration++)
        {
            chain.Step(iteration);
            restored.Step(iteration);
            if (iteration >= 300)
                along.Add(chain.Position.Sum() / Math.Sqrt(Size));
        }
        Assert.Equal(chain.Position, restored.Position);
        Close(WideDiagonal.Sd, Statistics.Sd([.. along]), 0.15);
        // With the identity, a draw would move about a tenth of this sd.
        Assert.InRange(Statistics.Covariance([.. along[1..]], [.. along[..^1]]) / Statistics.Variance([.. along]), -1, 0.8);
    }

    private static double[] Normals(int seed)
    {
        var normals = new double[Size];
        new Rng(seed).FillNormal(normals);
        return normals;
    }

    private static void HasItsGradientAndJacobian(Density density, double[] point, double constant = 0)
    {
        const double Step = 1e-6;
        var gradient = new double[point.Length];
        var differences = new double[point.Length];
        density.Evaluate(point, gradient);
        Maximiser.ByDifferences(density.Evaluate, point.Length)(point, differences);
        Assert.All(differences.Zip(gradient), pair => Close(pair.First, pair.Second, 1e-5, 1e-5));
        double[] Moved(int coordinate, double step)
        {
            var values = new double[point.Length];
            density.Report([.. point.Select((value, index) => index == coordinate ? value + step : value)], values);
            return values;
        }

        var jacobian = Matrix<double>.Build.DenseOfRows(
            point.Select((_, index) => Moved(index, Step).Zip(Moved(index, -Step), (a, b) => (a - b) / (2 * Step)))
        );
        Close(Math.Log(Math.Abs(jacobian.Determinant())), density.LogJacobian(point) + constant, 1e-5, 1e-5);
    }

    private abstract class Plain : Density
    {
        public override void Report(ReadOnlySpan<double> point, Span<double> values) => point.CopyTo(values);
    }

    // Each block is a walk from the first shared coordinate. Its odd members are measured, with the second as a bias.
    private sealed class Hierarchy(int scale) : Plain
    {
        public override int[] Blocks() => [.. Enumerable.Range(0, Size).Select(i => i < Size - Shared ? i / Side : BlockLayout.Shared)];

        public override double Evaluate(ReadOnlySpan<double> point, Span<double> gradient)
        {
            const int Centre = Size - Shared;
            const int Bias = Centre + 1;
            var slopes = new double[Size];
            var logSd = scale < 0 ? 0 : point[scale];
            var sum = 0.0;
            for (var i = Centre; i < Size; i++)
            {
                sum -= 0.5 * point[i] * point[i];
                slopes[i] = -point[i];
            }
            for (var i = 0; i < Centre; i++)
            {
                var before = i % Side == 0 ? Centre : i - 1;
                var step = (point[i] - point[before]) * Math.Exp(-logSd);
                var miss = i % 2 * 3 * (point[i] + point[Bias] - Math.Sin(i));
                sum -= 0.5 * step * step + logSd + 0.5 * miss * miss;
                slopes[i] -= step * Math.Exp(-logSd) + 3 * miss;
                slopes[before] += step * Math.Exp(-logSd);
                slopes[Bias] -= 3 * miss;
                if (scale >= 0)
                    slopes[scale] += step * step - 1;
            }
            slopes.AsSpan(0, gradient.Length).CopyTo(gradient);
            return sum;
        }
    }

    // The same walks, from a shared centre that has their sd too. The last two coordinates are the log sds of the noise and of the steps.
    private sealed class NoisyHierarchy(bool hasData) : Plain
    {
        public override int[] Blocks() => new Hierarchy(scale: -1).Blocks();

        public override double Evaluate(ReadOnlySpan<double> point, Span<double> gradient)
        {
            const int Centre = Size - Shared;
            const int Noise = Size - 2;
            const int Scale = Size - 1;
            var at = point.ToArray();
            var slopes = new double[Size];
            double Normal(int member, int? from, double mean, int? logSd)
            {
                var log = logSd is { } own ? at[own] : 0;
                var z = (at[member] - mean - (from is { } other ? at[other] : 0)) * Math.Exp(-log);
                slopes[member] -= z * Math.Exp(-log);
                if (from is not null)
                    slopes[from.Value] += z * Math.Exp(-log);
                if (logSd is not null)
                    slopes[logSd.Value] += z * z - 1;
                return -0.5 * z * z - log;
            }

            var sum = Normal(Noise, null, 0, null) + Normal(Scale, null, 0, null) + Normal(Centre, null, 0, Scale);
            for (var i = 0; i < Centre; i++)
            {
                sum += Normal(i, i % Side == 0 ? Centre : i - 1, 0, Scale);
                sum += hasData && i % 2 == 1 ? Normal(i, null, Math.Sin(i), Noise) : 0;
            }
            slopes.AsSpan(0, gradient.Length).CopyTo(gradient);
            return sum;
        }
    }

    private sealed class RidgeOfSum : Plain
    {
        public override double Evaluate(ReadOnlySpan<double> point, Span<double> gradient)
        {
            var total = Special.LogSumExp(point[0], point[2]);
            var across = (point[1] - total) / 0.01;
            if (!gradient.IsEmpty)
            {
                gradient[0] = -point[0] + across / 0.01 * Math.Exp(point[0] - total);
                gradient[1] = -across / 0.01;
                gradient[2] = -point[2] + across / 0.01 * Math.Exp(point[2] - total);
            }
            return -0.5 * (point[0] * point[0] + point[2] * point[2] + across * across);
        }
    }

    // Standard normals, but for the direction in which all rise together.
    private sealed class WideDiagonal : Plain
    {
        public const double Sd = 30;

        public override double Evaluate(ReadOnlySpan<double> point, Span<double> gradient)
        {
            var lifted = (1 - 1 / (Sd * Sd)) * Lanes.Sum(point) / Size;
            for (var i = 0; i < gradient.Length; i++)
                gradient[i] = lifted - point[i];
            return 0.5 * (lifted * Lanes.Sum(point) - Lanes.Dot(point, point));
        }
    }
}
