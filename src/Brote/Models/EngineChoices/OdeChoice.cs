namespace Brote.Models;

/// <summary>Ordinary differential equations.</summary>
internal sealed record OdeChoice(string Text = "ode") : EngineChoice(Text)
{
    public override string Name => "ode";

    public override bool IsDeterministic => true;

    public override bool FollowsIndividuals => false;

    public override bool HasErrorControl => true;

    public override bool HasMemory => false;

    public override bool IsWellMixed => true;

    public override double? TimeStep => null;

    public static OdeChoice Bind(EngineArguments arguments)
    {
        arguments.Match([]);
        return new(arguments.Written);
    }
}
