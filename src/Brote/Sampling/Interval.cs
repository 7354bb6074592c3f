namespace Brote.Sampling;

/// <summary>The map from the whole line onto an interval: the identity, an exponential or a logistic.</summary>
internal static class Interval
{
    /// <summary>The value, its derivative, and the derivative of the log of that derivative's size.</summary>
    public static (double Value, double Stretch, double LogSlope) Constrain(double free, double low, double high)
    {
        if (double.IsInfinity(low) && double.IsInfinity(high))
            return (free, 1, 0);
        var power = Math.Exp(free);
        if (double.IsInfinity(high))
            return (low + power, power, 1);
        if (double.IsInfinity(low))
            return (high - power, -power, 1);
        var share = 1 / (1 + 1 / power);
        return (low + (high - low) * share, (high - low) * share / (1 + power), 1 - 2 * share);
    }

    public static double Free(double value, double low, double high) =>
        (double.IsInfinity(low), double.IsInfinity(high)) switch
        {
            (true, true) => value,
            (false, true) => Math.Log(value - low),
            (true, false) => Math.Log(high - value),
            _ => Math.Log((value - low) / (high - value)),
        };
}
