namespace Brote.Engines;

/// <summary>An engine whose result has a numerical error that can be made smaller.</summary>
internal abstract class DeterministicEngine(EnginePlan plan) : Engine(plan)
{
    /// <summary>0 is the engine's default; each level more halves the step or divides the tolerance by ten. Read at the start.</summary>
    public int Refinement { get; set; }

    protected override bool Perform(MoveSchedule move) =>
        throw new InvalidOperationException("A model with moves is refused before it reaches this engine.");
}
