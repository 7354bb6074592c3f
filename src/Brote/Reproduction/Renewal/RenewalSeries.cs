namespace Brote.Reproduction;

/// <summary>One count, with the days that it covers.</summary>
/// <param name="First">The first day.</param>
/// <param name="Days">How many.</param>
/// <param name="Count">The cases reported so far.</param>
/// <param name="Share">The expected share of its final count that those are.</param>
/// <param name="ShareVariance">The squared coefficient of variation of that share.</param>
internal readonly record struct RenewalRow(int First, int Days, double Count, double Share, double ShareVariance)
{
    public int Last => First + Days - 1;
}

/// <summary>
/// A series of counts laid out for a renewal equation, in days or in steps as near to them as divide a row. Days are numbered from the
/// first whose infections matter. The first few are seeds, whose infectors are not in the model.
/// </summary>
internal sealed class RenewalSeries
{
    private const int DaysInWeek = 7;
    private const int MaxDays = 4000;
    private const int MaxLag = 400;
    private const int FewestRows = 5;
    private const double FewestCases = 10;

    // The tail that is cut off a distribution, and the share of the first row's cases whose infections follow the renewal equation.
    private const double Tail = 5e-4;
    private const double ModelledShare = 0.9;

    // Zeros before an outbreak say only that it had not begun.
    private const int LeadingZeros = 3;

    private readonly Incidence incidence;
    private readonly int daysInRow;

    // The day on which the incidence's first row begins. It may be negative.
    private readonly int origin;

    public RenewalSeries(Incidence incidence, double[] imported, GenerationTime generation, ReportingDelay? delay)
    {
        this.incidence = incidence;
        daysInRow = (int)Math.Max(1, Math.Round(incidence.Interval));
        Step = incidence.Interval / daysInRow;
        Generation = WithoutTail(generation.ByRows(Step), "--generation-time");
        if (Generation[0] > 0.5)
            throw new InputException(
                $"The generation time, {Text.Number(generation.Mean)} on average, is too short for a renewal equation in steps of {Text.Number(Step)}. Check its unit."
            );
        Delay = WithoutTail(delay?.BySteps(Step) ?? [1], "--delay");
        var reports = Useful(incidence.Reports, imported);
        var lead = Enumerable.Range(1, Delay.Length).First(length => Delay.Take(length).Sum() > ModelledShare) - 1;
        Seeds = Math.Max(Math.Max(2, Generation.Length - 1), Delay.Length - 1 - lead);
        FirstShown = Seeds + lead;
        origin = FirstShown - reports[0].FirstRow * daysInRow;
        Rows =
        [
            .. reports.Select(report => new RenewalRow(
                origin + report.FirstRow * daysInRow,
                report.Rows * daysInRow,
                report.Count,
                report.Completeness?.Share ?? 1,
                report.Completeness?.ShareVariance ?? 0
            )),
        ];
        Days = Rows[^1].Last + 1;
        if (Days - FirstShown > MaxDays)
            throw new InputException(
                $"The series covers {Text.Count(Days - FirstShown)} days, and the limit for the renewal method is {Text.Count(MaxDays)}. Leave out its older rows."
            );
        HasWeekdays = incidence.Interval == 1 && Rows.Count(row => row.Days == 1) >= DaysInWeek;
        Imports = ImportedInfections(imported);
    }

    /// <summary>The length of a day here, in the unit of the generation time.</summary>
    public double Step { get; }

    /// <summary>By lag in days.</summary>
    public double[] Generation { get; }

    /// <summary>Likewise.</summary>
    public double[] Delay { get; }

    public int Seeds { get; }

    /// <summary>The first day of the first row.</summary>
    public int FirstShown { get; }

    /// <summary>The days up to the end of the last row.</summary>
    public int Days { get; }

    /// <summary>In order, without overlaps.</summary>
    public RenewalRow[] Rows { get; }

    public int DaysInRow => daysInRow;

    public bool HasWeekdays { get; }

    /// <summary>Imported cases by the day of their infection.</summary>
    public double[] Imports { get; }

    public static double[] WithoutTail(double[] shares, string flag)
    {
        var length = shares.Length;
        for (var cut = shares[^1]; length > 1 && cut < Tail; cut += shares[length - 1])
            length--;
        if (length > MaxLag)
            throw new InputException(
                $"{flag} has a tail of {Text.Count(length)} days, and the limit for the renewal method is {MaxLag}. Check its unit and its arguments; lognormal(a, b) takes those of the logarithm."
            );
        var total = shares.Take(length).Sum();
        return [.. shares.Take(length).Select(share => share / total)];
    }

    /// <summary>A day's time, as <see cref="Incidence.TimeOf"/> counts.</summary>
    public double TimeOf(int day) => incidence.TimeWithin(day - origin, daysInRow);

    public double? DateOf(int day) => incidence.DateWithin(day - origin, daysInRow);

    public string Label(int day) => DateOf(day) is { } date ? Data.Dates.Format(date) : Text.Number(TimeOf(day), 10);

    /// <summary>The share of a day's infections that have been reported by now.</summary>
    public double Seen(int day)
    {
        double ShareOn(int report) =>
            report >= Days ? 0
            : Array.FindLastIndex(Rows, row => row.First <= report) is >= 0 and var row ? Math.Min(1, Rows[row].Share)
            : 1;
        return Delay.Select((share, lag) => share * ShareOn(day + lag)).Sum();
    }

    private static IncidenceReport[] Useful(IncidenceReport[] reports, double[] imported)
    {
        if (reports.Length < FewestRows || reports.Sum(report => report.Count) < FewestCases)
        {
            throw new InputException(
                $"The series has {Text.Count(reports.Sum(report => report.Count), "case")} in {Text.Count(reports.Length, "row")}. The renewal method needs at least {Text.Count(FewestCases)} cases and {FewestRows} rows."
            );
        }
        var first = Array.FindIndex(reports, report => report.Count > 0 || imported[report.FirstRow + report.Rows - 1] > 0);
        return reports[Math.Clamp(first - LeadingZeros, 0, reports.Length - FewestRows)..];
    }

    // Each day's imported cases are dealt back over the delay. Where some of those days' reports are unknown, the others stand for them.
    private double[] ImportedInfections(double[] imported)
    {
        const double LeastKnown = 0.3;
        var infections = new double[Days];
        var known = new double[Days];
        for (var day = 0; day < Days; day++)
        {
            foreach (var (lag, share) in Delay.Index())
            {
                var offset = day + lag - origin;
                if (offset < 0 || offset / daysInRow >= imported.Length || double.IsNaN(imported[offset / daysInRow]))
                    continue;
                infections[day] += share * imported[offset / daysInRow] / daysInRow;
                known[day] += share;
            }
        }
        // Too little is known of the first and last days, which keep the level of the nearest.
        int[] sure = [.. Enumerable.Range(0, Days).Where(day => known[day] >= LeastKnown)];
        double Level(int day) => infections[day] / known[day];
        return
        [
            .. Enumerable
                .Range(0, Days)
                .Select(day => sure.Length == 0 ? 0 : Level(known[day] >= LeastKnown ? day : sure.MinBy(other => Math.Abs(other - day)))),
        ];
    }
}
