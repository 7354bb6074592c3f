using System.Runtime.CompilerServices;

namespace Brote.Sampling;

/// <summary>
/// How one direction of a <see cref="ScaledBlock"/> is stretched and shifted. Its precision is 1 at the anchor, and each scale adds its
/// growth times its share. The noise's own part acts afterwards, so this is what remains once that is taken out.
/// </summary>
internal readonly struct Stretch
{
    private readonly double distance;
    private readonly double pull;
    private readonly double variance;
    private readonly double noisePrecision;
    private readonly double dataPull;

    /// <param name="distance">From the direction's mean.</param>
    /// <param name="pull">That of the scale's terms.</param>
    /// <param name="growth">The scale's.</param>
    /// <param name="share">The scale's.</param>
    /// <param name="ofNoise">The precision that the scales of noise add.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Stretch(double distance, double pull, double growth, double share, double ofNoise)
    {
        this.distance = distance;
        this.pull = pull;
        noisePrecision = 1 + ofNoise;
        variance = 1 / (noisePrecision + growth * share);
        Sd = Math.Sqrt(noisePrecision * variance);
        // At the anchor the data pull as hard as the prior, and their pull grows as their precision does.
        dataPull = ofNoise == 0 ? 1 : 1 + ofNoise / (1 - share);
        Yield = ofNoise == 0 ? variance : dataPull * variance / Math.Sqrt(noisePrecision);
    }

    public double Sd { get; }

    /// <summary>The shift for each unit of growth times pull.</summary>
    public double Yield { get; }

    /// <summary>The derivative of the log-density and the log Jacobian by the growth, given that of the log-density along the axis.</summary>
    public double ByGrowth(double weight, double share) =>
        -variance * (0.5 * share * (weight * distance * Sd + 1) + weight * pull * Yield * noisePrecision);

    /// <summary>The same by the precision that the noise adds.</summary>
    public double ByNoise(double weight, double growth, double share)
    {
        var ofLogSd = 0.5 * (1 / noisePrecision - variance);
        var ofYield = variance / Math.Sqrt(noisePrecision) * (1 / (1 - share) - dataPull * (variance + 0.5 / noisePrecision));
        return ofLogSd * (weight * distance * Sd + 1) - weight * growth * pull * ofYield;
    }
}
