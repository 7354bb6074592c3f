using Brote.Networks;

namespace Brote.Models;

/// <summary>Changes that are made to a model as it is read, so that only the changed model needs to be valid.</summary>
public sealed record ModelOptions
{
    /// <summary>Each <c>NAME=EXPR</c> fixes a parameter, estimated or not. A later one wins.</summary>
    public IReadOnlyList<string> Set { get; init; } = [];

    /// <summary>Each <c>NAME=EXPR</c> replaces a written value, and leaves an estimated parameter estimated.</summary>
    public IReadOnlyList<string> At { get; init; } = [];

    /// <summary>Overrides the <c>engine</c> line, in the same words.</summary>
    public string? Engine { get; init; }

    /// <summary>Runs the model on a network: a file, or a random graph such as <c>poisson(20)</c>.</summary>
    public string? Network { get; init; }

    /// <summary>As <see cref="GraphOptions.Weighted"/>, for the network's file.</summary>
    public bool Weighted { get; init; }

    /// <summary>As <see cref="GraphOptions.EdgeColumns"/>, for the network's file.</summary>
    public string? EdgeColumns { get; init; }

    /// <summary>The names of the nodes that start infected; by default random ones.</summary>
    public IReadOnlyList<string> FirstCases { get; init; } = [];

    /// <summary>What the model's own paths are relative to. By default it is the model's folder.</summary>
    public string? Folder { get; init; }

    internal ModelSettings ToSettings(string folder)
    {
        if (Engine is not null && Network is not null && Engine.Trim() != "network")
            throw new InputException("--network chooses the engine too, so leave out --engine.");
        return new(folder)
        {
            Assignments = [.. Set],
            Point = [.. At],
            Engine = Engine,
            Network = Network,
            Weighted = Weighted,
            EdgeColumns = EdgeColumns,
            FirstCases = [.. FirstCases],
        };
    }
}
