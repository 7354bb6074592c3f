using Brote.Compilation;
using Brote.Numerics;
using Brote.Symbolic;

namespace Brote.Engines.Ode;

/// <summary>
/// Comparisons with compartments, as in <c>if(I &gt; 100, …)</c>. Each is frozen in a switch, so that a step sees smooth rates, and the
/// solver ends a step where one is crossed. Where both sides push towards the threshold, the solution slides along it with the
/// mixture of the two that keeps it there (Filippov 1988). They carry no derivatives.
/// </summary>
internal sealed class Thresholds
{
    private const int MaxSliding = 64;
    private const int Sweeps = 20;

    // A solution can wind ever faster around a threshold. After this many crossings a slight hysteresis bounds the pace.
    private const int CrossingsBeforeHysteresis = 20;
    private const double Hysteresis = 1e-7;

    private readonly KernelBuilder builder;
    private readonly List<Threshold> all = [];
    private readonly Rewriter freezer;
    private Kernel? gaps;
    private Kernel? drifts;

    // Addresses in a workspace: the number of thresholds that slide, and room for their mixture.
    private int slidingCount;
    private int scratch;
    private int length;

    public Thresholds(KernelBuilder builder)
    {
        this.builder = builder;
        freezer = new Rewriter(node =>
            !node.Has(Uses.States) ? node
            : node.Op == Op.Less ? Switch(freezer![node[0]], freezer[node[1]])
            : node.Op == Op.LessOrEqual ? 1 - Switch(freezer![node[1]], freezer[node[0]])
            : null
        );
    }

    public bool Any => all.Count > 0;

    public Expr Freeze(Expr rate) => freezer[rate];

    /// <summary>Call once everything has been frozen.</summary>
    /// <param name="layout">Where the states lie.</param>
    /// <param name="atInput">Puts the slots of the system's input in place of the states.</param>
    /// <param name="slopes">The address of the system's rates of change.</param>
    public void Compile(Layout layout, Func<Expr, Expr> atInput, int slopes)
    {
        var byState = new Derivatives(Op.State);
        var byTime = new Derivatives(Op.Time);
        Expr Drift(Expr gap) =>
            byState
                .Of(gap)
                .Aggregate(
                    byTime.Of(gap).GetValueOrDefault(0, builder.Pool.Zero),
                    (sum, slope) => sum + atInput(slope.Value) * builder.Slot(slopes + layout.OffsetOfState(slope.Key))
                );
        gaps = builder.Compile(
            all.SelectMany(one =>
                new Store[]
                {
                    new(one.Gap, atInput(one.High - one.Low), ValueOnly: true),
                    new(one.Scale, atInput(one.High.Apply(Op.Abs) + one.Low.Apply(Op.Abs)), ValueOnly: true),
                }
            )
        );
        drifts = builder.Compile(all.Select(one => new Store(one.Drift, atInput(Drift(one.High - one.Low)), ValueOnly: true)));
        length = layout.Length;
        slidingCount = builder.ReserveScalars(1);
        var most = Math.Min(all.Count, MaxSliding);
        scratch = builder.ReserveScalars((most + 1) * (length + most));
    }

    /// <summary>Sets every switch from the system's input, at the start or after a jump in time.</summary>
    public void Reset(Workspace workspace, bool atStart)
    {
        workspace[slidingCount] = 0;
        foreach (var one in all)
        {
            // Later comparisons may contain earlier ones.
            workspace.Run(gaps!);
            workspace[one.Switch] = workspace[one.Gap] > 0 ? 1 : 0;
            workspace[one.Slides] = 0;
            if (atStart)
                workspace[one.Crossings] = 0;
        }
    }

    /// <summary>Notes how far the system's input is already past each threshold, which is the error of the last crossing.</summary>
    public void BeginStep(Workspace workspace)
    {
        workspace.Run(gaps!);
        foreach (var one in all)
            workspace[one.Slack] = Math.Min(0, Margin(workspace, one));
    }

    /// <summary>A threshold that the system's input has crossed since the step began, or -1.</summary>
    public int Crossed(Workspace workspace)
    {
        workspace.Run(gaps!);
        for (var index = 0; index < all.Count; index++)
        {
            if (workspace[all[index].Slides] == 0 && Margin(workspace, all[index]) < workspace[all[index].Slack])
                return index;
        }
        return -1;
    }

    /// <summary>Changes a switch at its threshold, or lets it slide if the other side leads straight back.</summary>
    public void Cross(Workspace workspace, int index, Kernel rates, int slopes)
    {
        var crossed = all[index];
        BeginStep(workspace);
        workspace[crossed.Crossings]++;
        workspace[crossed.Switch] = 1 - workspace[crossed.Switch];
        // A comparison that contains this one may jump with it.
        for (var later = index + 1; later < all.Count; later++)
        {
            workspace.Run(gaps!);
            if (workspace[all[later].Slides] == 0 && Margin(workspace, all[later]) < workspace[all[later].Slack])
                workspace[all[later].Switch] = 1 - workspace[all[later].Switch];
        }
        Evaluate(workspace, rates, slopes);
        workspace.Run(drifts!);
        var leadsBack = workspace[crossed.Switch] == 1 ? workspace[crossed.Drift] < 0 : workspace[crossed.Drift] > 0;
        if (!leadsBack || workspace[slidingCount] == MaxSliding)
            return;
        workspace[crossed.Slides] = 1;
        workspace[slidingCount]++;
    }

    /// <summary>Ends the slides that no mixture can keep up at the system's input.</summary>
    public void Release(Workspace workspace, Kernel rates, int slopes)
    {
        if (workspace[slidingCount] == 0)
            return;
        Evaluate(workspace, rates, slopes);
        foreach (var one in all)
        {
            if (workspace[one.Slides] == 0 || workspace[one.Mixture] is > 0 and < 1)
                continue;
            workspace[one.Switch] = workspace[one.Mixture];
            workspace[one.Slides] = 0;
            workspace[slidingCount]--;
        }
    }

    /// <summary>Computes the rates of change at the system's input, mixed wherever the solution slides.</summary>
    public void Evaluate(Workspace workspace, Kernel rates, int slopes)
    {
        var count = (int)workspace[slidingCount];
        if (count == 0)
        {
            workspace.Run(rates);
            return;
        }
        Span<int> sliding = stackalloc int[count];
        for (int index = 0, found = 0; found < count; index++)
        {
            if (workspace[all[index].Slides] == 1)
                sliding[found++] = index;
        }

        // Row 0 has the slopes and drifts with every sliding switch off; row k, what turning on the k-th adds to them.
        var stride = length + count;
        var rows = workspace.At(scratch, (count + 1) * stride);
        for (var row = 0; row <= count; row++)
        {
            for (var k = 0; k < count; k++)
                workspace[all[sliding[k]].Switch] = k + 1 == row ? 1 : 0;
            workspace.Run(rates);
            workspace.Run(drifts!);
            var own = rows.Slice(row * stride, stride);
            workspace.At(slopes, length).CopyTo(own);
            for (var k = 0; k < count; k++)
                own[length + k] = workspace[all[sliding[k]].Drift];
            if (row > 0)
                Lanes.AddScaled(own, -1, rows);
        }
        Mix(workspace, sliding, rows, stride);
        rows[..length].CopyTo(workspace.At(slopes, length));
    }

    private static double Margin(Workspace workspace, Threshold one) =>
        (workspace[one.Switch] == 1 ? workspace[one.Gap] : -workspace[one.Gap])
        + (workspace[one.Crossings] > CrossingsBeforeHysteresis ? Hysteresis * workspace[one.Scale] : 0);

    // Projected Gauss-Seidel on the drifts, which leaves the mixed slopes in row 0.
    private void Mix(Workspace workspace, ReadOnlySpan<int> sliding, Span<double> rows, int stride)
    {
        foreach (var index in sliding)
            workspace[all[index].Mixture] = 0;
        for (var sweep = 0; sweep < (sliding.Length == 1 ? 1 : Sweeps); sweep++)
        {
            for (var k = 0; k < sliding.Length; k++)
            {
                var effect = rows.Slice((k + 1) * stride, stride);
                var drift = rows[length + k];
                ref var mixture = ref workspace[all[sliding[k]].Mixture];
                var better =
                    effect[length + k] < 0 ? Math.Clamp(mixture - drift / effect[length + k], 0, 1)
                    : drift > 0 ? 1
                    : 0;
                Lanes.AddScaled(rows[..stride], better - mixture, effect);
                mixture = better;
            }
        }
    }

    // I > 100 and I < 100 share a threshold, so that they change together.
    private Expr Switch(Expr low, Expr high)
    {
        if (all.Find(one => one.Low == high && one.High == low) is { } opposite)
            return 1 - builder.Slot(opposite.Switch, Uses.Segment);
        var own = all.Find(one => one.Low == low && one.High == high);
        if (own is null)
            all.Add(own = new Threshold(low, high, builder.ReserveScalars(Threshold.Size)));
        return builder.Slot(own.Switch, Uses.Segment);
    }

    /// <summary>The comparison Low &lt; High, and the addresses of what a workspace knows of it.</summary>
    private sealed record Threshold(Expr Low, Expr High, int Switch)
    {
        public const int Size = 8;

        public int Gap => Switch + 1;

        public int Scale => Switch + 2;

        /// <summary>The gap's rate of change.</summary>
        public int Drift => Switch + 3;

        public int Slack => Switch + 4;

        public int Crossings => Switch + 5;

        public int Slides => Switch + 6;

        /// <summary>While it slides, the part of the time that it is on.</summary>
        public int Mixture => Switch + 7;
    }
}
