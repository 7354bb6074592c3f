using System.Runtime.CompilerServices;
using Brote.Numerics;

namespace Brote.Sampling;

/// <summary>A density seen through a <see cref="Rescaling"/>.</summary>
internal sealed class RescaledDensity(Density inner, Rescaling map) : Density
{
    private readonly double[] moved = new double[map.Anchor.Length];
    private readonly double[] shared = new double[map.Shared.Length];
    private readonly double[] ofShared = new double[map.Shared.Length];
    private readonly double[] own = new double[map.Parts.Select(part => part.Block.Length).DefaultIfEmpty().Max()];
    private readonly double[] change = new double[map.Parts.Select(part => part.Block.Length).DefaultIfEmpty().Max()];

    private readonly double[] noiseGrowths = new double[map.Parts.Select(part => part.Noises.Length).DefaultIfEmpty().Max()];
    private readonly double[] ofNoise = new double[map.Parts.Select(part => part.Noises.Length).DefaultIfEmpty().Max()];

    // By part and direction.
    private readonly Stretch[][] kept = [.. map.Parts.Select(part => new Stretch[part.Directions.Length / part.Size(map.Shared.Length)])];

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
        for (var index = kept.Length - 1; index >= map.Leading; index--)
            Sweep(index, gradient);
        for (var index = 0; index < ofShared.Length; index++)
            gradient[map.Shared[index]] += ofShared[index];
        for (var index = map.Leading - 1; index >= 0; index--)
            Sweep(index, gradient);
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
        point.CopyTo(moved);
        ReadShared();
        for (var index = kept.Length - 1; index >= 0; index--)
            Act(index, inverse: true);
        return [.. moved];
    }

    private double Move(ReadOnlySpan<double> point)
    {
        point.CopyTo(moved);
        Array.Clear(shared);
        var logJacobian = 0.0;
        for (var index = 0; index < map.Leading; index++)
            logJacobian += Act(index, inverse: false);
        ReadShared();
        for (var index = map.Leading; index < kept.Length; index++)
            logJacobian += Act(index, inverse: false);
        return logJacobian;
    }

    private void ReadShared()
    {
        for (var index = 0; index < shared.Length; index++)
            shared[index] = moved[map.Shared[index]] - map.Anchor[map.Shared[index]];
    }

    private double Growth(Scale scale) => scale.Growth(moved[scale.Coordinate] - map.Anchor[scale.Coordinate]);

    private Span<double> NoiseGrowths(ScaledBlock part)
    {
        for (var index = 0; index < part.Noises.Length; index++)
            noiseGrowths[index] = Growth(part.Noises[index]);
        return noiseGrowths.AsSpan(0, part.Noises.Length);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Act(int index, bool inverse)
    {
        const double Safe = 1e100;
        var part = map.Parts[index];
        var block = part.Block;
        var growth = Growth(part.Scale);
        var noises = NoiseGrowths(part);
        var offset = own.AsSpan(0, block.Length);
        var added = change.AsSpan(0, block.Length);
        for (var i = 0; i < block.Length; i++)
            offset[i] = moved[block[i]] - map.Anchor[block[i]];
        added.Clear();
        var logJacobian = 0.0;
        var product = 1.0;
        for (var place = 0; place < kept[index].Length; place++)
        {
            var direction = part.At(place, shared.Length);
            var distance = Lanes.LongDot(direction.Reader, offset) - Lanes.Dot(direction.Drift, shared);
            var pull = direction.Pull + Lanes.Dot(direction.Tug, shared);
            var stretch = new Stretch(distance, pull, growth, direction.Share, Lanes.Dot(direction.NoiseShares, noises));
            var shift = growth * pull * stretch.Yield;
            Lanes.LongAddScaled(
                added,
                (inverse ? (distance + shift) / stretch.Sd : distance * stretch.Sd - shift) - distance,
                direction.Axis
            );
            kept[index][place] = stretch;
            product *= stretch.Sd;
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
        var part = map.Parts[index];
        var block = part.Block;
        var growth = Growth(part.Scale);
        var given = ArrowWhitening.Gather(gradient, block, own);
        var added = change.AsSpan(0, block.Length);
        var byNoise = ofNoise.AsSpan(0, part.Noises.Length);
        added.Clear();
        byNoise.Clear();
        var ofGrowth = 0.0;
        for (var place = 0; place < kept[index].Length; place++)
        {
            var direction = part.At(place, shared.Length);
            ref readonly var stretch = ref kept[index][place];
            var weight = Lanes.LongDot(direction.Axis, given);
            Lanes.LongAddScaled(added, weight * (stretch.Sd - 1), direction.Reader);
            Lanes.AddScaled(ofShared, weight * (1 - stretch.Sd), direction.Drift);
            Lanes.AddScaled(ofShared, -weight * growth * stretch.Yield, direction.Tug);
            ofGrowth += stretch.ByGrowth(weight, direction.Share);
            if (!byNoise.IsEmpty)
                Lanes.AddScaled(byNoise, stretch.ByNoise(weight, growth, direction.Share), direction.NoiseShares);
        }
        for (var i = 0; i < block.Length; i++)
            gradient[block[i]] += added[i];
        PassOn(part.Scale, ofGrowth, gradient);
        for (var noise = 0; noise < byNoise.Length; noise++)
            PassOn(part.Noises[noise], byNoise[noise], gradient);
    }

    private void PassOn(Scale scale, double ofGrowth, Span<double> gradient) =>
        gradient[scale.Coordinate] -= 2 * scale.Slope * (Growth(scale) + 1) * ofGrowth;
}
