namespace Brote.Distributions;

/// <summary>A log-density with its derivatives by the point and by each argument of the distribution.</summary>
internal readonly record struct DensityTerms(double Value, double ByPoint = 0, double ByA = 0, double ByB = 0, double ByC = 0)
{
    public static DensityTerms Impossible => new(double.NegativeInfinity);

    public double ByArgument(int index) =>
        index switch
        {
            0 => ByA,
            1 => ByB,
            _ => ByC,
        };
}
