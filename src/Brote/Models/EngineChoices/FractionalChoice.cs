using Brote.Language;
using Brote.Symbolic;

namespace Brote.Models;

/// <summary>Equations with the Caputo derivative.</summary>
/// <param name="Text">As it was written.</param>
/// <param name="Order">The order of the derivative.</param>
/// <param name="Step">The solver's step, if the model sets it.</param>
/// <param name="UsesPece">The plain predictor-corrector with direct sums.</param>
internal sealed record FractionalChoice(string Text, Expr Order, double? Step, bool UsesPece) : EngineChoice(Text)
{
    public override string Name => "fractional";

    public override bool IsDeterministic => true;

    public override bool FollowsIndividuals => false;

    public override bool HasErrorControl => false;

    public override bool HasMemory => true;

    public override bool IsWellMixed => true;

    public override double? TimeStep => null;

    public override EngineChoice Map(Func<Expr, Expr> map) => this with { Order = map(Order) };

    public static FractionalChoice Bind(EngineArguments arguments)
    {
        var given = arguments.Match(["order", "step", "method"], required: 1);
        var order = arguments.Bind(given[0]!);
        if (!order.HasOnly(Uses.Parameters) || order is { IsConstant: true, Value: not (> 0 and <= 1) })
            throw new ModelError(given[0]!.Place, "The order must be a number or a parameter, above 0 and at most 1.");
        return new(arguments.Written, order, arguments.Step(given[1]), EngineArguments.Word(given[2], "collocation", "pece") == "pece");
    }
}
