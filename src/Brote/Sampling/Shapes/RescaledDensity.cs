using System.Runtime.CompilerServices;
using Brote.Numerics;
using static Brote.Sampling.ScaledBlock;

namespace Brote.Sampling;

/// <summary>A density seen through a <see cref="Rescaling"/>.</summary>
internal sealed class RescaledDensity(Density inner, Rescaling map) : Density
{
    private readonly double[] moved = new double[map.Anchor.Length];
    private readonly double[] shared = new double[map.Shared.Length];
    private readonly double[] ofShared = new double[map.Shared.Length];
    private readonly double[] own = new double[map.Parts.Select(part => part.Block.Length).DefaultIfEmpty().Max()];
    private readonly double[] change = new double[map.Parts.Select(part => part.Block.Length).DefaultIfEmpty().Max()];

    // By part and direction: the distance from its mean, the pull, and the sd.
    private readonly (double Distance, double Pull, double Sd)[][] kept =
    [
        .. map.Parts.Select(part =>
            new (double, double, double)[part.Directions.Length / Direction.Size(part.Block.Length, map.Shared.Length)]
        ),
    ];

    public override double Evaluate(ReadOnlySpan<double> point, Span<double> gradient) =>
        EvaluateAbove(point, gradient, double.NegativeInfinity);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override double EvaluateAbove(ReadOnlySpan<double> point, Span<double> gradient, double floor)
    {
        var logJacobian = Move(point);
        if (!double.IsFinite(logJacobian))
            return double.NegativeInfinity;
        var value = inner.EvaluateAbove(moved, gradient, floor - logJacobian) + logJacobian;
        if (gradient.IsEmpty || !double.IsFinite(value))
            return value;
        Array.Clear(ofShared);
        for (var index = kept.Length - 1; index >= 0; index--)
            Sweep(index, gradient);
        for (var index = 0; index < ofShared.Length; index++)
            gradient[map.Shared[index]] += ofShared[index];
        return value;
    }

    public override double LogJacobian(ReadOnlySpan<double> point) => Move(point);

    public override int[]? Blocks() => inner.Blocks();

    public override void Report(ReadOnlySpan<double> point, Span<double> values)
    {
        Move(point);
        inner.Report(moved, values);
    }

    /// <summary>The inner density's coordinates of a point.</summary>
    public double[] Inner(ReadOnlySpan<double> point)
    {
        Move(point);
        return [.. moved];
    }

    /// <summary>The inverse of <see cref="Inner"/>.</summary>
    public double[] Outer(ReadOnlySpan<double> point)
    {
        Begin(point);
        for (var index = kept.Length - 1; index >= 0; index--)
            Act(index, inverse: true);
        return [.. moved];
    }

    private double Move(ReadOnlySpan<double> point)
    {
        Begin(point);
        var logJacobian = 0.0;
        for (var index = 0; index < kept.Length; index++)
            logJacobian += Act(index, inverse: false);
        return logJacobian;
    }

    private void Begin(ReadOnlySpan<double> point)
    {
        point.CopyTo(moved);
        for (var index = 0; index < shared.Length; index++)
            shared[index] = point[map.Shared[index]] - map.Anchor[map.Shared[index]];
    }

    private double Growth(Scale scale) => scale.Growth(moved[scale.Coordinate] - map.Anchor[scale.Coordinate]);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Act(int index, bool inverse)
    {
        const double Safe = 1e100;
        var (scale, block, numbers) = map.Parts[index];
        var growth = Growth(scale);
        var size = Direction.Size(block.Length, shared.Length);
        var offset = own.AsSpan(0, block.Length);
        var added = change.AsSpan(0, block.Length);
        for (var i = 0; i < block.Length; i++)
            offset[i] = moved[block[i]] - map.Anchor[block[i]];
        added.Clear();
        var logJacobian = 0.0;
        var product = 1.0;
        for (var place = 0; place < kept[index].Length; place++)
        {
            var direction = new Direction(numbers.AsSpan(place * size, size), block.Length, shared.Length);
            var distance = Lanes.LongDot(direction.Reader, offset) - Lanes.Dot(direction.Drift, shared);
            var pull = direction.Pull + Lanes.Dot(direction.Tug, shared);
            var variance = 1 / (1 + growth * direction.Share);
            var sd = Math.Sqrt(variance);
            var shift = -growth * pull * variance;
            Lanes.LongAddScaled(added, (inverse ? (distance - shift) / sd : distance * sd + shift) - distance, direction.Axis);
            kept[index][place] = (distance, pull, sd);
            product *= sd;
            if (product is < Safe and > 1 / Safe)
                continue;
            logJacobian += Math.Log(product);
            product = 1;
        }
        for (var i = 0; i < block.Length; i++)
            moved[block[i]] += added[i];
        return logJacobian + Math.Log(product);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Sweep(int index, Span<double> gradient)
    {
        var (scale, block, numbers) = map.Parts[index];
        var growth = Growth(scale);
        var size = Direction.Size(block.Length, shared.Length);
        var given = ArrowWhitening.Gather(gradient, block, own);
        var added = change.AsSpan(0, block.Length);
        added.Clear();
        var ofGrowth = 0.0;
        for (var place = 0; place < kept[index].Length; place++)
        {
            var direction = new Direction(numbers.AsSpan(place * size, size), block.Length, shared.Length);
            var (distance, pull, sd) = kept[index][place];
            var weight = Lanes.LongDot(direction.Axis, given);
            var variance = sd * sd;
            Lanes.LongAddScaled(added, weight * (sd - 1), direction.Reader);
            Lanes.AddScaled(ofShared, weight * (1 - sd), direction.Drift);
            Lanes.AddScaled(ofShared, -weight * growth * variance, direction.Tug);
            ofGrowth -= variance * (0.5 * direction.Share * (weight * distance * sd + 1) + weight * pull * variance);
        }
        for (var i = 0; i < block.Length; i++)
            gradient[block[i]] += added[i];
        gradient[scale.Coordinate] -= 2 * scale.Slope * (growth + 1) * ofGrowth;
    }
}
