using Brote.Work;

namespace Brote.Sampling;

/// <summary>A coordinate on which the sd of a hierarchy, a walk or an observation depends.</summary>
/// <param name="Coordinate">Its place.</param>
/// <param name="Slope">The derivative of the log sd by it.</param>
internal readonly record struct Scale(int Coordinate, double Slope)
{
    /// <summary>The part by which the prior's precision grows when the coordinate moves this far.</summary>
    public double Growth(double distance) => Math.Exp(-2 * Slope * distance) - 1;

    /// <summary>The inverse of <see cref="Growth"/>.</summary>
    public double Distance(double growth) => -Math.Log(1 + growth) / (2 * Slope);
}

/// <summary>How one block follows one scale. Each of its directions has unit sd at the anchor, and is independent of the others whatever the scale.</summary>
/// <param name="Scale">The scale.</param>
/// <param name="Noises">The scales of noise whose own parts follow this one in the same block.</param>
/// <param name="Block">The coordinates.</param>
/// <param name="Directions">Each is a <see cref="Direction"/>.</param>
internal sealed record ScaledBlock(Scale Scale, Scale[] Noises, int[] Block, double[] Directions)
{
    /// <summary>How many numbers a direction has.</summary>
    public int Size(int shared) => Direction.Scalars + 2 * (Block.Length + shared) + Noises.Length;

    public Direction At(int place, int shared) => new(Directions.AsSpan(place * Size(shared), Size(shared)), Block.Length, shared);

    /// <summary>A direction's numbers, with the block's length and the number of shared coordinates.</summary>
    internal readonly ref struct Direction(Span<double> numbers, int length, int shared)
    {
        public const int Scalars = 2;

        private readonly Span<double> numbers = numbers;

        /// <summary>The part of its precision that the scale multiplies.</summary>
        public ref double Share => ref numbers[0];

        /// <summary>How hard the scale's terms pull it back at the anchor.</summary>
        public ref double Pull => ref numbers[1];

        public Span<double> Axis => numbers.Slice(Scalars, length);

        /// <summary>Its product with an offset is the offset's place along the axis.</summary>
        public Span<double> Reader => numbers.Slice(Scalars + length, length);

        /// <summary>How its mean follows each shared coordinate.</summary>
        public Span<double> Drift => numbers.Slice(Scalars + 2 * length, shared);

        /// <summary>How the pull follows them.</summary>
        public Span<double> Tug => numbers.Slice(Scalars + 2 * length + shared, shared);

        /// <summary>The parts of its precision that each scale of noise multiplies.</summary>
        public Span<double> NoiseShares => numbers[(Scalars + 2 * (length + shared))..];
    }
}

/// <summary>
/// Takes the funnel out of hierarchies and walks. Were the likelihood normal, the other coordinates would be normal given a scale, with a
/// mean and sds that are known functions of it. This moves and stretches them by those functions. A direction that the data measure is
/// then sampled as it is, one that they do not as a distance from its prior's centre, and the rest in between (compare Papaspiliopoulos,
/// Roberts and Sköld 2007). It is a change of coordinates, so chains are exact whatever the likelihood.
/// </summary>
/// <param name="Anchor">The mode given its scales, where nothing is moved.</param>
/// <param name="Shared">The coordinates that all blocks follow.</param>
/// <param name="Parts">They act in this order.</param>
/// <param name="Leading">So many of the first parts move the shared coordinates, and all the others with them.</param>
internal sealed record Rescaling(double[] Anchor, int[] Shared, List<ScaledBlock> Parts, int Leading)
{
    /// <summary>Saves one, or restores it when given none.</summary>
    public static Rescaling Sync(Archive archive, Rescaling? saved)
    {
        var anchor = archive.SyncArray(saved?.Anchor);
        var shared = archive.SyncArray(saved?.Shared);
        var leading = saved?.Leading ?? 0;
        archive.Sync(ref leading);
        var scales = archive.SyncArray(saved?.Parts.Select(part => part.Scale).ToArray());
        var parts = scales.Select(
            (scale, index) =>
                new ScaledBlock(
                    scale,
                    archive.SyncArray(saved?.Parts[index].Noises),
                    archive.SyncArray(saved?.Parts[index].Block),
                    archive.SyncArray(saved?.Parts[index].Directions)
                )
        );
        return new Rescaling(anchor, shared, [.. parts], leading);
    }
}
