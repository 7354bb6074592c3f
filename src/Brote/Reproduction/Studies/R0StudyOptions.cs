using System.Text.Json.Serialization;

namespace Brote.Reproduction;

/// <summary>Settings for <see cref="R0Study"/>.</summary>
public sealed record R0StudyOptions
{
    /// <summary>The true values; on a network, by the spectral definition.</summary>
    public IReadOnlyList<double> R0 { get; init; } = [1.25, 1.75, 2.5, 3, 4];

    /// <summary>The number of people: by default a million, or the nodes of a network file.</summary>
    public int? Nodes { get; init; }

    /// <summary>A network file or a random graph; by default people mix freely.</summary>
    public string? Network { get; init; }

    /// <summary>Outbreaks at each value.</summary>
    public int Runs { get; init; } = 10;

    /// <summary>The naive estimators use the days from 1 to this.</summary>
    public int NaiveDays { get; init; } = 30;

    /// <summary>By default one is drawn.</summary>
    public long? Seed { get; init; }

    /// <summary>By default, one for each core.</summary>
    public int? Threads { get; init; }

    /// <summary>Is told how the work is going.</summary>
    [JsonIgnore]
    public ProgressHandler? Progress { get; init; }
}
