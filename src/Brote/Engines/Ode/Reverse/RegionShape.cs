using Brote.Compilation;
using Brote.Symbolic;

namespace Brote.Engines.Ode;

/// <summary>A region with its breaks frozen, its matrices taken out, and its numbers cut out as coefficients.</summary>
internal sealed class RegionShape
{
    private const Uses Slow = Uses.Fixed | Uses.Segment;

    // Null if an estimated parameter moves a break.
    private readonly KernelBuilder? apart;
    private readonly Breaks breaks;

    /// <param name="region">The region.</param>
    /// <param name="builder">The likelihood's.</param>
    /// <param name="listsBreaks">Breaks at known times are to be listed beforehand.</param>
    public RegionShape(Region region, KernelBuilder builder, bool listsBreaks)
    {
        var pool = builder.Pool;
        Region = region;
        Expr[] values = [.. region.Slopes, region.Margins.DefaultIfEmpty(pool.One).Aggregate((least, next) => least.Apply(Op.Min, next))];
        if (Kinks.CanMeetBreak(region.Slopes, region.Moves))
        {
            var kinks = Kinks.AsComparisons();
            values = [.. region.Slopes.Select(slope => kinks[slope]), values[^1]];
        }
        var canShift = Kinks.HaveMovingBreak(values);
        apart = listsBreaks && !canShift ? new KernelBuilder(pool, 0) { IsSeldomRun = true } : null;
        breaks = new Breaks(apart ?? builder);
        values = Array.ConvertAll(values, breaks.Freeze);
        breaks.Compile();

        Matrices = MatrixProduct.Find(values[..^1], Slow);
        var sums = new Dictionary<Expr, Expr>();
        var next = region.Layout.States.Length;
        foreach (var matrix in Matrices)
        {
            foreach (var (row, sum) in matrix.Rows.Index())
                sums[sum] = pool.Leaf(Op.Slot, next + row, Uses.States);
            next += matrix.Height;
        }
        var withoutMatrices = new Rewriter(sums.GetValueOrDefault);
        Expr StandIn(Expr leaf) =>
            leaf.Op == Op.Time ? leaf : pool.State(leaf.Op == Op.State ? region.Layout.OffsetOfState(leaf.Index) : leaf.Index);
        Expr[] parts =
        [
            .. values[..^1].Select(slope => withoutMatrices[slope]),
            values[^1],
            .. Matrices.SelectMany(matrix => matrix.Columns),
        ];
        Template = new Template(parts, Slow, StandIn, regroups: true);
        Key = (
            Template.Key,
            $"{region.Layout.States.Length} {string.Join(' ', Matrices.Select(matrix => (matrix.Height, matrix.Columns.Length)))}"
        );
    }

    public Region Region { get; }

    public List<MatrixProduct> Matrices { get; }

    /// <summary>The slopes, the least margin, and then the terms of each matrix. The sums of the matrices are numbered after the states.</summary>
    public Template Template { get; }

    /// <summary>Equal for regions that can share their code.</summary>
    public (Expr Shape, string Sizes) Key { get; }

    /// <summary>Null if the breaks were to be listed and are too many.</summary>
    public Segments? SegmentsFor(KernelBuilder builder, Expr[] coefficients, double horizon) =>
        apart is null
            ? new FoundSegments(builder, breaks, coefficients, horizon)
            : FixedSegments.TryList(builder, breaks, apart.NewWorkspace(), coefficients, horizon);
}
