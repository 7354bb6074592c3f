using Brote.Distributions;
using Brote.Numerics;
using Brote.Sampling;
using Brote.Work;

namespace Brote.Reproduction;

/// <summary>A row's count with what the model expects of it once it is complete. A forecast has no count.</summary>
internal sealed record FittedReport(RenewalRow Row, bool IsForecast, Spread Predicted);

/// <summary>Rt, infections and reports by a renewal equation, for each day of a series and some after it.</summary>
internal sealed class RenewalFit
{
    private const int MaxDraws = 2000;

    // Reports are always forecast this many days, even if Rt is not.
    private const int UsualAhead = 7;

    // A row is an outlier if the chance of one so far out anywhere in the series is below this.
    private const double OutlierChance = 0.01;

    // With more noise than this beyond Poisson, the reports say little.
    private const double LargeDispersion = 0.6;

    private readonly RenewalSeries series;
    private readonly int horizon;
    private readonly RenewalRow[] rows;

    // By day or by row, and then by draw.
    private readonly double[][] reproduction;
    private readonly double[][] infections;
    private readonly double[][] reports;
    private readonly double[][] means;
    private readonly double[] dispersions;

    public RenewalFit(RenewalSeries series, double? ahead, long seed, Scheduler scheduler)
    {
        this.series = series;
        (Sampling, var firstCoordinate) = RenewalSampler.Run(series, seed, scheduler);
        var shownAhead = (int)Math.Ceiling((ahead ?? 0) / series.Step - 1e-9);
        var rowsAhead = ((ahead is null ? UsualAhead : shownAhead) + series.DaysInRow - 1) / series.DaysInRow;
        horizon = series.Days + rowsAhead * series.DaysInRow;
        rows =
        [
            .. series.Rows,
            .. Enumerable
                .Range(0, rowsAhead)
                .Select(row => new RenewalRow(series.Days + row * series.DaysInRow, series.DaysInRow, double.NaN, 1, 0)),
        ];
        var picks = Statistics.Spread(Sampling.Draws.Count, MaxDraws);
        double[][] Table(int length) => [.. Enumerable.Range(0, length).Select(_ => new double[picks.Length])];
        reproduction = Table(horizon);
        infections = Table(horizon);
        reports = Table(rows.Length);
        means = Table(series.Rows.Length);
        dispersions = new double[picks.Length];
        Workers.For(
            picks.Length,
            scheduler.Threads,
            () => new RenewalModel(series),
            (model, pick) => Follow(model, firstCoordinate, picks[pick], pick, new Rng(seed, Purpose.Forecast, pick)),
            scheduler.Cancellation
        );
        Warnings = [.. Judge()];
        var growth = new GrowthRates(series);
        Points = [.. Enumerable.Range(series.FirstShown, series.Days + shownAhead - series.FirstShown).Select(day => PointOf(day, growth))];
        Reports = [.. rows.Select((row, index) => new FittedReport(row, index >= series.Rows.Length, Spread.Of(reports[index])))];
    }

    public RenewalSeries Series => series;

    public SamplerResult Sampling { get; }

    public RtPoint[] Points { get; }

    public FittedReport[] Reports { get; }

    public string[] Warnings { get; }

    private void Follow(RenewalModel model, int firstCoordinate, int draw, int pick, Rng rng)
    {
        var draws = Sampling.Draws;
        var scales = new RenewalScales(draws.Column(0)[draw], draws.Column(1)[draw]);
        model.Follow([.. Enumerable.Range(firstCoordinate, model.Dimension).Select(column => draws.Column(column)[draw])]);
        double[] logR = [.. model.LogR, .. new double[horizon - series.Days]];
        double[] local = [.. model.Infections, .. new double[horizon - series.Days]];
        for (var day = series.Days; day < horizon; day++)
        {
            logR[day] =
                logR[day - 1] + RenewalModel.Persistence * (logR[day - 1] - logR[day - 2]) + RenewalModel.Innovation(scales) * rng.Normal();
            local[day] = Renewed(local, day, Math.Exp(logR[day]));
        }
        for (var day = series.FirstShown; day < horizon; day++)
        {
            reproduction[day][pick] = Math.Exp(logR[day]);
            infections[day][pick] = local[day];
        }
        dispersions[pick] = scales.Dispersion;
        for (var index = 0; index < rows.Length; index++)
        {
            var row = rows[index];
            var isFitted = index < series.Rows.Length;
            if (isFitted)
                means[index][pick] = model.Means[index];
            var whole = isFitted ? model.Means[index] / row.Share : Expected(local, row, model.Multipliers);
            reports[index][pick] = new Distribution(Family.NegBinomial, whole, scales.SizeOf(row with { ShareVariance = 0 })).Sample(rng);
        }
    }

    // Imports go on at their last level.
    private double Renewed(double[] local, int day, double reproductionNumber)
    {
        const double MaxSameDay = 0.9;
        var generation = series.Generation;
        var force = 0.0;
        for (var lag = 0; lag < generation.Length; lag++)
            force += generation[lag] * (local[day - lag] + series.Imports[Math.Min(day - lag, series.Days - 1)]);
        return Math.Min(Limits.People, reproductionNumber * force / (1 - Math.Min(MaxSameDay, reproductionNumber * generation[0])));
    }

    private double Expected(double[] local, RenewalRow row, ReadOnlySpan<double> multipliers)
    {
        var sum = 0.0;
        for (var day = row.First; day <= row.Last; day++)
        {
            for (var lag = 0; lag < series.Delay.Length; lag++)
                sum += multipliers[day % RenewalModel.Weekdays] * series.Delay[lag] * local[day - lag];
        }
        return sum;
    }

    private RtPoint PointOf(int day, GrowthRates growth)
    {
        const double Most = 0.5;
        var above = reproduction[day].Count(value => value > 1) / (double)reproduction[day].Length;
        var spread = Spread.Of(reproduction[day]);
        var cases = Spread.Of(infections[day]);
        return new RtPoint
        {
            Start = series.TimeOf(day),
            End = series.TimeOf(day),
            Date = series.DateOf(day) is { } date ? Data.Dates.ToDateTime(date) : null,
            Labels = (series.Label(day), series.Label(day)),
            R = new Estimate(spread.Mean, spread.Lower95, spread.Upper95),
            Sd = spread.Sd,
            Day = new RenewalDay(
                spread,
                above,
                new Estimate(spread.Median, spread.Lower95, spread.Upper95).Map(growth.Of),
                cases,
                day >= series.Days ? RtBasis.Forecast
                    : series.Seen(day) < Most ? RtBasis.Partial
                    : RtBasis.Data
            ),
        };
    }

    private IEnumerable<string> Judge()
    {
        const int Checked = 40;
        if (!Sampling.Converged)
            yield return $"The sampler did not converge, so do not use these numbers. This happens with very few cases, or with counts that jump as no epidemic does. {string.Join(' ', Sampling.Faults.Select(fault => fault.Split(". ")[0].TrimEnd('.') + "."))}";
        var picks = Statistics.Spread(dispersions.Length, Checked);
        var dispersion = Statistics.Median(dispersions);
        bool IsOutlier(int index)
        {
            var row = series.Rows[index];
            var mean = Statistics.Mean(means[index]);
            if (Math.Abs(row.Count - mean) < 2 * Math.Sqrt(mean + Math.Pow(dispersion * mean, 2)))
                return false;
            NegBinomialMass Law(int pick) => new(means[index][pick], new RenewalScales(0, dispersions[pick]).SizeOf(row));
            var tail = picks.Average(pick =>
                row.Count < mean ? Law(pick).UpTo(row.Count) : 1 - Law(pick).UpTo(Math.Ceiling(row.Count) - 1)
            );
            return 2 * tail * series.Rows.Length < OutlierChance;
        }
        if (
            Enumerable.Range(0, series.Rows.Length).Where(IsOutlier).Select(index => series.Label(series.Rows[index].Last)).ToList() is
            { Count: > 0 } outliers
        )
            yield return $"The counts of {Text.List(outliers, 5)} are far from what the others suggest. If they are holidays or backlogs, empty their cells, since they bend Rt.";
        if (dispersion > LargeDispersion)
            yield return $"The counts scatter by about {Text.Percent(dispersion)} beyond their weekday pattern, so Rt is uncertain and slow to follow changes. If they come in batches, add them up by week.";
    }

    /// <summary>The steady growth that each Rt would lead to, by the Euler-Lotka equation.</summary>
    private sealed class GrowthRates(RenewalSeries series)
    {
        private const double Fastest = 1.5;

        public double Of(double reproductionNumber) =>
            Roots.Find(rate => -Math.Log(reproductionNumber * Discounted(rate)), -Fastest, Fastest) / series.Step;

        private double Discounted(double rate)
        {
            var discount = Math.Exp(-rate);
            var sum = 0.0;
            for (var lag = series.Generation.Length - 1; lag >= 0; lag--)
                sum = sum * discount + series.Generation[lag];
            return sum;
        }
    }
}
