using Brote.Compilation;
using Brote.Models;
using Brote.Symbolic;

namespace Brote.Engines.Ode;

/// <summary>A differential equation, compiled to be solved forwards and then run backwards.</summary>
internal sealed class ReverseOdePlan
{
    public ReverseOdePlan(FlatModel model, IEnumerable<Expr> wanted)
    {
        var system = new RateSystem(model, wanted, 0, forReverse: true);
        var builder = system.Builder;
        Forward = new OdePlan(system);
        WholeStep = Forward.Stepper.WholeStep is { } stores ? builder.Reverse(stores) : null;
        Rates = builder.Reverse(system.Slopes.Select(system.AtInput), system.RatesAddress);
        Segment = builder.Reverse(system.SegmentStores, mayBeUnused: true);
        BreakTimes = builder.Reverse(system.Breaks.Ends, mayBeUnused: true);
        Initial = builder.Reverse(system.Layout.States.Select(state => model.States[state].Initial), system.InitialAddress);
        Setup = builder.ReverseSetup();
    }

    public OdePlan Forward { get; }

    /// <summary>Null if the system is stepped stage by stage.</summary>
    public ReverseKernel? WholeStep { get; }

    public ReverseKernel Rates { get; }

    public ReverseKernel Segment { get; }

    public ReverseKernel BreakTimes { get; }

    public ReverseKernel Initial { get; }

    public ReverseSetup Setup { get; }
}
