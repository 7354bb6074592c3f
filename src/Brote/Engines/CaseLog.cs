using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.X86;
using Brote.Data;
using Brote.Models;

namespace Brote.Engines;

/// <summary>The line list of one run: a row for each infection, with the time of each flow that the person took afterwards.</summary>
internal sealed class CaseLog
{
    public const int NoRow = LineList.NoInfector;

    private readonly int[] columns;
    private readonly List<double>[] later;

    public CaseLog(FlatModel model, Infection infection)
    {
        Infection = infection;
        // A flow can follow infection if its source can be reached from a case without a new infection.
        var after = Enumerable.Range(0, model.States.Length).Where(infection.IsCase).ToHashSet();
        var moves = model
            .Transitions.Where((transition, index) => !infection.Infects[index] && transition.From >= 0)
            .ToLookup(transition => transition.From);
        var queue = new Queue<int>(after);
        while (queue.TryDequeue(out var state))
        {
            foreach (var move in moves[state].Where(move => move.To >= 0 && after.Add(move.To)))
                queue.Enqueue(move.To);
        }
        var names = model
            .Transitions.Select(
                (transition, index) =>
                    transition.Flow >= 0 && !infection.Infects[index] && after.Contains(transition.From)
                        ? model.Flows[transition.Flow].BaseName
                        : null
            )
            .ToArray();
        LaterFlows = [.. names.OfType<string>().Distinct()];
        columns = [.. names.Select(name => Array.IndexOf(LaterFlows, name))];
        later = [.. LaterFlows.Select(_ => new List<double>())];
    }

    public Infection Infection { get; }

    public string[] LaterFlows { get; }

    /// <summary>Counted from 0; on a network, the node.</summary>
    public List<int> People { get; } = [];

    public List<int> InfectorRows { get; } = [];

    public List<double> Times { get; } = [];

    public IReadOnlyList<double> Later(int column) => later[column];

    public void Clear()
    {
        People.Clear();
        InfectorRows.Clear();
        Times.Clear();
        foreach (var times in later)
            times.Clear();
    }

    /// <summary>Adds a case and returns its row.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Add(int person, int infectorRow, double time)
    {
        if (People.Count == Limits.TrackedPeople)
            throw new BroteException($"A run's line list may hold {Text.Count(Limits.TrackedPeople)} cases. Use a smaller population.");
        People.Add(person);
        InfectorRows.Add(infectorRow);
        Times.Add(time);
        foreach (var times in later)
            times.Add(double.NaN);
        return People.Count - 1;
    }

    /// <summary>Fetches a row's later times ahead of need. Only for processors with SSE.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public unsafe void Prefetch(int row)
    {
        foreach (var times in later)
            Sse.Prefetch0((double*)Unsafe.AsPointer(ref MemoryMarshal.GetReference(CollectionsMarshal.AsSpan(times))) + row);
    }

    /// <summary>A flow that is taken more than once keeps its first time.</summary>
    public void Moved(int row, int transition, double time)
    {
        if (row != NoRow && columns[transition] is >= 0 and var column && double.IsNaN(later[column][row]))
            later[column][row] = time;
    }
}
