using MathNet.Numerics;

namespace Brote.Distributions;

/// <summary>The distribution function of a negative binomial, and its quantiles.</summary>
internal readonly record struct NegBinomialMass(double Mean, double Size)
{
    // Beyond this size it is a Poisson to more digits than the beta function keeps.
    private const double MaxSize = 1e9;

    /// <summary>The probability of this count or fewer.</summary>
    public double UpTo(double count)
    {
        var size = Math.Min(Size, MaxSize);
        return count < 0 ? 0 : SpecialFunctions.BetaRegularized(size, Math.Floor(count) + 1, size / (size + Mean));
    }

    /// <summary>The least count up to which the probability is at least this.</summary>
    public double Quantile(double probability)
    {
        var below = -1.0;
        var above = Math.Ceiling(Mean);
        while (UpTo(above) < probability && above < Limits.People)
            above = 2 * above + 1;
        while (above - below > 1)
        {
            var middle = Math.Floor((below + above) / 2);
            if (UpTo(middle) < probability)
                below = middle;
            else
                above = middle;
        }
        return above;
    }
}
