using System.Runtime.CompilerServices;

namespace Brote.Engines.Network;

/// <summary>An upper bound on a rate: one number, or one for each of many equal windows of time.</summary>
internal sealed class Ceiling(bool varies)
{
    public const int Windows = 512;

    private readonly double[] areas = new double[varies ? Windows + 1 : 0];
    private readonly double[] rates = new double[varies ? Windows : 0];
    private double constant;
    private double width;

    public bool Varies { get; } = varies;

    /// <summary>The largest bound at any time.</summary>
    public double Peak => constant;

    /// <summary>Windows must be set in order.</summary>
    public void Set(int window, double windowWidth, double rate)
    {
        constant = window == 0 ? rate : Math.Max(constant, rate);
        width = windowWidth;
        if (Varies)
        {
            rates[window] = rate;
            areas[window + 1] = areas[window] + rate * width;
        }
    }

    public double At(double time) => Varies ? rates[Window(time)] : constant;

    /// <summary>The time at which the area under the bound, counted from a time, reaches an amount.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double After(double time, double area) => Varies ? Invert(time, area) : time + area / constant;

    private int Window(double time) => (int)Math.Min(time / width, Windows - 1);

    private double Invert(double time, double area)
    {
        var window = Window(time);
        var remaining = area - rates[window] * ((window + 1) * width - time);
        if (remaining < 0)
            return time + area / rates[window];
        var target = areas[window + 1] + remaining;
        if (target >= areas[Windows])
            return double.PositiveInfinity;
        var low = window + 1;
        var high = Windows - 1;
        while (low < high)
        {
            var middle = (low + high + 1) / 2;
            if (areas[middle] <= target)
                low = middle;
            else
                high = middle - 1;
        }
        return low * width + (target - areas[low]) / rates[low];
    }
}
