namespace Brote.Models;

/// <summary>A chain binomial.</summary>
/// <param name="Text">As it was written.</param>
/// <param name="Step">The length of a step.</param>
/// <param name="IsLinear">A probability is hazard × step.</param>
internal sealed record BinomialChoice(string Text, double Step, bool IsLinear) : EngineChoice(Text)
{
    public override string Name => "binomial";

    public override bool IsDeterministic => false;

    public override bool FollowsIndividuals => false;

    public override bool HasErrorControl => false;

    public override bool HasMemory => false;

    public override bool IsWellMixed => true;

    public override double? TimeStep => Step;

    public static BinomialChoice Bind(EngineArguments arguments)
    {
        var given = arguments.Match(["step", "rule"]);
        return new(arguments.Written, arguments.Step(given[0]) ?? 1, EngineArguments.Word(given[1], "exponential", "linear") == "linear");
    }
}
