namespace Brote.Nowcasting;

/// <summary>The variance of a change in a row, as a count's: so much for each case, and an error in proportion.</summary>
internal readonly record struct ErrorLaw(double ForEachCase, double Relative)
{
    // A change may come where none was expected.
    private const double Floor = 0.05;

    public double Variance(double gross) => ForEachCase * (gross + Floor) + Relative * Relative * gross * gross;
}

/// <summary>
/// How the methods would have done at earlier looks, judged by what has been reported since. That gives their weights, and the size of
/// the errors to expect.
/// </summary>
internal sealed class TrackRecord
{
    private const int MaxLooks = 56;
    private const double HalfLife = 30;

    // An earlier look counts if this many before it had reports.
    private const int FewestLooks = 4;

    // A method's weight falls as this power of its mean error.
    private const double Choosiness = 30;

    // Errors are pooled over delays within about this much of each other on the log scale.
    private const double PoolingWidth = 0.25;

    // Every estimate of the errors starts from one that was this far out.
    private const double PriorError = 0.3;

    private static readonly double[] ForEachCase = [1, 1.5, 2.2, 3.3, 5, 8, 15];
    private static readonly double[] Relatives = [.. Enumerable.Range(0, 34).Select(step => 0.01 * Math.Pow(1.22, step))];

    private readonly List<Trial> trials = [];
    private readonly double[] losses = new double[Outlook.Methods];

    public TrackRecord(ReportingTriangle triangle)
    {
        var even = Weights(_ => true);
        bool HasReports(int look) => Enumerable.Range(1, triangle.MaxDelay).Any(delay => triangle.Tells(look - delay, delay));
        var looks = Enumerable.Range(0, triangle.Now).Where(HasReports).Skip(FewestLooks).TakeLast(MaxLooks).ToList();
        Looks = looks.Count;
        foreach (var (age, look) in looks.AsEnumerable().Reverse().Index())
        {
            var outlook = new Outlook(triangle, look);
            // A method is not blamed for delays that it could not have known of.
            var longest = triangle.LongestSeen(look);
            for (var delay = 0; delay < longest; delay++)
            {
                var row = look - delay;
                var until = delay;
                while (until < longest && triangle.Tells(row, until + 1))
                    until++;
                if (until == delay)
                    continue;
                // A trial counts for as much of the row's whole change as has been seen.
                var whole = outlook.Change(even, delay, triangle.MaxDelay).Gross;
                var seen = outlook.Change(even, delay, until).Gross;
                var weight = Math.Pow(0.5, age / HalfLife) * (whole > 0 ? seen / whole : 1);
                var trial = new Trial(outlook, delay, until, triangle.Total(row, until) - triangle.Total(row, delay), weight);
                trials.Add(trial);
                for (var method = 0; method < losses.Length; method++)
                    losses[method] += weight * Math.Abs(outlook.Change(method, delay, until).Net - trial.Change) / Math.Sqrt(seen + 1);
            }
        }
    }

    /// <summary>How many earlier looks were tried.</summary>
    public int Looks { get; }

    /// <summary>Those of some of the methods. They add to 1.</summary>
    public double[] Weights(Func<int, bool> takesPart)
    {
        var least = losses.Where((_, method) => takesPart(method)).Min();
        // A short record is a poor reason to prefer one.
        var power = Choosiness * Looks / MaxLooks;
        double[] weights =
        [
            .. losses.Select(
                (loss, method) =>
                    !takesPart(method) ? 0
                    : loss > least ? Math.Pow(least / loss, power)
                    : 1
            ),
        ];
        var total = weights.Sum();
        return Array.ConvertAll(weights, weight => weight / total);
    }

    /// <summary>By delay, the law that a mixture's errors fit best, by Gaussian quasi-likelihood.</summary>
    /// <param name="weights">The mixture.</param>
    /// <param name="now">The present look.</param>
    /// <param name="triangle">The data.</param>
    public ErrorLaw[] Errors(double[] weights, Outlook now, ReportingTriangle triangle)
    {
        var maxDelay = triangle.MaxDelay;
        var misfits = Enumerable.Range(0, maxDelay).Select(_ => new double[ForEachCase.Length * Relatives.Length]).ToArray();
        foreach (var trial in trials)
        {
            var expected = trial.Outlook.Change(weights, trial.Delay, trial.Until);
            AddMisfit(misfits[trial.Delay], trial.Weight, expected.Gross, Math.Pow(trial.Change - expected.Net, 2));
        }
        ErrorLaw Best(int delay)
        {
            var pooled = new double[misfits[delay].Length];
            for (var other = 0; other < maxDelay; other++)
                Numerics.Lanes.AddScaled(
                    pooled,
                    Math.Exp(-0.5 * Math.Pow(Math.Log((other + 2.0) / (delay + 2)) / PoolingWidth, 2)),
                    misfits[other]
                );
            if (now.Change(weights, delay, maxDelay).Gross is >= 0 and var gross)
                AddMisfit(pooled, 1, gross, new ErrorLaw(1, PriorError).Variance(gross));
            return Law(Array.IndexOf(pooled, pooled.Min()));
        }
        return [.. Enumerable.Range(0, maxDelay).Select(Best)];
    }

    private static ErrorLaw Law(int index) => new(ForEachCase[index / Relatives.Length], Relatives[index % Relatives.Length]);

    private static void AddMisfit(double[] misfits, double weight, double gross, double squaredError)
    {
        for (var index = 0; index < misfits.Length; index++)
        {
            var variance = Law(index).Variance(gross);
            misfits[index] += weight * (Math.Log(variance) + squaredError / variance);
        }
    }

    private sealed record Trial(Outlook Outlook, int Delay, int Until, double Change, double Weight);
}
