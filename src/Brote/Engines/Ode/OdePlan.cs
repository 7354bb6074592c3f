namespace Brote.Engines.Ode;

internal sealed class OdePlan(RateSystem system) : EnginePlan(system.Model, system.Layout)
{
    public RateSystem System { get; } = system;

    public DormandPrince Stepper { get; } = new(system);

    public PulseGuard? Pulses { get; } = PulseGuard.For(system);

    public override Engine NewEngine() => new OdeEngine(this);
}
