namespace Brote.Sampling;

/// <summary>Coordinates in blocks that meet only through some shared ones, as the parameters of regions meet through a hierarchy.</summary>
internal sealed class BlockLayout
{
    /// <summary>Stands for the shared coordinates where a block's number is expected.</summary>
    public const int Shared = -1;

    // What a factor of the curvature may hold: 48 MB, and no matrix that takes more than seconds to factor.
    private const long MaxNumbers = 6_000_000;
    private const int MaxSide = 2000;
    private const int MaxSideOfPiece = 400;

    /// <param name="blockOf">For each coordinate, any number from 0 up for its block, or <see cref="Shared"/>.</param>
    /// <param name="isExact">The blocks really do not meet.</param>
    public BlockLayout(int[] blockOf, bool isExact)
    {
        BlockOf = blockOf;
        IsExact = isExact;
        var members = Enumerable.Range(0, blockOf.Length).ToLookup(coordinate => blockOf[coordinate]);
        Common = [.. members[Shared]];
        Blocks = [.. members.Where(block => block.Key != Shared).Select(block => block.ToArray())];
        Widest = Blocks.Select(block => block.Length).DefaultIfEmpty().Max();
    }

    public int[] BlockOf { get; }

    public bool IsExact { get; }

    /// <summary>The shared coordinates.</summary>
    public int[] Common { get; }

    public int[][] Blocks { get; }

    public int Widest { get; }

    /// <summary>How many directions must be probed for the curvature. Blocks that do not meet are probed at once.</summary>
    public int Probes => IsExact ? Common.Length + Widest : BlockOf.Length;

    /// <summary>A density's own blocks, or pieces of consecutive coordinates if those would take too much memory.</summary>
    public static BlockLayout For(Density density, int dimension)
    {
        var own = new BlockLayout(density.Blocks() ?? new int[dimension], isExact: true);
        var numbers = own.Blocks.Sum(block => (long)block.Length * block.Length) + (long)own.Common.Length * dimension;
        if (numbers <= MaxNumbers && Math.Max(own.Widest, own.Common.Length) <= MaxSide)
            return own;
        var side = (int)Math.Min(MaxSideOfPiece, MaxNumbers / dimension);
        return new BlockLayout([.. Enumerable.Range(0, dimension).Select(coordinate => coordinate / side)], isExact: false);
    }
}
