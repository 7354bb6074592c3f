using Brote.Numerics;

namespace Brote.Inference.Maximising;

/// <summary>
/// The scale on which a noisy profile's points are spaced and smoothed. It is that of the levels, but linear in the value towards a
/// bound that the profile stays high at, where a logarithm would stretch it into an endless plateau.
/// </summary>
/// <param name="From">The lowest level.</param>
/// <param name="To">The highest.</param>
/// <param name="LowKnee">The level below which it is linear, or −∞.</param>
/// <param name="HighKnee">The level above which it is, or ∞.</param>
internal sealed record ProfileScale(double From, double To, double LowKnee, double HighKnee)
{
    // A knee lies this far from the profile's closed end, or from the middle of one that has none.
    private const double KneeDistance = 1.5;

    /// <param name="from">The lowest level.</param>
    /// <param name="to">The highest.</param>
    /// <param name="isOpen">Whether the profile stays high to each.</param>
    /// <param name="middle">A level at which the quantity has a usual value.</param>
    public static ProfileScale For(double from, double to, (bool Below, bool Above) isOpen, double middle) =>
        isOpen switch
        {
            (true, true) => new(from, to, middle - KneeDistance, middle + KneeDistance),
            (true, false) => new(from, to, to - KneeDistance, double.PositiveInfinity),
            (false, true) => new(from, to, double.NegativeInfinity, from + KneeDistance),
            (false, false) => new(from, to, double.NegativeInfinity, double.PositiveInfinity),
        };

    /// <summary>From 0 at the lowest level to 1 at the highest.</summary>
    public double Place(double level) => (Bent(level) - Bent(From)) / (Bent(To) - Bent(From));

    public double Level(double place) =>
        place <= 0 ? From
        : place >= 1 ? To
        : Roots.Find(level => Place(level) - place, From, To);

    public double[] Levels(int count) => [.. Enumerable.Range(0, count).Select(index => Level(index / (count - 1.0)))];

    private double Bent(double level) => Special.LogSumExp(level, LowKnee) - Special.LogSumExp(0, level - HighKnee);
}
