using Brote.Data;
using Brote.Numerics;

namespace Brote.Nowcasting;

/// <summary>The last seven daily rows, or the last longer one, against as many before them.</summary>
/// <param name="Rows">The rows in each of the two periods.</param>
/// <param name="Reported">The last period's total so far.</param>
/// <param name="Latest">What it will come to.</param>
/// <param name="Sd">The sd of that.</param>
/// <param name="Before">What the period before will come to.</param>
/// <param name="Score">The rise, in sds.</param>
internal sealed record RecentTrend(int Rows, double Reported, double Latest, double Sd, double Before, double Score)
{
    // Errors in the delays are shared, but the rows' own chance is not.
    private const double Correlation = 0.6;

    /// <summary>That cases came at a higher rate in the last period, allowing for the nowcast's error and for Poisson noise.</summary>
    public double Probability => Special.NormalCdf(Score);

    public static RecentTrend? Of(NowcastRow[] rows, Series series)
    {
        var count = series.IsDated && series.Interval == 1 ? 7 : 1;
        if (rows.Length < 2 * count || rows[^1].Place - rows[^(2 * count)].Place > (2 * count - 0.5) * series.Interval)
            return null;
        var latest = rows[^count..];
        var before = rows[^(2 * count)..^count];
        var rise = latest.Sum(row => row.Mean) - before.Sum(row => row.Mean);
        var sd = SdOfSum([.. latest.Select(row => row.Sd), .. before.Select(row => -row.Sd)]);
        var chance = latest.Concat(before).Sum(row => Math.Abs(row.Mean));
        return new(
            count,
            latest.Sum(row => row.Reported),
            latest.Sum(row => row.Mean),
            SdOfSum([.. latest.Select(row => row.Sd)]),
            before.Sum(row => row.Mean),
            rise / Math.Sqrt(sd * sd + Math.Max(1, chance))
        );
    }

    private static double SdOfSum(double[] sds) =>
        Math.Sqrt(Correlation * Math.Pow(sds.Sum(), 2) + (1 - Correlation) * Lanes.Dot(sds, sds));
}
