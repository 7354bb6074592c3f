using MathNet.Numerics.RootFinding;

namespace Brote.Numerics;

internal static class Roots
{
    /// <summary>The root of a monotone function, or the nearer end when it has none between them.</summary>
    public static double Find(Func<double, double> function, double low, double high)
    {
        double atLow = function(low);
        double atHigh = function(high);
        if (double.IsNaN(atLow) || double.IsNaN(atHigh))
            return double.NaN;
        if (Math.Sign(atLow) * Math.Sign(atHigh) >= 0)
            return Math.Abs(atLow) < Math.Abs(atHigh) ? low : high;
        if (double.IsFinite(atLow) && double.IsFinite(atHigh) && Brent.TryFindRoot(function, low, high, 1e-14, 100, out var root))
            return root;
        for (var i = 0; i < 100; i++)
        {
            var middle = 0.5 * (low + high);
            if (function(middle) > 0 == atLow > 0)
                low = middle;
            else
                high = middle;
        }
        return 0.5 * (low + high);
    }
}
