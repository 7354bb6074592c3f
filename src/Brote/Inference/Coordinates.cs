using Brote.Work;

namespace Brote.Inference;

/// <summary>How a fit has chosen to sample its parameters, where that differs from the usual way.</summary>
/// <param name="Centred">A member of a hierarchy is sampled as it is, not as a distance from its prior's centre.</param>
/// <param name="Knees">Where positive, a bounded parameter is on the log scale only up to this distance from its bound, and linear beyond.</param>
internal sealed record Coordinates(bool[] Centred, double[] Knees)
{
    public bool IsUsual => !Centred.Contains(true) && !Knees.AsSpan().ContainsAnyExcept(0);

    public static Coordinates Usual(int dimension) => new(new bool[dimension], new double[dimension]);

    public void Sync(Archive archive)
    {
        archive.Sync<bool>(Centred);
        archive.Sync<double>(Knees);
    }
}
