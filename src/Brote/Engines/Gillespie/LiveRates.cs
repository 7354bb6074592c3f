using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Brote.Compilation;

namespace Brote.Engines.Gillespie;

/// <summary>The current rates of one run, kept up to date along a <see cref="RateGraph"/> and summed in a tree for choosing among them.</summary>
internal sealed class LiveRates
{
    private readonly RateGraph graph;
    private readonly Workspace workspace;
    private readonly double tolerated;
    private readonly SumTree tree;
    private readonly Pending[] pending;
    private readonly int[][] stale;
    private readonly int[] staleCounts;

    /// <param name="graph">The dependencies.</param>
    /// <param name="workspace">Where the values are.</param>
    /// <param name="tolerated">How far below zero a rate may be and still count as zero.</param>
    public LiveRates(RateGraph graph, Workspace workspace, double tolerated)
    {
        this.graph = graph;
        this.workspace = workspace;
        this.tolerated = tolerated;
        tree = new SumTree(graph.Count);
        pending = new Pending[graph.Cells.Length];
        staleCounts = new int[graph.Levels];
        foreach (var cell in graph.Cells)
            staleCounts[cell.Level]++;
        stale = [.. staleCounts.Select(count => new int[count])];
        Array.Clear(staleCounts);
    }

    public double Total { get; private set; }

    /// <summary>A transition whose rate is negative or not a number, or -1.</summary>
    public int Unsound { get; private set; }

    public Span<double> Rates => workspace.At(graph.Address, graph.Count);

    /// <summary>The transition in whose share of the total this point falls.</summary>
    public int Find(double point) => tree.Find(Rates, point);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Recompute()
    {
        Unsound = -1;
        var cells = graph.Cells;
        for (var index = graph.StateCount; index < cells.Length; index++)
            workspace[cells[index].Address] = cells[index].Pairs is { } pairs ? Resum(index, pairs) : Checked(cells[index]);
        Total = tree.Rebuild(Rates);
    }

    /// <summary>Changes a state. The rates follow at <see cref="Settle"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(int state, double people) => Set(graph.Cells[state], workspace[graph.Cells[state].Address] + people);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Settle()
    {
        var cells = graph.Cells;
        for (var level = 1; level < stale.Length; level++)
        {
            foreach (var index in stale[level].AsSpan(0, staleCounts[level]))
            {
                var cell = cells[index];
                ref var state = ref pending[index];
                // Updates by differences drift, so a sum is redone now and then, and is exactly zero when all its terms are.
                var value =
                    cell.Pairs is not { } pairs ? Checked(cell)
                    : state.Terms == 0 ? 0
                    : workspace[cell.Address] + state.Change;
                if (
                    cell.Pairs is not null
                    && state.Terms > 0
                    && (
                        ++state.Updates > 2 * cell.Pairs.Length
                        || !(Math.Abs(value) > 1e-4 * Math.Abs(state.Change) && double.IsFinite(value))
                    )
                )
                    value = Resum(index, cell.Pairs);
                state.Change = 0;
                state.IsStale = false;
                Set(cell, value);
                if (cell.Address - graph.Address is var rate && (uint)rate < (uint)graph.Count)
                    tree.Touch(rate);
            }
            staleCounts[level] = 0;
        }
        Total = tree.Settle(Rates);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Set(RateGraph.Cell cell, double value)
    {
        ref var slot = ref workspace[cell.Address];
        var change = value - slot;
        var terms = (value != 0 ? 1 : 0) - (slot != 0 ? 1 : 0);
        if (change == 0)
            return;
        slot = value;
        foreach (var (reader, coefficient) in CollectionsMarshal.AsSpan(cell.Readers))
        {
            ref var state = ref pending[reader];
            if (coefficient >= 0 && workspace[coefficient] is var factor && factor != 0)
            {
                state.Change = state.Change + factor * change;
                state.Terms += terms;
            }
            if (state.IsStale)
                continue;
            var level = graph.Cells[reader].Level;
            state.IsStale = true;
            stale[level][staleCounts[level]++] = reader;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Checked(RateGraph.Cell cell)
    {
        var value = cell.Formula.Evaluate(workspace);
        if (value is > 0 and < double.PositiveInfinity || (uint)(cell.Address - graph.Address) >= (uint)graph.Count)
            return value;
        if (value <= 0 && value > -tolerated)
            return 0;
        Unsound = cell.Address - graph.Address;
        return value;
    }

    private double Resum(int index, int[] pairs)
    {
        var terms = 0;
        for (var i = 0; i < pairs.Length; i += 2)
            terms += workspace[pairs[i]] != 0 && workspace[pairs[i + 1]] != 0 ? 1 : 0;
        pending[index].Terms = terms;
        pending[index].Updates = 0;
        return LoopKernel.Dot(ref workspace.Origin, pairs);
    }

    private struct Pending
    {
        public double Change;
        public int Terms;
        public int Updates;
        public bool IsStale;
    }
}
