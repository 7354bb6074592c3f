using System.Runtime.CompilerServices;
using Brote.Compilation;
using Brote.Distributions;
using Brote.Engines;
using Brote.Models;
using Brote.Numerics;
using Brote.Symbolic;

namespace Brote.Inference.Observing;

/// <summary>
/// The observations, compiled against an engine's layout. A run is a row: the engine's output, then a ledger that holds
/// each series' counts since its interval began and each running total that is observed.
/// </summary>
internal sealed class ObserverPlan
{
    public ObserverPlan(FlatModel model, Layout layout, int directions)
    {
        Model = model;
        Width = layout.Width;
        OutputLength = layout.Length;
        Builder = new KernelBuilder(model.Pool, model.Inputs, directions);
        var entries = new List<(int To, int From)>();
        var ledger = new Dictionary<(int Series, int Flow), int>();
        int Entry(int series, int flow)
        {
            if (ledger.TryAdd((series, flow), OutputLength + entries.Count * Width))
                entries.Add((ledger[(series, flow)], layout.OffsetOfFlow(flow)));
            return ledger[(series, flow)];
        }

        var inputs = new List<(int To, int From)[]>();
        var counts = new List<int[]>();
        Arguments = Builder.Reserve(3);
        Kernels =
        [
            .. model.Observations.Select(
                (observation, series) =>
                {
                    var read = new List<(int To, int From)>();
                    var counted = new List<int>();
                    var leaves = new List<Expr>();
                    var toSlots = new Rewriter(node =>
                    {
                        if (node.Op is not (Op.State or Op.New or Op.Total))
                            return null;
                        read.Add(
                            (
                                Builder.Reserve(1),
                                node.Op == Op.State ? layout.OffsetOfState(node.Index) : Entry(node.Op == Op.New ? series : -1, node.Index)
                            )
                        );
                        leaves.Add(node);
                        if (node.Op == Op.New)
                            counted.Add(read[^1].From);
                        return Builder.Slot(read[^1].To);
                    });
                    Stores.Add(
                        [.. observation.Law.Args.Select((argument, index) => new Store(Arguments + index * Width, toSlots[argument]))]
                    );
                    var kernel = Builder.Compile(Stores[^1]);
                    inputs.Add([.. read]);
                    Reads.Add([.. leaves.Zip(read, (leaf, copy) => (leaf, copy.From))]);
                    counts.Add([.. counted]);
                    return kernel;
                }
            ),
        ];
        Inputs = [.. inputs];
        Counts = [.. counts];
        Ledger = [.. entries];
        Totals = [.. ledger.Where(entry => entry.Key.Series < 0).Select(entry => (entry.Key.Flow, entry.Value))];
    }

    public FlatModel Model { get; }

    /// <summary>For each series: the states and counts that it reads, with their places in a row.</summary>
    public List<(Expr Leaf, int Offset)[]> Reads { get; } = [];

    public KernelBuilder Builder { get; }

    public int Width { get; }

    public int OutputLength { get; }

    public int RowLength => OutputLength + Ledger.Length * Width;

    public int Arguments { get; }

    public Kernel[] Kernels { get; }

    /// <summary>What each of them stores.</summary>
    public List<Store[]> Stores { get; } = [];

    /// <summary>For each series: what to copy from a row into the workspace.</summary>
    public (int To, int From)[][] Inputs { get; }

    /// <summary>For each series: its entries in the ledger.</summary>
    public int[][] Counts { get; }

    /// <summary>Each entry's place in a row, and that of the flow count that feeds it.</summary>
    public (int To, int From)[] Ledger { get; }

    public (int Flow, int Offset)[] Totals { get; }

    public static IEnumerable<Expr> Needs(FlatModel model) => model.Observations.SelectMany(observation => observation.Law.Args);

    public Stop[] Stops(ObservedData data, IEnumerable<double>? more = null) =>
        Timetable.Of(data, series => Counts[series].Length > 0, more);
}

/// <summary>Gives the distribution of each observation from a row.</summary>
internal sealed class Observer(ObserverPlan plan)
{
    private readonly Workspace workspace = plan.Builder.NewWorkspace();
    private readonly Family[] families = [.. plan.Model.Observations.Select(observation => observation.Law.Family)];
    private readonly int width = plan.Width;

    public Workspace Workspace => workspace;

    public void SetParameters(ReadOnlySpan<double> slots) => workspace.SetParameters(slots);

    /// <summary>Copies an engine's output into a row and adds its counts to the ledger.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Take(Engine engine, Span<double> row)
    {
        Lanes.Copy(row[..plan.OutputLength], engine.Output);
        Count(row);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Count(Span<double> row)
    {
        foreach (var (to, from) in plan.Ledger)
            Lanes.AddScaled(row.Slice(to, width), 1, row[from..]);
    }

    /// <summary>Call last at each stop: it begins the intervals that start there.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Leave(Stop stop, Span<double> row)
    {
        foreach (var series in stop.Starts)
        {
            foreach (var entry in plan.Counts[series])
                Lanes.Clear(row.Slice(entry, width));
        }
    }

    /// <summary>As <see cref="Count(Span{double})"/>, for a block of particles.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Count(ParticleRows rows)
    {
        foreach (var (to, from) in plan.Ledger)
        {
            var entries = rows.Entry(to);
            var counts = rows.Entry(from);
            for (var at = 0; at < entries.Length; at += rows.Stride)
                entries[at] += counts[at];
        }
    }

    /// <summary>As <see cref="Leave(Stop, Span{double})"/>, for a block of particles.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Leave(Stop stop, ParticleRows rows)
    {
        foreach (var series in stop.Starts)
        {
            foreach (var entry in plan.Counts[series])
            {
                var entries = rows.Entry(entry);
                for (var at = 0; at < entries.Length; at += rows.Stride)
                    entries[at] = 0;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Load(int series, ReadOnlySpan<double> row, double time)
    {
        foreach (var (to, from) in plan.Inputs[series])
            Lanes.Copy(workspace.At(to, width), row[from..]);
        workspace[plan.Builder.TimeAddress] = time;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Distribution Law(int series, ReadOnlySpan<double> row, double time)
    {
        Load(series, row, time);
        workspace.Run(plan.Kernels[series]);
        var arguments = workspace.At(plan.Arguments, 3 * width);
        return new Distribution(families[series], arguments[0], arguments[width], arguments[2 * width]);
    }

    /// <summary>The slot of an argument of the last law, with its derivatives.</summary>
    public ReadOnlySpan<double> Argument(int index) => workspace.At(plan.Arguments + index * width, width);
}
