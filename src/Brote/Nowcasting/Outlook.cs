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

    // A row with less of its value in than this is taken from the level alone.
    private const double TinyShare = 0.01;

    private static readonly LadderSettings[] Ladders =
    [
        .. from shrinkage in new[] { 3.0, 50 }
        from halfLife in new[] { double.PositiveInfinity, 10, 3 }
        select new LadderSettings(shrinkage, halfLife),
    ];

    private static readonly double[] Credibilities = [0, 0.1, 0.4, 1.5];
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
        finals = [.. from ladder in ladders from credibility in Credibilities select Finals(ladder, credibility)];
    }

    public static int Methods => Ladders.Length * Credibilities.Length;

    public int Look { get; }

    /// <summary>The method takes each row's own reports at face value.</summary>
    public static bool IsPlain(int method) => method % Credibilities.Length == 0;

    public ChainLadder Ladder(int method) => ladders[method / Credibilities.Length];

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

    private double[] Finals(ChainLadder ladder, double credibility)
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
            var level = share < TinyShare || (credibility > 0 && share < 1) ? Level(own, delay) : double.NaN;
            var weight = (1 - share) * (credibility + LevelCases / level);
            own[delay] = double.IsNaN(level) ? reported / Math.Max(share, TinyShare) : (reported + weight * level) / (share + weight);
        }
        return own;
    }

    // The recent rows' final values, adjusted to this row's weekday. NaN if there are none.
    private double Level(double[] own, int delay)
    {
        const double Smallest = 0.5;
        Span<double> sums = stackalloc double[triangle.Period];
        Span<int> counts = stackalloc int[triangle.Period];
        var ages = Math.Min(LevelRows, own.Length - 1 - delay);
        var all = 0.0;
        var known = 0;
        for (var age = 1; age <= ages; age++)
        {
            if (double.IsNaN(own[delay + age]))
                continue;
            sums[age % sums.Length] += own[delay + age];
            counts[age % sums.Length]++;
            all += own[delay + age];
            known++;
        }
        // With few cases the pattern is noise, so each weekday gets some cases at the mean.
        var mean = (all + Smallest) / known;
        for (var weekday = 0; weekday < sums.Length; weekday++)
            sums[weekday] = (sums[weekday] + WeekdayCases) / (counts[weekday] * mean + WeekdayCases);
        var cases = Smallest;
        var exposure = 0.0;
        for (var age = 1; age <= ages; age++)
        {
            if (double.IsNaN(own[delay + age]))
                continue;
            cases += LevelWeights[age] * own[delay + age];
            exposure += LevelWeights[age] * sums[age % sums.Length];
        }
        return known == 0 ? double.NaN : sums[0] * cases / exposure;
    }
}
