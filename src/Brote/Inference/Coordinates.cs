namespace Brote.Inference;

/// <summary>How a fit has chosen to sample its parameters.</summary>
/// <param name="IsCentred">The members of hierarchies are sampled as they are, not as distances from their priors' centres.</param>
/// <param name="Knees">Where positive, a bounded parameter is on the log scale only up to this distance from its bound, and linear beyond.</param>
internal sealed record Coordinates(bool IsCentred, double[] Knees)
{
    /// <summary>The density is 1 everywhere: the priors give only the bounds.</summary>
    public bool IsFlat { get; init; }

    public static Coordinates Usual(int dimension) => new(IsCentred: false, new double[dimension]);
}
