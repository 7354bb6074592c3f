using Brote.Compilation;
using Brote.Engines;
using Brote.Engines.Ode;
using Brote.Inference.Observing;
using Brote.Models;
using Brote.Symbolic;

namespace Brote.Inference;

/// <summary>
/// A likelihood, compiled for a gradient whose cost does not grow with the number of parameters. One workspace holds all that passes
/// between the parameters, the solver, the delays and the readings. It depends on the data's times, but not on their values.
/// </summary>
internal sealed class ReversePlan
{
    // With fewer, the value and all its derivatives fit in one vector register. Going forwards is then faster, unless there are tables or
    // delays, whose work the way back does once for each segment and not for each stage.
    private const int MinParameters = 8;

    private readonly Stop[] stops;

    public ReversePlan(FlatModel model, Stop[] stops)
    {
        this.stops = stops;
        Builder = new KernelBuilder(model.Pool, model.Inputs);
        var layout = Region.Needed(model, ObserverPlan.Needs(model));
        var flows = Array.FindAll(layout.Flows, flow => flow < model.Flows.Length);
        var hasDelays = flows.Length < layout.Flows.Length;
        var times = Array.ConvertAll(stops, stop => stop.Time);
        var grid = new SolutionGrid(Builder, hasDelays ? WithEdges(times, model.DelayCell) : times, flows);
        Delays = hasDelays ? new ReverseDelayPlan(new DelayPlan(model, layout), layout, Builder, grid) : null;
        Sums = new CountSums(Builder, grid, Delays, model.Flows.Length);
        Readings = ReadingsPlan.All(model, stops, Builder, grid, Sums);
        Equation = new ReverseOdePlan(model, layout, Builder, grid);
        Setup = Builder.ReverseSetup();
    }

    public KernelBuilder Builder { get; }

    public ReverseOdePlan Equation { get; }

    public ReverseDelayPlan? Delays { get; }

    public CountSums Sums { get; }

    public ReadingsPlan[] Readings { get; }

    public ReverseSetup Setup { get; }

    // A table that is looked up by a compartment or a count cannot be cut into coefficients.
    public static bool CanServe(FlatModel model) =>
        model.Engine.HasErrorControl
        && EnginePlans.HasExactDerivatives(model)
        && !Expr.Nodes(ObserverPlan.Needs(model)).Exists(node => node.Op is Op.At or Op.Locate && !node.HasOnly(ReadingsPlan.Slow));

    public static bool IsWorthwhile(FlatModel model) =>
        (model.Parameters.Length >= MinParameters || model.Delays.Length > 0 || HasTables(model)) && CanServe(model);

    /// <summary>Whether these stops differ from the plan's in their values at most.</summary>
    public bool Serves(Stop[] others)
    {
        static bool IsLike(Stop a, Stop b) =>
            a.Time == b.Time
            && a.Starts.SequenceEqual(b.Starts)
            && a.Ends.Select(end => (end.Series, end.Reading)).SequenceEqual(b.Ends.Select(end => (end.Series, end.Reading)));
        return others == stops || (others.Length == stops.Length && others.Zip(stops, IsLike).All(isLike => isLike));
    }

    private static bool HasTables(FlatModel model) =>
        Expr.Nodes(model.Transitions.Select(transition => transition.SharedRate)).Exists(node => node.Op == Op.Locate);

    private static double[] WithEdges(double[] stops, double cell)
    {
        var taken = stops.Select(stop => DelayLines.InCells(stop, cell)).ToHashSet();
        var edges = Enumerable.Range(1, (int)DelayLines.InCells(stops[^1], cell)).Where(edge => !taken.Contains(edge));
        return [.. edges.Select(edge => edge * cell).Concat(stops).Order()];
    }
}
