namespace Brote.Nowcasting;

/// <summary>How a chain ladder weighs the history.</summary>
/// <param name="Shrinkage">A weekday needs this many cases at a delay to be believed as much as the pattern of all delays.</param>
/// <param name="DriftHalfLife">In looks. The latest changes correct the long-run delays; infinity leaves them alone.</param>
internal sealed record LadderSettings(double Shrinkage, double DriftHalfLife);

/// <summary>
/// The share of a row's final value that is in by each delay, as it could be estimated at one look. It works backwards, with the share of
/// the value after each delay that came at that delay, so rows that start at 0 and negative changes need nothing special.
/// </summary>
internal sealed class ChainLadder
{
    // In looks.
    private const double HalfLife = 60;
    private const int Memory = 200;

    // Delays up to this one are tied to the row's own weekday, so they say little of the report's.
    private const int OwnDelays = 2;

    // Ratios are shrunk towards 1 as if by this many cases.
    private const double WeekdayCases = 3;
    private const double DriftCases = 10;

    // Drift is shared among delays within about this much of each other on the log scale.
    private const double DriftWidth = 0.7;
    private const double MaxDrift = 5;

    private readonly int period;
    private readonly int maxDelay;

    // By the row's weekday and then by delay.
    private readonly double[][] shares;
    private readonly double[] withdrawn;

    public ChainLadder(ReportingTriangle triangle, int look, LadderSettings settings)
    {
        period = triangle.Period;
        maxDelay = triangle.MaxDelay;
        var usual = new Sums(triangle, look, HalfLife);
        var hazards = Hazards(usual, settings.Shrinkage);
        if (double.IsFinite(settings.DriftHalfLife))
            Drift(hazards, new Sums(triangle, look, settings.DriftHalfLife));
        shares = new double[period][];
        for (var weekday = 0; weekday < period; weekday++)
        {
            var own = shares[weekday] = new double[maxDelay + 1];
            own[maxDelay] = 1;
            for (var delay = maxDelay; delay > 0; delay--)
                own[delay - 1] = own[delay] * (1 - hazards[(weekday + delay) % period][delay]);
        }
        withdrawn = new double[maxDelay + 1];
        for (var delay = 1; delay <= maxDelay; delay++)
            withdrawn[delay] = withdrawn[delay - 1] + Ratio(usual.Falls[delay], usual.Totals.Sum(own => own[delay]));
    }

    public double Share(int row, int delay) => shares[row % period][Math.Min(delay, maxDelay)];

    /// <summary>The share of a value that is usually taken back between two delays.</summary>
    public double Withdrawn(int from, int to) => withdrawn[to] - withdrawn[from];

    private static double Ratio(double part, double whole) => whole > 0 ? Math.Min(1, part / whole) : 0;

    // By the weekday of the look and then by delay.
    private double[][] Hazards(Sums sums, double shrinkage)
    {
        double[] pooled =
        [
            .. Enumerable
                .Range(0, maxDelay + 1)
                .Select(delay => Ratio(sums.Changes.Sum(own => own[delay]), sums.Totals.Sum(own => own[delay]))),
        ];
        double[] OfWeekday(int weekday)
        {
            var changes = sums.Changes[weekday];
            var totals = sums.Totals[weekday];
            var late = Enumerable
                .Range(0, maxDelay + 1)
                .Skip(maxDelay > 2 * OwnDelays ? OwnDelays + 1 : 1)
                .Where(delay => pooled[delay] > 0)
                .ToList();
            var effect =
                (Math.Max(0, late.Sum(delay => changes[delay])) + WeekdayCases)
                / (late.Sum(delay => totals[delay] * pooled[delay]) + WeekdayCases);
            double At(double usual, int delay)
            {
                var expected = Math.Min(1, usual * effect);
                var cases = Math.Max(0, totals[delay]) * Math.Abs(usual);
                var trust = cases / (cases + shrinkage);
                return trust * Ratio(changes[delay], totals[delay]) + (1 - trust) * expected;
            }
            return [.. pooled.Select(At)];
        }
        return period == 1 ? [pooled] : [.. Enumerable.Range(0, period).Select(OfWeekday)];
    }

    // The odds of each hazard are scaled by what came lately over what should have.
    private void Drift(double[][] hazards, Sums lately)
    {
        var seen = new double[maxDelay + 1];
        var expected = new double[maxDelay + 1];
        for (var weekday = 0; weekday < period; weekday++)
        {
            for (var delay = 1; delay <= maxDelay; delay++)
            {
                if (hazards[weekday][delay] is not (> 0 and < 1 and var hazard))
                    continue;
                seen[delay] += lately.Changes[weekday][delay] * (1 - hazard);
                expected[delay] += hazard * (lately.Totals[weekday][delay] - lately.Changes[weekday][delay]);
            }
        }
        double[] logs = [.. Enumerable.Range(0, maxDelay + 1).Select(delay => Math.Log(delay + 2) / DriftWidth)];
        for (var delay = 1; delay <= maxDelay; delay++)
        {
            var near = DriftCases;
            var due = DriftCases;
            for (var other = 1; other <= maxDelay; other++)
            {
                // Cheaper than a normal kernel, and as wide.
                var weight = Math.Max(0, 1 - (logs[other] - logs[delay]) * (logs[other] - logs[delay]) / 7);
                near += weight * weight * seen[other];
                due += weight * weight * expected[other];
            }
            var factor = due > 0 ? Math.Clamp(near / due, 1 / MaxDrift, MaxDrift) : 1;
            foreach (var own in hazards.Where(own => own[delay] > 0))
                own[delay] = own[delay] * factor / (1 - own[delay] + own[delay] * factor);
        }
    }

    /// <summary>The changes at each delay and the values that they led to, by the weekday of the look, with older looks counting less.</summary>
    private sealed class Sums
    {
        public Sums(ReportingTriangle triangle, int last, double halfLife)
        {
            double[][] Table() => [.. Enumerable.Range(0, triangle.Period).Select(_ => new double[triangle.MaxDelay + 1])];
            Changes = Table();
            Totals = Table();
            Falls = new double[triangle.MaxDelay + 1];
            for (var look = last; look >= 0 && last - look <= Math.Min(Memory, 10 * halfLife); look--)
            {
                var weight = Math.Pow(0.5, (last - look) / halfLife);
                var changes = Changes[look % triangle.Period];
                var totals = Totals[look % triangle.Period];
                for (var delay = 1; delay <= triangle.MaxDelay; delay++)
                {
                    if (!triangle.Tells(look - delay, delay))
                        continue;
                    var total = triangle.Total(look - delay, delay);
                    var change = total - triangle.Total(look - delay, delay - 1);
                    changes[delay] += weight * change;
                    totals[delay] += weight * total;
                    Falls[delay] += weight * Math.Max(0, -change);
                }
            }
        }

        public double[][] Changes { get; }

        public double[][] Totals { get; }

        public double[] Falls { get; }
    }
}
