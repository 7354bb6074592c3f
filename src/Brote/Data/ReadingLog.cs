namespace Brote.Data;

/// <summary>One guess that was made in reading a file.</summary>
/// <param name="Name">What was in question, such as "Separator".</param>
/// <param name="Decision">What was decided.</param>
/// <param name="Reason">The evidence, as a clause that can follow "because".</param>
internal sealed record ReadingStep(string Name, string Decision, string Reason);

/// <summary>The guesses behind a reading, which <c>inspect</c> shows, and the warnings that every command shows.</summary>
internal sealed class ReadingLog
{
    public List<ReadingStep> Steps { get; } = [];

    public List<string> Warnings { get; } = [];

    public void Explain(string name, string decision, string reason) => Explain(new ReadingStep(name, decision, reason));

    public void Explain(ReadingStep step)
    {
        if (!Steps.Contains(step))
            Steps.Add(step);
    }

    public void Warn(string warning)
    {
        if (!Warnings.Contains(warning))
            Warnings.Add(warning);
    }
}
