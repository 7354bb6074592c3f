namespace Brote.Engines;

/// <summary>An engine whose result has a numerical error that can be made smaller.</summary>
internal abstract class DeterministicEngine(Layout layout) : Engine(layout)
{
    /// <summary>0 is the engine's default; each level more halves the step or divides the tolerance by ten. Read at the start.</summary>
    public int Refinement { get; set; }
}
