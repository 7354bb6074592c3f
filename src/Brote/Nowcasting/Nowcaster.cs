using Brote.Data;
using Brote.Distributions;
using Brote.Numerics;

namespace Brote.Nowcasting;

/// <summary>Estimates what the recent rows of a series will come to, by a mixture of chain ladders that is weighted by their track record.</summary>
internal sealed class Nowcaster
{
    // With fewer earlier looks than this, the size of the errors is mostly a guess.
    private const int FewLooks = 7;

    // Neighbouring rows are late together, so the error in one's share counts for more than if it were alone.
    private const double SharedErrors = 3;

    // Rows that have less than this share in are not used for fitting, and those within this much of 1 are complete.
    private const double LeastShare = 0.02;
    private const double Complete = 0.003;

    private readonly Outlook now;
    private readonly TrackRecord record;
    private readonly double[] weights;
    private readonly ErrorLaw[] errors;

    public Nowcaster(Series series, DataOptions options, List<string> warnings, bool mustMeasure = true)
    {
        Triangle = ReportingTriangle.Of(series, options.MaxDelay, mustMeasure, warnings);
        now = new Outlook(Triangle, Triangle.Now);
        record = new TrackRecord(Triangle);
        weights = record.Weights(_ => true);
        errors = record.Errors(weights, now, Triangle);
        if (record.Looks < FewLooks && Triangle.MaxDelay > 0)
            warnings.Add(
                $"{Text.Quote(series.Name)}: the history is too short to try the nowcast on earlier dates, so its intervals are rough."
            );
    }

    public ReportingTriangle Triangle { get; }

    /// <summary>The series with its newest rows, each marked with how complete it is. A series without publications stays as it is.</summary>
    public static Series Mark(Series series, DataOptions options, List<string> warnings)
    {
        if (series.Publications is not { } publications || series.Reports.Length == 0 || options.MaxDelay == 0)
            return series;
        if (publications.IsDated != series.IsDated)
            throw new InputException(
                $"{publications.Name} holds numbers, but the model takes the times as calendar years. Write both as dates."
            );
        // A version is the publisher's best figure, and can be used as it stands. The first of several reports cannot.
        var nowcaster = new Nowcaster(series, options, warnings, mustMeasure: !publications.AreVersions);
        var marked = series with { Reports = [.. nowcaster.Marked()] };
        var unreported =
            marked.Reports is [.., var last] && nowcaster.Triangle.Rows[^1]?.Time > last.Time + series.Interval
                ? $" The rows after {series.Label(last.Time)} have too little reported to be used."
                : "";
        if (Array.FindAll(marked.Reports, report => report.Completeness is not null) is [var first, ..] incomplete)
        {
            warnings.Add(
                $"{Text.Quote(series.Name)}: the {Text.Count(incomplete.Length, "row")} from {series.Label(first.Time)} {(incomplete.Length == 1 ? "is" : "are")} incomplete or may be revised as of {publications.Label(nowcaster.Triangle.AsOf)}, and that is allowed for. "
                    + $"The last one stands at about {Text.Fixed(100 * incomplete[^1].Completeness!.Share, 0)}% of its final value.{unreported}"
            );
        }
        return marked;
    }

    /// <summary>The share of a row's final value that is in after a delay, as a mean over the weekdays.</summary>
    public double ShareBy(int delay) =>
        Enumerable
            .Range(0, Triangle.Period)
            .Average(weekday => weights.Select((weight, method) => weight * now.Ladder(method).Share(weekday, delay)).Sum());

    /// <summary>The distribution of a row's final value.</summary>
    public FinalValue Final(int row)
    {
        var reported = Triangle.Rows[row]!.Value.Value;
        var delay = Triangle.Now - row;
        if (delay >= Triangle.MaxDelay || !Triangle.Exists(row, delay))
            return new(reported, default, 0, 0);
        var change = now.Change(weights, delay, Triangle.MaxDelay);
        // The variance is itself estimated, from looks that overlap.
        var degrees = Math.Clamp(record.Looks / 4.0, 3, 10);
        return new(reported, change, errors[delay].Variance(change.Gross), degrees);
    }

    private IEnumerable<SeriesRow> Marked()
    {
        var plain = record.Weights(Outlook.IsPlain);
        var plainErrors = record.Errors(plain, now, Triangle);
        foreach (var (row, report) in Triangle.Rows.Index().Where(entry => entry.Item is not null))
        {
            var delay = Triangle.Now - row;
            if (delay >= Triangle.MaxDelay || !Triangle.Exists(row, delay))
            {
                yield return report!.Value;
                continue;
            }
            var share = plain.Select((weight, method) => weight * now.Share(method, delay)).Sum();
            var unsettled = Math.Max(Math.Abs(1 - share), 1 - share + 2 * now.Ladder(0).Withdrawn(delay, Triangle.MaxDelay));
            var final = Final(row);
            var completeness = new Completeness(
                share,
                SharedErrors * Math.Pow(plainErrors[delay].Relative * unsettled, 2),
                final.Mean,
                final.Variance
            );
            if (share >= LeastShare)
                yield return report!.Value with
                {
                    Completeness = unsettled < Complete ? null : completeness,
                };
        }
    }
}

/// <summary>The distribution of what a row will come to.</summary>
/// <param name="Reported">Its value so far.</param>
/// <param name="Change">What is expected to come.</param>
/// <param name="Variance">Of that.</param>
/// <param name="Degrees">The degrees of freedom with which the variance is known.</param>
internal sealed record FinalValue(double Reported, ExpectedChange Change, double Variance, double Degrees)
{
    // Where more than this share of the changes are falls, the errors go both ways, and have the heavy tails of corrections.
    private const double TwoSided = 0.1;
    private const double DegreesOfCorrections = 4;

    public double Mean => Variance == 0 ? Reported : Math.Max(0, Reported + Change.Net);

    public double Quantile(double probability)
    {
        if (Variance == 0 || Change.Gross == 0)
            return Reported;
        double StudentT(double degrees) => new Distribution(Family.StudentT, degrees, 0, 1).Quantile(probability);
        if (Change.Net >= (1 - 2 * TwoSided) * Change.Gross && double.IsInteger(Reported))
        {
            var count = new NegBinomialMass(Change.Net, Change.Net * Change.Net / (Variance - Change.Net));
            return Reported + count.Quantile(Special.NormalCdf(StudentT(Degrees)));
        }
        var degrees = Math.Min(Degrees, DegreesOfCorrections);
        var value = Math.Max(0, Mean + StudentT(degrees) * Math.Sqrt(Variance * (DegreesOfCorrections - 2) / DegreesOfCorrections));
        return double.IsInteger(Reported) ? Math.Round(value) : value;
    }
}
