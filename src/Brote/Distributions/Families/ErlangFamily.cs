using Brote.Symbolic;

namespace Brote.Distributions;

/// <summary>A gamma distribution of whole shape, which every engine can run as so many stages.</summary>
internal sealed class ErlangFamily : GammaFamily
{
    public override string Name => "erlang";

    public override string[] Arguments => ["k", "rate"];

    public override string Rule => "the rate must be positive";

    public override LawUse Uses => LawUse.Wait;

    public override string[] Moments => [];

    public override string? FaultOf(Expr[] arguments) =>
        arguments[0] is { IsConstant: true, Value: >= 1 and <= Limits.ErlangStages and var stages } && double.IsInteger(stages)
            ? null
            : $"In erlang(k, rate), k must be a fixed whole number from 1 to {Limits.ErlangStages}. For any other shape use gamma.";
}
