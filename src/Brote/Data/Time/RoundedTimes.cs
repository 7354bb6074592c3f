namespace Brote.Data;

/// <summary>Restores evenly spaced times that a file has rounded, such as months written as 0.08, 0.17, 0.25.</summary>
/// <param name="Step">The spacing.</param>
/// <param name="Origin">A time on the grid.</param>
internal sealed record RoundedTimes(double Step, double Origin)
{
    private const int MaxDecimals = 6;
    private const int MinTimes = 4;

    // Any few times lie near some grid that is hardly coarser than their last decimal place.
    private const double MinUnitsInStep = 1.8;
    private const double MinUnitsInSpan = 20;
    private const double Month = 1.0 / 12;

    // Months of unequal length stray this far, in years, from twelfths.
    private const double CalendarDrift = 2.5 / 365;

    // Months, weeks, days and their like in years; days in weeks; hours in days.
    private static readonly double[] UsualSteps =
    [
        Month,
        1 / 4.0,
        1 / 52.0,
        7 / 365.25,
        7 / 365.0,
        1 / 365.0,
        1 / 365.25,
        1 / 366.0,
        1 / 26.0,
        14 / 365.25,
        14 / 365.0,
        1 / 13.0,
        1 / 24.0,
        1 / 48.0,
        1 / 3.0,
        1 / 6.0,
        1 / 7.0,
        1 / 8.0,
    ];

    /// <summary>Null if the times are even as they stand, or are not even within their rounding.</summary>
    /// <param name="times">Distinct and ascending.</param>
    public static RoundedTimes? Of(double[] times)
    {
        var decimals = Enumerable.Range(0, MaxDecimals).FirstOrDefault(places => times.All(time => Math.Round(time, places) == time));
        if (decimals == 0 || times.Length < MinTimes)
            return null;
        var unit = Math.Pow(10, -decimals);
        var gaps = times.Zip(times.Skip(1), (from, to) => Math.Round((to - from) / unit)).Order().ToArray();
        var usual = gaps[gaps.Length / 2];
        if (usual < 2 || gaps.All(gap => gap % gaps[0] == 0 && gaps[0] > 1))
            return null;
        return UsualSteps
            .Where(step => Math.Abs(step / unit - usual) < 1 && step > MinUnitsInStep * unit && times.Length * step > MinUnitsInSpan * unit)
            .Select(step => Fit(times, step, unit + (step == Month && decimals <= 2 ? CalendarDrift : 0)))
            .FirstOrDefault(fit => fit is not null);
    }

    public double Restore(double time) => Origin + Step * Math.Round((time - Origin) / Step);

    private static RoundedTimes? Fit(double[] times, double step, double width)
    {
        var indices = Array.ConvertAll(times, time => Math.Round((time - times[0]) / step));
        var origins = times.Zip(indices, (time, index) => time - index * step).ToArray();
        var tolerance = width * (1 + 1e-6);
        var isSparse = indices[^1] > 2 * times.Length;
        if (isSparse || indices.Distinct().Count() < times.Length || origins.Max() - origins.Min() > tolerance)
            return null;
        // Periods are dated by their ends or their middles, so such an origin is preferred.
        var middle = (origins.Max() + origins.Min()) / 2;
        var round = step / 2 * Math.Round(2 * middle / step);
        return new RoundedTimes(step, origins.All(origin => Math.Abs(origin - round) <= tolerance / 2) ? round : middle);
    }
}
