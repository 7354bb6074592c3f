using Brote.Numerics;

namespace Brote.Inference.Forecasting;

/// <summary>
/// The factors by which a forecast's 50% and 95% bands must be stretched about its median to hold that share of past outcomes, as in
/// conformal prediction. Values that cannot be negative are stretched as square roots, so their bands stay above 0.
/// </summary>
internal sealed record Widening(double Half, double Most)
{
    private const double HalfShare = 0.5;
    private const double MostShare = 0.95;

    // A band of no width, as small counts have, is taken to be this wide.
    private const double HalfACase = 0.5;

    public static Widening Of(IReadOnlyList<(Quantiles Forecast, double Observed)> past) =>
        new(Factor(past, HalfShare), Factor(past, MostShare));

    public Quantiles Apply(Quantiles forecast, double ceiling)
    {
        if (!forecast.IsKnown || (Half == 1 && Most == 1))
            return forecast;
        var isRooted = forecast.Values[0] >= 0;
        var isWhole = forecast.IsOfCounts;
        var inner = Special.NormalQuantile((1 + HalfShare) / 2);
        var outer = Special.NormalQuantile((1 + MostShare) / 2);
        var centre = Scaled(forecast.Median, isRooted);
        double Move(double level, double value)
        {
            var outwards = Math.Clamp((Math.Abs(Special.NormalQuantile(level)) - inner) / (outer - inner), 0, 1);
            var stretched = centre + double.Lerp(Half, Most, outwards) * (Scaled(value, isRooted) - centre);
            var moved = isRooted ? Math.Pow(Math.Max(0, stretched), 2) : stretched;
            return Math.Min(ceiling, isWhole ? Math.Round(moved) : moved);
        }
        return forecast.Moved(Move);
    }

    private static double Scaled(double value, bool isRooted) => isRooted ? Math.Sqrt(Math.Max(0, value)) : value;

    private static double Factor(IReadOnlyList<(Quantiles Forecast, double Observed)> past, double share)
    {
        var misses = Statistics.Sorted(past.Select(one => Miss(one.Forecast, one.Observed, share)).Where(double.IsFinite));
        var rank = Math.Min(misses.Length, (int)Math.Ceiling(share * (misses.Length + 1)));
        return rank == 0 ? 1 : Math.Max(1, misses[rank - 1]);
    }

    // The distance from the median, in units of the band's reach on that side.
    private static double Miss(Quantiles forecast, double observed, double share)
    {
        var isRooted = forecast.Values[0] >= 0;
        var centre = Scaled(forecast.Median, isRooted);
        var edge = forecast[(observed > forecast.Median ? 1 + share : 1 - share) / 2];
        var least = forecast.IsOfCounts ? Math.Sqrt(forecast.Median + HalfACase) - centre : 0;
        return Math.Abs(Scaled(observed, isRooted) - centre) / Math.Max(least, Math.Abs(Scaled(edge, isRooted) - centre));
    }
}
