using System.Runtime.InteropServices;
using Brote.Compilation;
using Brote.Symbolic;

namespace Brote.Engines.Gillespie;

/// <summary>
/// What depends on what among states, long sums and rates. An event then recomputes only the cells that it changes,
/// and a sum over all groups takes just the change in one term.
/// </summary>
internal sealed class RateGraph
{
    private readonly List<Cell> cells = [];
    private readonly Dictionary<int, int> cellAt = [];

    /// <param name="builder">The engine's kernels.</param>
    /// <param name="formulas">Compiles the cells.</param>
    /// <param name="states">The address of the first state; states are the first cells.</param>
    /// <param name="stateCount">How many there are.</param>
    /// <param name="rates">In terms of slots.</param>
    public RateGraph(KernelBuilder builder, Formulas formulas, int states, int stateCount, Expr[] rates)
    {
        for (var state = 0; state < stateCount; state++)
            Add(new Cell(states + state));
        Count = rates.Length;
        Address = builder.ReserveScalars(Count);
        var terms = new Dictionary<Expr, int>();
        Rewriter? sums = null;
        int AddressOf(Expr node) =>
            node.IsConstant ? builder.Literal(node.Value)
            : node.Op == Op.Slot ? node.Index
            : terms.TryGetValue(node, out var address) ? address
            : terms[node] = AddFormula(builder.ReserveScalars(1), node);
        int AddFormula(int address, Expr value)
        {
            var cell = new Cell(address) { Formula = formulas.Of(value) };
            foreach (var operand in cell.Formula.Operands)
                Link(operand, cell, coefficient: -1);
            return Add(cell);
        }

        sums = new Rewriter(node =>
        {
            if (node.Op != Op.Dot)
                return node.Has(Uses.States) ? null : node;
            var pairs = node.Args.Select(arg => AddressOf(sums![arg])).ToArray();
            builder.CheckReserved(pairs);
            var cell = new Cell(builder.ReserveScalars(1)) { Pairs = pairs };
            for (var i = 0; i < pairs.Length; i += 2)
                Link(pairs[i + 1], cell, pairs[i]);
            return builder.Slot(Add(cell));
        });
        for (var index = 0; index < rates.Length; index++)
            AddFormula(Address + index, sums[rates[index]]);
        Levels = cells.Max(cell => cell.Level) + 1;
        StateCount = stateCount;
    }

    /// <summary>The address of the first rate.</summary>
    public int Address { get; }

    public int Count { get; }

    public int StateCount { get; }

    public int Levels { get; }

    /// <summary>Each after those that it reads.</summary>
    public ReadOnlySpan<Cell> Cells => CollectionsMarshal.AsSpan(cells);

    private int Add(Cell cell)
    {
        cellAt[cell.Address] = cells.Count;
        cells.Add(cell);
        return cell.Address;
    }

    // The reader is always the next cell to be added.
    private void Link(int address, Cell reader, int coefficient)
    {
        if (!cellAt.TryGetValue(address, out var source))
            return;
        cells[source].Readers.Add((cells.Count, coefficient));
        reader.Level = Math.Max(reader.Level, cells[source].Level + 1);
    }

    /// <summary>A state, a formula, or a sum of coefficient × term at the addresses in <see cref="Pairs"/>.</summary>
    internal sealed class Cell(int address)
    {
        public int Address { get; } = address;

        public Formula Formula { get; init; }

        public int[]? Pairs { get; init; }

        public int Level { get; set; }

        /// <summary>With the address of this cell's coefficient in a sum, or -1 in a formula.</summary>
        public List<(int Cell, int Coefficient)> Readers { get; } = [];
    }
}
