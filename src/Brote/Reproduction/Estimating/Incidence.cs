using Brote.Data;
using Brote.Models;
using Brote.Nowcasting;
using Brote.Numerics;

namespace Brote.Reproduction;

/// <summary>One count as it was reported, with the rows of the grid that it covers.</summary>
internal sealed record IncidenceReport(int FirstRow, int Rows, double Count, Completeness? Completeness);

/// <summary>Counts of new cases on a regular grid of rows. A row that was not reported is NaN, never zero.</summary>
internal sealed class Incidence
{
    private readonly double first;
    private readonly double spacing;

    /// <param name="counts">The counts.</param>
    /// <param name="first">The first row's time as written; in days if dated.</param>
    /// <param name="spacing">The time between rows, likewise.</param>
    /// <param name="isDated">Whether the times are dates.</param>
    /// <param name="unit">The length of a written unit of time in that of the generation time.</param>
    public Incidence(double[] counts, double first, double spacing, bool isDated = false, double unit = 1)
    {
        Counts = counts;
        this.first = first;
        this.spacing = spacing;
        IsDated = isDated;
        Interval = spacing * unit;
        Filled = [.. counts];
        NowcastSds = new double[counts.Length];
        var known = Enumerable.Range(0, counts.Length).Where(row => !double.IsNaN(counts[row])).ToArray();
        foreach (var (before, after) in known.Zip(known.Skip(1)))
        {
            // At a steady rate of growth; the half keeps a zero at either end from emptying the gap.
            for (var row = before + 1; row < after; row++)
                Filled[row] =
                    (counts[before] + 0.5)
                        * Math.Pow((counts[after] + 0.5) / (counts[before] + 0.5), (double)(row - before) / (after - before))
                    - 0.5;
        }
    }

    /// <summary>An incomplete row has its nowcast here.</summary>
    public double[] Counts { get; }

    /// <summary>By row; 0 for one that is complete.</summary>
    public double[] NowcastSds { get; private init; }

    public IncidenceReport[] Reports { get; private init; } = [];

    // A row's time names its first moment, and not its last.
    private bool NamesStarts { get; init; }

    /// <summary>With absent rows interpolated, because their cases still infected others.</summary>
    public double[] Filled { get; }

    /// <summary>The time between rows, in the unit of the generation time.</summary>
    public double Interval { get; }

    public bool IsDated { get; }

    public int Rows => Counts.Length;

    /// <summary>Its time as written, and the time between rows.</summary>
    public (double Time, double Interval) LastRow => (first + (Rows - 1) * spacing, spacing);

    /// <param name="data">The file.</param>
    /// <param name="warnings">Told of what is inferred.</param>
    /// <param name="sharesCounts">The caller uses <see cref="Counts"/>, and not the reports as they are.</param>
    public static Incidence Read(DataFile data, List<string> warnings, bool sharesCounts = true)
    {
        var series = data.Reader.Read(data.CaseSource());
        if (series.Reports.Length == 0)
            throw DataFile.NoValues(data.Name, series.Name);
        warnings.AddRange(data.Warnings);
        if (data.Options.Cumulative)
            series = series.Differenced(warnings);
        else
            Gaps.RefuseIfCarried(series);
        series = Nowcaster.Mark(series, data.Options, warnings).AsCounts(whyWhole: null, warnings);
        if (data.Table.IsSimulated && series.Reports is [{ Value: 0 }, _, ..])
            series = series with { Reports = series.Reports[1..] };
        if (series.Reports.Length < 3)
            throw new InputException(
                $"{data.Name}: {Text.Quote(series.Name)} has {Text.Count(series.Reports.Length, "value")}; at least 3 are needed."
            );
        series.WarnAsIncidence(data.Options.Cumulative, warnings);
        if (data.Reader.Publications is null)
            Staleness.Warn(data.Reader, series, warnings);
        if (!data.Table.IsSimulated && series.Reports.Any(report => !double.IsInteger(report.Value)))
            warnings.Add(
                $"{Text.Quote(series.Name)} has values that are not whole numbers. If they are rates and not counts, the estimates hold but their intervals do not."
            );

        var start = series.Reports[0].Time;
        var step = series.Interval;
        if ((series.Reports[^1].Time - start) / step > Limits.SeriesRows)
            throw new InputException($"{data.Name} spans more than {Text.Count(Limits.SeriesRows)} reporting intervals, the limit.");
        var counts = Enumerable.Repeat(double.NaN, (int)Math.Round((series.Reports[^1].Time - start) / step) + 1).ToArray();
        var sds = new double[counts.Length];
        var reports = new List<IncidenceReport>();
        var shared = false;
        foreach (var report in series.Reports)
        {
            // A count that holds earlier rows, as the difference of two running totals may, is shared among them.
            var row = (int)Math.Round((report.Time - start) / step);
            var span = Math.Max(1, (int)Math.Round((report.End - report.Start) / step));
            if (!double.IsNaN(counts[row]) || Math.Abs((report.Time - start) / step - row) > 0.3)
            {
                throw new InputException(
                    $"{series.Place(report.Line)}: {series.Label(report.Time)} does not fit the usual spacing of {Text.Number(step)}. "
                        + "These methods need regular rows; for irregular ones use 'brote fit'."
                        + (Gaps.SeemToBeZeros(series) ? " If the file lists only the times with cases, give --absent zero." : "")
                        + (series.IsDated ? "" : " If the numbers count weeks, call their column 'week'.")
                );
            }
            for (var back = 0; back < span && back <= row; back++)
                counts[row - back] = (report.Completeness?.Expected ?? report.Value) / span;
            sds[row] = Math.Sqrt(report.Completeness?.Variance ?? 0);
            // A first count may cover rows before the grid, and one that comes early covers only those since the last.
            var firstRow = Math.Max(row + 1 - span, reports is [.., var last] ? last.FirstRow + last.Rows : int.MinValue);
            reports.Add(new IncidenceReport(firstRow, row + 1 - firstRow, report.Value, report.Completeness));
            shared |= span > 1;
        }
        if (shared && sharesCounts)
            warnings.Add($"{Text.Quote(series.Name)}: where one count covers several rows, it is shared evenly among them.");
        var inWeeks = !series.IsDated && data.Reader.Time.CountsWeeks;
        if (inWeeks)
            warnings.Add($"{data.Name} counts time in weeks, so each is taken as 7 days and the generation time as being in days.");
        return new Incidence(counts, start, step, series.IsDated, inWeeks ? 7 : 1)
        {
            NowcastSds = sds,
            Reports = [.. reports],
            NamesStarts = series.Spacing.FromStart,
        };
    }

    /// <summary>Another column of the same file on these rows.</summary>
    public double[] Beside(DataFile data, string header, bool isPrevalence, List<string> warnings)
    {
        var series = data.Reader.Read(ValueSource.Find(data.Table, header), [], isPrevalence ? null : data.Options.Absent);
        var cumulative = data.Options.Cumulative && !isPrevalence;
        var values = Enumerable.Repeat(double.NaN, Rows).ToArray();
        foreach (var report in (cumulative ? series.Differenced(warnings) : series).AsCounts(null, warnings).Reports)
        {
            var row = (int)Math.Round((report.Time - first) / spacing);
            var span = Math.Max(1, (int)Math.Round((report.End - report.Start) / series.Interval));
            for (var covered = Math.Max(0, row - span + 1); covered <= row && covered < Rows; covered++)
                values[covered] = report.Value / span;
        }
        // They are taken to be reported as late as the main series is.
        foreach (var report in Reports.Where(report => !isPrevalence && report.Completeness is not null))
            values[report.FirstRow + report.Rows - 1] /= report.Completeness!.Share;
        return values;
    }

    /// <summary>A row's time as written; for dates, the days from one interval before the first row.</summary>
    public double TimeOf(int row) => IsDated ? (row + 1) * spacing : first + row * spacing;

    public double? DateOf(int row) =>
        !IsDated ? null
        : spacing == Spacing.MeanMonth ? Dates.AddMonths(first, row)
        : spacing < 1 ? first + row * spacing
        : Math.Round(first + row * spacing);

    /// <summary>The time of one of the equal parts into which rows are cut, counted from the first part of the first row.</summary>
    public double TimeWithin(int part, int partsInRow) =>
        TimeOf(0) + (part - (NamesStarts && !IsDated ? 0 : partsInRow - 1)) * spacing / partsInRow;

    public double? DateWithin(int part, int partsInRow)
    {
        var date = first + (part - (NamesStarts ? 0 : partsInRow - 1)) * spacing / partsInRow;
        return !IsDated ? null
            : spacing < 1 ? date
            : Math.Round(date);
    }

    public string Label(int row) => DateOf(row) is { } date ? Dates.Format(date) : Text.Number(TimeOf(row), 10);

    /// <summary>The row, possibly between two, that a flag's time or date falls on.</summary>
    public double RowOf(string text, string flag)
    {
        var row = (new Clock("day", IsDated ? first - spacing : null).Parse(text, flag) - TimeOf(0)) / spacing;
        // Months are unequal, so the date of a row can be a day or two from its place on the grid.
        return spacing == Spacing.MeanMonth && Math.Abs(row - Math.Round(row)) < 0.1 ? Math.Round(row) : row;
    }

    /// <summary>Each row's infectiousness: the earlier cases, and its own, weighted by the generation time.</summary>
    public static double[] Infectiousness(double[] cases, double[] byRows)
    {
        var sums = new double[cases.Length];
        for (var row = 0; row < cases.Length; row++)
        {
            for (var lag = 0; lag < byRows.Length && lag <= row; lag++)
                sums[row] += byRows[lag] * cases[row - lag];
        }
        return sums;
    }

    /// <summary>
    /// Cases are not spread evenly within a row while they grow or shrink, which biases a ratio of row sums.
    /// This factor turns such a ratio into the R that gives the same steady growth in continuous time.
    /// </summary>
    public double WithinRowCorrection(GenerationTime generation, double[] byRows, double ratio)
    {
        if ((generation.IsTable && Interval == 1) || !(ratio > 0))
            return 1;
        double Summed(double rate) => 1 / byRows.Select((share, lag) => share * Math.Exp(-rate * lag * Interval)).Sum();
        var growth = Roots.Find(rate => Summed(rate) - ratio, -0.5 / Math.Max(generation.Mean, Interval / 2), 3 / Interval);
        return generation.ReproductionNumber(growth) / Summed(growth) is > 0.5 and < 2 and var factor ? factor : 1;
    }
}
