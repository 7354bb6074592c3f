using Brote.Models;
using Brote.Networks;

namespace Brote.Reproduction;

/// <summary>Settings for <see cref="Generations"/>.</summary>
public sealed record GenerationOptions
{
    /// <summary>The width of a bin of time.</summary>
    public double Bin { get; init; } = 1;

    /// <summary>The network of the outbreak, for <see cref="Generations.SpectralR0"/>.</summary>
    public Graph? Network { get; init; }

    /// <summary>The people at risk, for the correction for depletion.</summary>
    public double? Population { get; init; }

    /// <summary>A model whose theoretical curves go beside the measured ones.</summary>
    public Model? Model { get; init; }
}
