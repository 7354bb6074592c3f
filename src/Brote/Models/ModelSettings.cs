namespace Brote.Models;

/// <summary>What the user has changed about a model without editing it.</summary>
/// <param name="Folder">What the model's own paths are relative to.</param>
internal sealed record ModelSettings(string Folder)
{
    /// <summary>Each <c>NAME=EXPR</c>; a later one wins.</summary>
    public string[] Assignments { get; init; } = [];

    /// <summary>Assignments that only choose a point, and leave estimated parameters estimated.</summary>
    public string[] Point { get; init; } = [];

    /// <summary>
    /// The model was fitted when every compartment counted as people, priors were never cut short and 15/01/2021 was a division.
    /// It keeps that meaning, because its stored draws belong to it.
    /// </summary>
    public bool KeepsFirstMeaning { get; init; }

    /// <summary>Follows from the data or the simulation, and so is not stored.</summary>
    public Reach Reach { get; init; } = new();

    public string? Engine { get; init; }

    public string? Network { get; init; }

    public bool Weighted { get; init; }

    public string? EdgeColumns { get; init; }

    public string[] FirstCases { get; init; } = [];
}
