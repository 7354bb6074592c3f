using Brote.Numerics;
using Brote.Work;

namespace Brote.Sampling;

/// <summary>A coordinate on which the sd of a hierarchy or a walk depends.</summary>
/// <param name="Coordinate">Its place.</param>
/// <param name="Slope">The derivative of the log sd by it.</param>
internal readonly record struct Scale(int Coordinate, double Slope)
{
    /// <summary>The part by which the prior's precision grows when the coordinate moves this far.</summary>
    public double Growth(double distance) => Math.Exp(-2 * Slope * distance) - 1;
}

/// <summary>How one block follows one scale. Each of its directions has unit sd at the anchor, and is independent of the others whatever the scale.</summary>
/// <param name="Scale">The scale.</param>
/// <param name="Block">The coordinates.</param>
/// <param name="Directions">Each is a <see cref="Direction"/>.</param>
internal sealed record ScaledBlock(Scale Scale, int[] Block, double[] Directions)
{
    /// <summary>A direction's numbers, with the block's length and the number of shared coordinates.</summary>
    internal readonly ref struct Direction(Span<double> numbers, int length, int shared)
    {
        private const int Scalars = 2;

        private readonly Span<double> numbers = numbers;

        /// <summary>The part of its precision that comes from the prior.</summary>
        public ref double Share => ref numbers[0];

        /// <summary>How hard the prior pulls it back at the anchor.</summary>
        public ref double Pull => ref numbers[1];

        public Span<double> Axis => numbers.Slice(Scalars, length);

        /// <summary>Its product with an offset is the offset's place along the axis.</summary>
        public Span<double> Reader => numbers.Slice(Scalars + length, length);

        /// <summary>How its mean follows each shared coordinate.</summary>
        public Span<double> Drift => numbers.Slice(Scalars + 2 * length, shared);

        /// <summary>How the pull follows them.</summary>
        public Span<double> Tug => numbers.Slice(Scalars + 2 * length + shared, shared);

        public static int Size(int length, int shared) => Scalars + 2 * (length + shared);
    }
}

/// <summary>
/// Takes the funnel out of hierarchies and walks. Were the likelihood normal, the other coordinates would be normal given a scale, with a
/// mean and sds that are known functions of it. This moves and stretches them by those functions. A direction that the data measure is
/// then sampled as it is, one that they do not as a distance from its prior's centre, and the rest in between (compare Papaspiliopoulos,
/// Roberts and Sköld 2007). It is a change of coordinates, so chains are exact whatever the likelihood.
/// </summary>
/// <param name="Anchor">The mode given its scales, where nothing is moved.</param>
/// <param name="Shared">The coordinates that all blocks follow, which are not moved.</param>
/// <param name="Parts">They act in this order.</param>
internal sealed record Rescaling(double[] Anchor, int[] Shared, List<ScaledBlock> Parts)
{
    private const double ScaleStep = 0.1;

    // A direction with less of its precision from the prior than this is left alone.
    private const double LeastShare = 1e-4;
    private const double MostShare = 1 - 1e-9;

    /// <param name="prior">The part of the density that depends on the scales.</param>
    /// <param name="scales">All that were held.</param>
    /// <param name="mode">Given them.</param>
    public static Rescaling At(Density prior, Scale[] scales, Mode mode)
    {
        var shape = mode.Shape as ArrowWhitening ?? ArrowWhitening.From(mode.Covariance, mode.Point.Length);
        var held = scales.Select(scale => scale.Coordinate).ToHashSet();
        var followers = shape.Followers().Where(follower => !held.Contains(follower.Coordinate)).ToArray();
        var parts = new List<ScaledBlock>();
        foreach (var scale in scales)
        {
            var members = MembersDensity(prior, scale, [.. held], mode.Point);
            var curvature = new BlockCurvature(members, mode.Point, shape, BlockCurvature.UsualStep);
            var gradient = new double[mode.Point.Length];
            members(mode.Point, gradient);
            var tugs = Array.ConvertAll(followers, follower => curvature.Along(follower.Direction) ?? new double[gradient.Length]);
            foreach (
                var (index, matrix) in curvature.OfBlocks().Index().Where(block => block.Item.Any(entry => Math.Abs(entry) > LeastShare))
            )
            {
                var block = shape.Layout.Blocks[index];
                double Along(ReadOnlySpan<double> own, double[] whole) =>
                    Lanes.Dot(own, Array.ConvertAll(block, coordinate => whole[coordinate]));
                var pairs = Dense.Eigenpairs(matrix, block.Length).Where(pair => pair.Value > LeastShare).ToList();
                var size = ScaledBlock.Direction.Size(block.Length, followers.Length);
                parts.Add(new ScaledBlock(scale, block, new double[pairs.Count * size]));
                foreach (var (place, (share, whitened)) in pairs.Index())
                {
                    var direction = new ScaledBlock.Direction(parts[^1].Directions.AsSpan(place * size), block.Length, followers.Length);
                    Dense.MultiplyLowerTransposed(shape.Triangles[index], whitened, direction.Axis);
                    whitened.CopyTo(direction.Reader);
                    Dense.SolveLower(shape.Triangles[index], direction.Reader);
                    direction.Share = Math.Min(share, MostShare);
                    direction.Pull = -Along(direction.Axis, gradient);
                    for (var shared = 0; shared < followers.Length; shared++)
                    {
                        direction.Drift[shared] = Along(direction.Reader, followers[shared].Direction);
                        direction.Tug[shared] = Along(direction.Axis, tugs[shared]);
                    }
                    // Rounding must not let a direction move a scale.
                    foreach (var (at, _) in block.Index().Where(member => held.Contains(member.Item)))
                    {
                        direction.Axis[at] = 0;
                        direction.Reader[at] = 0;
                    }
                }
            }
        }
        return new Rescaling([.. mode.Point], Array.ConvertAll(followers, follower => follower.Coordinate), parts);
    }

    /// <summary>Saves one, or restores it when given none.</summary>
    public static Rescaling Sync(Archive archive, Rescaling? saved)
    {
        var anchor = archive.SyncArray(saved?.Anchor);
        var shared = archive.SyncArray(saved?.Shared);
        var scales = archive.SyncArray(saved?.Parts.Select(part => part.Scale).ToArray());
        var parts = scales.Select(
            (scale, index) =>
                new ScaledBlock(scale, archive.SyncArray(saved?.Parts[index].Block), archive.SyncArray(saved?.Parts[index].Directions))
        );
        return new Rescaling(anchor, shared, [.. parts]);
    }

    // The terms of the prior that a scale multiplies, as they are at the anchor.
    private static Objective MembersDensity(Density prior, Scale scale, int[] held, double[] anchor)
    {
        double[] shifted = [.. anchor];
        shifted[scale.Coordinate] += ScaleStep;
        var before = new HeldDensity(prior, held, anchor);
        var after = new HeldDensity(prior, held, shifted);
        var other = new double[anchor.Length];
        var perGrowth = 1 / scale.Growth(ScaleStep);
        return (point, gradient) =>
        {
            var change = after.Evaluate(point, gradient) - before.Evaluate(point, other);
            Lanes.AddScaled(gradient, -1, other);
            Lanes.Scale(gradient, perGrowth, gradient);
            foreach (var coordinate in held)
                gradient[coordinate] = 0;
            return change * perGrowth;
        };
    }
}
