namespace Brote.Nowcasting;

/// <summary>A change that a row was expected to undergo.</summary>
/// <param name="Net">Its mean.</param>
/// <param name="Gross">The cases that would be added or taken back, on which its variance depends.</param>
internal readonly record struct ExpectedChange(double Net, double Gross);

/// <summary>
/// What each of several methods would have predicted at one look. A method is a chain ladder and a credibility: how far a row with few
/// reports leans on the level of the rows before it (Benktander's method, in Mack 2000).
/// </summary>
internal sealed class Outlook
{
    // A row's level comes from this many before it, the latest counting most.
    private const int LevelRows = 21;
    private const double LevelHalfLife = 4;

    // That level is worth this many cases, besides what the credibility gives it.
    private const double LevelCases = 3;
    private const double WeekdayCases = 15;

    private const double Smallest = 0.5;

    // These are for each week of daily rows, or for each longer row: the memory of the trend, and its usual and its largest log.
    private const double TrendHalfLife = 1;
    private const double UsualGrowth = 0.35;
    private const double MaxGrowth = 1.5;

    // A row with less of its value in than this is taken from the level alone.
    private const double TinyShare = 0.01;

    private static readonly LadderSettings[] Ladders =
    [
        .. from shrinkage in new[] { 3.0, 50 }
        from halfLife in new[] { double.PositiveInfinity, 10, 3 }
        select new LadderSettings(shrinkage, halfLife),
    ];

    private static readonly Leaning[] Leanings =
    [
        new(0, true),
        new(0.1, true),
        new(0.4, true),
        new(1.5, true),
        new(0.4, false),
        new(1.5, false),
    ];
    private static readonly double[] LevelWeights =
    [
        .. Enumerable.Range(0, LevelRows + 1).Select(age => Math.Pow(0.5, age / LevelHalfLife)),
    ];

    private readonly ReportingTriangle triangle;
    private readonly ChainLadder[] ladders;

    // By method and then by delay.
    private readonly double[][] finals;

    public Outlook(ReportingTriangle triangle, int look)
    {
        this.triangle = triangle;
        Look = look;
        ladders = Array.ConvertAll(Ladders, settings => new ChainLadder(triangle, look, settings));
        finals = [.. from ladder in ladders from leaning in Leanings select Finals(ladder, leaning)];
    }

    public static int Methods => Ladders.Length * Leanings.Length;

    public int Look { get; }

    /// <summary>The method takes each row's own reports at face value.</summary>
    public static bool IsPlain(int method) => method % Leanings.Length == 0;

    public ChainLadder Ladder(int method) => ladders[method / Leanings.Length];

    public double Share(int method, int delay) => Ladder(method).Share(Look - delay, delay);

    /// <summary>The change in the row that is now at one delay, by the time that it is at another.</summary>
    public ExpectedChange Change(int method, int delay, int until)
    {
        var ladder = Ladder(method);
        var final = finals[method][delay];
        var net = final * (ladder.Share(Look - delay, until) - ladder.Share(Look - delay, delay));
        return new(net, Math.Max(Math.Abs(net), net + 2 * final * ladder.Withdrawn(delay, until)));
    }

    /// <summary>The same for a mixture of the methods.</summary>
    public ExpectedChange Change(double[] weights, int delay, int until)
    {
        var net = 0.0;
        var gross = 0.0;
        for (var method = 0; method < weights.Length; method++)
        {
            var change = Change(method, delay, until);
            net += weights[method] * change.Net;
            gross += weights[method] * change.Gross;
        }
        return new(net, gross);
    }

    private double[] Finals(ChainLadder ladder, Leaning leaning)
    {
        var own = new double[triangle.MaxDelay + LevelRows + 1];
        for (var delay = own.Length - 1; delay >= 0; delay--)
        {
            var row = Look - delay;
            if (!triangle.Exists(row, delay))
            {
                own[delay] = double.NaN;
                continue;
            }
            var share = ladder.Share(row, delay);
            var reported = Math.Max(0, triangle.Total(row, Math.Min(delay, triangle.MaxDelay)));
            var level = share < TinyShare || (leaning.Credibility > 0 && share < 1) ? Level(own.AsSpan(delay + 1), leaning) : double.NaN;
            var weight = (1 - share) * (leaning.Credibility + LevelCases / level);
            own[delay] = double.IsNaN(level) ? reported / Math.Max(share, TinyShare) : (reported + weight * level) / (share + weight);
        }
        return own;
    }

    // For each row: the growth of the rows before, from pairs that share a weekday, shrunk as far as chance could explain it.
    private double Growth(ReadOnlySpan<double> earlier)
    {
        var lag = triangle.Period;
        var newer = Smallest;
        var older = Smallest;
        for (var age = 1; age + lag <= earlier.Length; age++)
        {
            if (double.IsNaN(earlier[age - 1] + earlier[age + lag - 1]))
                continue;
            var weight = Math.Pow(0.5, (age - 1) / (TrendHalfLife * lag));
            newer += weight * earlier[age - 1];
            older += weight * earlier[age + lag - 1];
        }
        var trust = UsualGrowth * UsualGrowth / (UsualGrowth * UsualGrowth + 1 / newer + 1 / older);
        return Math.Clamp(trust * Math.Log(newer / older), -MaxGrowth, MaxGrowth) / lag;
    }

    // The final values of the rows before, the latest first, carried forward to this row and its weekday. NaN if there are none.
    private double Level(ReadOnlySpan<double> earlier, Leaning leaning)
    {
        Span<double> sums = stackalloc double[triangle.Period];
        Span<double> counts = stackalloc double[triangle.Period];
        var ages = Math.Min(LevelRows, earlier.Length);
        var factor = leaning.FollowsTrend ? Math.Exp(Growth(earlier[..ages])) : 1;
        // By age: what a row at today's level would have had then.
        Span<double> trend = stackalloc double[ages + 1];
        trend[0] = 1;
        for (var age = 1; age <= ages; age++)
            trend[age] = trend[age - 1] / factor;
        var all = 0.0;
        var known = 0.0;
        for (var age = 1; age <= ages; age++)
        {
            if (double.IsNaN(earlier[age - 1]))
                continue;
            sums[age % sums.Length] += earlier[age - 1];
            counts[age % sums.Length] += trend[age];
            all += earlier[age - 1];
            known += trend[age];
        }
        // With few cases the pattern is noise, so each weekday gets some cases at the mean.
        var mean = (all + Smallest) / known;
        for (var weekday = 0; weekday < sums.Length; weekday++)
            sums[weekday] = (sums[weekday] + WeekdayCases) / (counts[weekday] * mean + WeekdayCases);
        var cases = Smallest;
        var exposure = 0.0;
        for (var age = 1; age <= ages; age++)
        {
            if (double.IsNaN(earlier[age - 1]))
                continue;
            cases += LevelWeights[age] * earlier[age - 1];
            exposure += LevelWeights[age] * trend[age] * sums[age % sums.Length];
        }
        return known == 0 ? double.NaN : sums[0] * cases / exposure;
    }

    /// <param name="Credibility">The weight of the rows before, against a complete row's own reports.</param>
    /// <param name="FollowsTrend">Their growth is carried on.</param>
    private readonly record struct Leaning(double Credibility, bool FollowsTrend);
}
