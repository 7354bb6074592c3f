namespace Brote.Models;

/// <summary>A Markov jump process, with waits of any shape.</summary>
internal sealed record GillespieChoice(string Text = "gillespie") : EngineChoice(Text)
{
    public override string Name => "gillespie";

    public override bool IsDeterministic => false;

    public override bool FollowsIndividuals => true;

    public override bool HasErrorControl => false;

    public override bool HasMemory => false;

    public override bool IsWellMixed => true;

    public override double? TimeStep => null;

    public static GillespieChoice Bind(EngineArguments arguments)
    {
        arguments.Match([]);
        return new(arguments.Written);
    }
}
