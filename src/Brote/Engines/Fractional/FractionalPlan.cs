using Brote.Compilation;
using Brote.Models;

namespace Brote.Engines.Fractional;

internal sealed class FractionalPlan : EnginePlan
{
    private readonly Kernel order;
    private readonly int orderAddress;

    public FractionalPlan(RateSystem system, FractionalChoice choice)
        : base(system.Model, system.Layout)
    {
        System = system;
        Choice = choice;
        order = system.Builder.Compile([choice.Order], out orderAddress);
    }

    public RateSystem System { get; }

    public FractionalChoice Choice { get; }

    public override Engine NewEngine() => Choice.UsesPece ? new PeceEngine(this) : new FractionalEngine(this);

    /// <summary>The model's step, or else a power of two near a sixteenth of the horizon; halved for each level of refinement.</summary>
    public static double Step(FractionalChoice engine, double horizon, int refinement) =>
        Math.ScaleB(engine.Step ?? Math.ScaleB(1, Math.ILogB(Math.Max(horizon, 1e-9)) - (engine.UsesPece ? 8 : 4)), -refinement);

    /// <summary>Sets the parameters, the initial states and the order's slot, and returns what is wrong with them, if anything.</summary>
    public string? Initialise(Workspace workspace, ReadOnlySpan<double> parameters, Span<double> states, Span<double> orderSlot)
    {
        var fault = System.Initialise(workspace, parameters, states);
        workspace.Run(order);
        workspace.At(orderAddress, orderSlot.Length).CopyTo(orderSlot);
        return fault ?? (orderSlot[0] is > 0 and <= 1 ? null : $"the order is {Text.Number(orderSlot[0])}, outside (0, 1]");
    }
}
