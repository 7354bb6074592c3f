using Brote.Compilation;
using Brote.Engines.Ode;

namespace Brote.Engines;

/// <summary>The delayed counts that a likelihood reads, with their addresses in its workspace.</summary>
internal sealed class ReverseDelayPlan
{
    private readonly KernelBuilder builder;
    private readonly SolutionGrid grid;
    private readonly Dictionary<int, int> lineOfCounter;

    /// <param name="forward">The delays, of a model with no scenario.</param>
    /// <param name="layout">The one that they were compiled against.</param>
    /// <param name="builder">The likelihood's.</param>
    /// <param name="grid">Its times include every edge of a cell.</param>
    public ReverseDelayPlan(DelayPlan forward, Layout layout, KernelBuilder builder, SolutionGrid grid)
    {
        this.builder = builder;
        this.grid = grid;
        Forward = forward;
        Cell = forward.Model.DelayCell;
        Cells = (int)DelayLines.InCells(grid.Horizon, Cell) + 1;
        Arguments = [.. forward.Laws.Select(law => law.Arguments.Select(builder.AddressOf).ToArray())];
        Sources = [.. forward.Lines.Select(line => Array.ConvertAll(line.Sources, source => grid.CountsOf(layout.Flows[source])))];
        Arrivals = [.. forward.Lines.Select(_ => new List<Arrival>())];
        lineOfCounter = forward.Lines.Index().ToDictionary(line => layout.Flows[line.Item.Target], line => line.Index);
        PlaceOfInterval = [.. grid.Times.Select((_, at) => Cells - 1 - (at == 0 ? 0 : (int)DelayLines.InCells(grid.Times[at - 1], Cell)))];
    }

    public DelayPlan Forward { get; }

    public double Cell { get; }

    public int Cells { get; }

    /// <summary>By law.</summary>
    public int[][] Arguments { get; }

    /// <summary>By line, the first count of each of its flows.</summary>
    public int[][] Sources { get; }

    /// <summary>By line.</summary>
    public List<Arrival>[] Arrivals { get; }

    /// <summary>For each interval of the grid, where its cell is kept. The latest cell comes first.</summary>
    public int[] PlaceOfInterval { get; }

    /// <summary>Asks for a delay's arrivals in some intervals of the grid, and returns their address.</summary>
    public int Read(int counter, int first, int intervals)
    {
        var from = first == 0 ? 0 : grid.Times[first - 1];
        var to = grid.Times[first + intervals - 1];
        var start = DelayLines.InCells(from, Cell);
        var end = DelayLines.InCells(to, Cell);
        var last = Math.Max((int)start, (int)Math.Ceiling(end) - 1);
        var address = builder.ReserveScalars(1);
        var window = new CellWindow(last - (int)start + 1, Math.Min(end, (int)start + 1) - start, end - last);
        Arrivals[lineOfCounter[counter]].Add(new Arrival(address, first, intervals, Cells - 1 - last, window, first == 0 ? double.NegativeInfinity : from, to));
        return address;
    }

    /// <summary>Those who arrive between two times.</summary>
    /// <param name="Address">Where they go.</param>
    /// <param name="First">The first of the grid's intervals between those times.</param>
    /// <param name="Intervals">How many there are.</param>
    /// <param name="Place">Where the last cell is kept.</param>
    /// <param name="Window">The cells.</param>
    /// <param name="From">The earlier time; −∞ at the start.</param>
    /// <param name="To">The later one.</param>
    internal readonly record struct Arrival(int Address, int First, int Intervals, int Place, CellWindow Window, double From, double To);

    /// <summary>How many cells a stretch of time touches, and how much of the first and the last.</summary>
    internal readonly record struct CellWindow(int Cells, double First, double Last);
}
