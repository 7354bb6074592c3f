using Brote.Numerics;

namespace Brote.Reproduction;

/// <summary>Finds the stretch of a series in which growth is truly exponential.</summary>
internal static class GrowthWindow
{
    private const int MinRows = 4;
    private const double MaxDepletion = 0.02;

    public static bool IsStraight(GrowthFit fit) => fit.Curvature() is var (change, z) && (Math.Abs(z) < 2.5 || Math.Abs(change) < 0.06);

    /// <summary>The row at which the first wave of any size peaks; the last row if it is still rising.</summary>
    public static int FirstPeak(Incidence incidence)
    {
        var smooth = Smooth(incidence);
        var highest = smooth.Max();
        var peak = 0;
        for (
            var row = 0;
            row < smooth.Length && !(smooth[row] < 0.5 * smooth[peak] && smooth[peak] >= Math.Max(0.1 * highest, Math.Min(highest, 8)));
            row++
        )
            peak = smooth[row] >= smooth[peak] ? row : peak;
        return peak;
    }

    /// <summary>
    /// Among the windows that end well before the peak, hold most of the cases so far and show no bend, the one that measures the rate best.
    /// If all are bent, the least so. Null if the series never has enough cases.
    /// </summary>
    public static GrowthFit? Find(Incidence incidence, double? population, int? from, int? to)
    {
        var smooth = Smooth(incidence);
        var peak = FirstPeak(incidence);
        var total = 0.0;
        double[] cumulative = [.. incidence.Filled.Select(count => total += count)];
        var start = from ?? Array.FindIndex(incidence.Filled, count => count > 0);
        if (start < 0)
            return null;
        var end = peak;
        if (smooth[^1] < 0.9 * smooth[peak] || peak < 0.9 * smooth.Length - 1)
        {
            while (end > start && smooth[end] > smooth[peak] / 3)
                end--;
        }
        while (end > start && cumulative[end] > MaxDepletion * population)
            end--;
        // A small outbreak cannot spare so much: it gets enough rows and cases to fit, up to its peak.
        while (end < peak && (end < start + MinRows - 1 || cumulative[end] - cumulative[start] < 50))
            end++;
        end = to ?? Math.Min(incidence.Rows - 1, Math.Max(end, start + 2));

        int[] Some(int low, int high, int wanted) =>
            [.. Statistics.Spread(high - low + 1, wanted).Select(offset => high - offset).Append(low).Distinct()];
        var ends = to is null ? Some(Math.Min(end, start + MinRows - 1), end, 50) : [end];
        var fits = ends.SelectMany(last =>
                (from is null ? Some(Math.Min(start, last), Math.Max(Math.Min(start, last), last - MinRows + 1), 25) : [start])
                    .Where(first => first == start || cumulative[Math.Max(0, first - 1)] <= 0.2 * cumulative[last])
                    .Select(first => new GrowthFit(incidence.Counts, first, last))
            )
            .Where(fit => fit.IsPossible)
            .ToList();
        if (fits.Any(fit => fit.Rate > 0))
            fits.RemoveAll(fit => fit.Rate <= 0);
        var informed = fits.Count == 0 ? 0 : fits.Max(fit => fit.Information);
        return fits.Where(fit => IsStraight(fit) && fit.Information >= Math.Min(informed, 100 / (fit.Rate * fit.Rate)) / 4)
                .MaxBy(fit => fit.Information)
            ?? fits.Where(fit => fit.Information >= informed / 30).MinBy(fit => Math.Abs(fit.Curvature().Change));
    }

    // A week's moving average for daily rows, which also removes the weekend's dip.
    private static double[] Smooth(Incidence incidence)
    {
        var reach =
            incidence.Interval <= 1 && incidence.Rows > 20 ? 3
            : incidence.Rows > 12 ? 1
            : 0;
        return
        [
            .. incidence
                .Filled.Select((_, row) => Math.Min(reach, Math.Min(row, incidence.Rows - 1 - row)))
                .Select((half, row) => incidence.Filled[(row - half)..(row + half + 1)].Average()),
        ];
    }
}
