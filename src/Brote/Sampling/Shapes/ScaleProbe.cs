using Brote.Numerics;

namespace Brote.Sampling;

/// <summary>Measures a <see cref="Rescaling"/>: in which directions each scale supplies the precision, and how much of it.</summary>
internal sealed class ScaleProbe
{
    private const double ProbedGrowth = -0.2;

    // A direction with less of its precision from a scale than this is left alone.
    private const double LeastShare = 1e-4;
    private const double MostShare = 1 - 1e-9;

    private readonly double[] anchor;
    private readonly ArrowWhitening shape;
    private readonly int[] held;
    private readonly List<(int Coordinate, double[] Direction)> followers;

    private ScaleProbe(Mode mode, int[] held)
    {
        this.held = held;
        anchor = [.. mode.Point];
        shape = mode.Shape as ArrowWhitening ?? ArrowWhitening.From(mode.Covariance, anchor.Length);
        followers = shape.Followers().FindAll(follower => !held.Contains(follower.Coordinate));
    }

    private BlockLayout Layout => shape.Layout;

    /// <param name="mode">Given all the scales.</param>
    /// <param name="prior">The prior.</param>
    /// <param name="ofPrior">Its scales.</param>
    /// <param name="posterior">The whole density.</param>
    /// <param name="ofNoise">The scales of the observations' noise.</param>
    public static Rescaling Measure(Mode mode, Density prior, Scale[] ofPrior, Density posterior, Scale[] ofNoise)
    {
        var probe = new ScaleProbe(mode, [.. ofPrior.Concat(ofNoise).Select(scale => scale.Coordinate)]);
        List<Effect> noises = [.. probe.Batches(ofNoise).SelectMany(batch => probe.Effects(posterior, batch))];
        var noisesOfBlock = noises.ToLookup(noise => noise.Block);
        var parts = probe
            .Batches(ofPrior)
            .SelectMany(batch => probe.Effects(prior, batch))
            .Select(effect => (effect.Block, Part: probe.Part(effect, [.. noisesOfBlock[effect.Block]])))
            .Concat(noises.Select(noise => (noise.Block, Part: probe.Part(noise, []))))
            .ToLookup(own => own.Block == BlockLayout.Shared, own => own.Part);
        int[] shared = [.. probe.followers.Select(follower => follower.Coordinate)];
        return new Rescaling(probe.anchor, shared, [.. parts[true], .. parts[false]], parts[true].Count());
    }

    private int BlockOf(Scale scale) => Layout.IsExact ? Layout.BlockOf[scale.Coordinate] : BlockLayout.Shared;

    // Scales of blocks that do not meet are probed at once.
    private IEnumerable<Scale[]> Batches(Scale[] scales) =>
        scales
            .Where(scale => BlockOf(scale) == BlockLayout.Shared)
            .Chunk(1)
            .Concat(
                scales
                    .Where(scale => BlockOf(scale) != BlockLayout.Shared)
                    .GroupBy(BlockOf)
                    .SelectMany(block => block.Index())
                    .GroupBy(ranked => ranked.Index, ranked => ranked.Item, (_, batch) => batch.ToArray())
            );

    private IEnumerable<Effect> Effects(Density terms, Scale[] together)
    {
        var members = MembersDensity(terms, together);
        var curvature = new BlockCurvature(members, anchor, shape, BlockCurvature.UsualStep);
        var gradient = new double[anchor.Length];
        members(anchor, gradient);
        if (together is [var only] && curvature.OfCommon() is var common && Matters(common))
            yield return new Effect(only, BlockLayout.Shared, common, gradient, []);
        var tugs = followers.ConvertAll(follower => curvature.Along(follower.Direction) ?? new double[anchor.Length]);
        foreach (var (index, matrix) in curvature.OfBlocks().Index().Where(block => Matters(block.Item)))
        {
            var block = Layout.BlockOf[Layout.Blocks[index][0]];
            foreach (var scale in together.Where(own => BlockOf(own) == block || BlockOf(own) == BlockLayout.Shared))
                yield return new Effect(scale, index, matrix, gradient, tugs);
        }
    }

    private static bool Matters(double[] curvature) => curvature.Any(entry => Math.Abs(entry) > LeastShare);

    private ScaledBlock Part(Effect effect, Effect[] noises)
    {
        var isCommon = effect.Block == BlockLayout.Shared;
        // A direction among the shared coordinates takes every block along, so it spans all the coordinates.
        var block = isCommon ? [.. Enumerable.Range(0, anchor.Length)] : Layout.Blocks[effect.Block];
        var side = isCommon ? Layout.Common.Length : block.Length;
        var pairs = Dense.Eigenpairs(effect.Curvature, side).Where(pair => pair.Value > LeastShare).ToList();
        var part = new ScaledBlock(effect.Scale, Array.ConvertAll(noises, noise => noise.Scale), block, []);
        part = part with { Directions = new double[pairs.Count * part.Size(followers.Count)] };
        int[] ofScales = [.. held.Select(coordinate => Array.IndexOf(block, coordinate)).Where(at => at >= 0)];
        foreach (var (place, (share, whitened)) in pairs.Index())
        {
            var direction = part.At(place, followers.Count);
            if (isCommon)
                AimAmongShared(whitened, direction);
            else
                AimInBlock(effect, whitened, direction);
            direction.Share = Math.Min(share, MostShare);
            direction.Pull = -Along(direction.Axis, block, effect.Gradient);
            ShareOutNoise(noises, whitened, direction);
            // Rounding must not let a direction move a scale.
            foreach (var at in ofScales)
            {
                direction.Axis[at] = 0;
                direction.Reader[at] = 0;
            }
        }
        return part;
    }

    private static double Along(ReadOnlySpan<double> own, int[] block, double[] whole) =>
        Lanes.Dot(own, Array.ConvertAll(block, coordinate => whole[coordinate]));

    private static void ShareOutNoise(Effect[] noises, double[] whitened, ScaledBlock.Direction direction)
    {
        var left = 1 - direction.Share;
        var side = whitened.Length;
        foreach (var (index, noise) in noises.Index())
        {
            var share = Enumerable
                .Range(0, side)
                .Sum(row => whitened[row] * Lanes.LongDot(noise.Curvature.AsSpan(row * side, side), whitened));
            direction.NoiseShares[index] = Math.Clamp(share, 0, left);
            left -= direction.NoiseShares[index];
        }
    }

    private void AimInBlock(Effect effect, double[] whitened, ScaledBlock.Direction direction)
    {
        var block = Layout.Blocks[effect.Block];
        Dense.MultiplyLowerTransposed(shape.Triangles[effect.Block], whitened, direction.Axis);
        whitened.CopyTo(direction.Reader);
        Dense.SolveLower(shape.Triangles[effect.Block], direction.Reader);
        for (var shared = 0; shared < followers.Count; shared++)
        {
            direction.Drift[shared] = Along(direction.Reader, block, followers[shared].Direction);
            direction.Tug[shared] = Along(direction.Axis, block, effect.Tugs[shared]);
        }
    }

    private void AimAmongShared(double[] whitened, ScaledBlock.Direction direction)
    {
        var standard = new double[anchor.Length];
        ArrowWhitening.Scatter(whitened, Layout.Common, standard);
        shape.Apply(standard, direction.Axis);
        shape.ReadCommon(whitened, direction.Reader);
    }

    // The terms that the scales multiply, as they are at the anchor.
    private Objective MembersDensity(Density terms, Scale[] scales)
    {
        double[] shifted = [.. anchor];
        foreach (var scale in scales)
            shifted[scale.Coordinate] += scale.Distance(ProbedGrowth);
        var before = new HeldDensity(terms, held, anchor);
        var after = new HeldDensity(terms, held, shifted);
        var other = new double[anchor.Length];
        return (point, gradient) =>
        {
            var change = after.Evaluate(point, gradient) - before.Evaluate(point, other);
            Lanes.AddScaled(gradient, -1, other);
            Lanes.Scale(gradient, 1 / ProbedGrowth, gradient);
            foreach (var coordinate in held)
                gradient[coordinate] = 0;
            return change / ProbedGrowth;
        };
    }

    /// <summary>What the terms that a scale multiplies do in one block, or among the shared coordinates.</summary>
    /// <param name="Scale">The scale.</param>
    /// <param name="Block">Its place in the layout, or <see cref="BlockLayout.Shared"/>.</param>
    /// <param name="Curvature">Theirs, in whitened coordinates.</param>
    /// <param name="Gradient">Theirs, in all the coordinates.</param>
    /// <param name="Tugs">How that falls with each shared coordinate.</param>
    private sealed record Effect(Scale Scale, int Block, double[] Curvature, double[] Gradient, List<double[]> Tugs);
}
