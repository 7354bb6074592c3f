namespace Brote.Data;

/// <summary>One guess that was made in reading a file.</summary>
public sealed class ReadingStep
{
    internal ReadingStep(string name, string decision, string reason)
    {
        Name = name;
        Decision = decision;
        Reason = reason;
    }

    /// <summary>What was in question, such as "Separator".</summary>
    public string Name { get; }

    /// <summary>What was decided.</summary>
    public string Decision { get; }

    /// <summary>The evidence, as a clause that can follow "because".</summary>
    public string Reason { get; }
}

/// <summary>The guesses behind a reading, which <c>inspect</c> shows, and the warnings that every command shows.</summary>
internal sealed class ReadingLog
{
    public List<ReadingStep> Steps { get; } = [];

    public List<string> Warnings { get; } = [];

    public void Explain(string name, string decision, string reason) => Explain(new ReadingStep(name, decision, reason));

    public void Explain(ReadingStep step)
    {
        if (!Steps.Exists(known => known.Name == step.Name && known.Decision == step.Decision && known.Reason == step.Reason))
            Steps.Add(step);
    }

    public void Warn(string warning)
    {
        if (!Warnings.Contains(warning))
            Warnings.Add(warning);
    }
}
