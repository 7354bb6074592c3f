using Brote.Data;
using Brote.Networks;

namespace Brote.Inspecting;

/// <summary>What a file holds.</summary>
public enum FileKind
{
    /// <summary>Values over time.</summary>
    Series,

    /// <summary>A contact network.</summary>
    Network,

    /// <summary>A table of numbers, such as a contact matrix.</summary>
    Matrix,

    /// <summary>Cases with their infectors.</summary>
    LineList,
}

/// <summary>Settings for <see cref="Inspection"/>.</summary>
public sealed record InspectionOptions
{
    /// <summary>By default it is recognised from the other options and the content.</summary>
    public FileKind? Kind { get; init; }

    /// <summary>How to read a table of any kind.</summary>
    public DataOptions Data { get; init; } = new();

    /// <summary>The columns of a line list. Its own data options are not used.</summary>
    public LineListOptions LineList { get; init; } = new();

    /// <summary>How to read a network.</summary>
    public GraphOptions Graph { get; init; } = new();
}
