using Brote.Data;
using Brote.Models;

namespace Brote.Inference.Observing;

/// <summary>One value of the data, with its reporting interval in the model's time.</summary>
internal readonly record struct Reading(double Start, double End, double Value, int Line)
{
    /// <summary>The values of the other columns that its observation reads, in their order.</summary>
    public double[]? Beside { get; init; }

    /// <summary>Null if the value is final.</summary>
    public ReportedShare? Share { get; init; }
}

/// <summary>How much of a row's final value has been reported.</summary>
/// <param name="Mean">The expected share.</param>
/// <param name="RelativeVariance">Its squared coefficient of variation.</param>
internal sealed record ReportedShare(double Mean, double RelativeVariance);

/// <param name="Observation">Its place among the model's observations.</param>
/// <param name="Header">The column that it was read from.</param>
/// <param name="Rows">In order of time. Their intervals do not overlap.</param>
internal sealed record ObservedSeries(int Observation, string Header, Reading[] Rows)
{
    /// <summary>Its file, if the data came in several.</summary>
    public string? File { get; init; }

    /// <summary>The file stops within the last row's interval, so that count may be too low.</summary>
    public bool EndsInPart { get; init; }
}

/// <summary>A data file as matched to a model.</summary>
/// <param name="File">Its name, or that of the first of several.</param>
/// <param name="Clock">The model's, given a date for t = 0 by the data if it had none.</param>
/// <param name="Interval">The reporting interval.</param>
/// <param name="Series">One for each observation.</param>
/// <param name="Warnings">What was inferred or left out.</param>
internal sealed record ObservedData(string File, Clock Clock, double Interval, ObservedSeries[] Series, string[] Warnings)
{
    /// <summary>The file gave dates, not numbers.</summary>
    public bool HasDates { get; init; }

    /// <summary>How long before the end of its interval a row's written date lies.</summary>
    public double DateLag { get; init; }

    /// <summary>A row ends at the midnight after its last day, as a numbered week does, so its time is dated a day later.</summary>
    public bool EndsNextDay { get; init; }

    public IEnumerable<string> Files => Series.Select(series => series.File ?? File).Distinct();

    public int Count => Series.Sum(series => series.Rows.Length);

    public double End => Series.Select(series => series.Rows is [.., var last] ? last.End : 0).DefaultIfEmpty().Max();

    /// <summary>Every reading, series after series. Arrays with a value for each reading follow this order.</summary>
    public IEnumerable<(ObservedSeries Series, Reading Row)> Readings =>
        Series.SelectMany(series => series.Rows.Select(row => (series, row)));

    /// <summary>The time so many reporting intervals after the last row, or before it. Months keep to the calendar.</summary>
    public double RowAfterEnd(int rows)
    {
        var monthly = HasDates && Math.Abs(Interval / Clock.FromDays(Spacing.MeanMonth) - 1) < 1e-6;
        var time = monthly ? Clock.TimeOf(Dates.AddMonths(Clock.DateOf(End), rows)) : End + rows * Interval;
        return Math.Abs(time - Math.Round(time, 6)) < 1e-10 ? Math.Round(time, 6) : time;
    }

    /// <summary>What these data tell a model with these observations, for a run whose walks are fitted or drawn up to some times.</summary>
    public Reach ReachOf(Observation[] observations, double fitted, double drawn)
    {
        var columns = new Dictionary<(string, string), ColumnValues>();
        foreach (var series in Series)
        {
            var observation = observations[series.Observation];
            foreach (var (index, header) in observation.Columns.Index())
                columns[(observation.Name, header)] = new(
                    [.. series.Rows.Select(row => row.End)],
                    [.. series.Rows.Select(row => row.Beside![index])]
                );
        }
        return new Reach
        {
            Fitted = fitted,
            Drawn = drawn,
            Origin = Clock.Origin,
            DateLag = DateLag,
            Columns = columns,
        };
    }

    public ObservedData Where(Func<Reading, bool> keep) =>
        this with
        {
            Series = [.. Series.Select(series => series with { Rows = [.. series.Rows.Where(keep)] })],
        };

    public ObservedData WithValues(double[] values)
    {
        var next = 0;
        return this with
        {
            Series =
            [
                .. Series.Select(series => series with { Rows = [.. series.Rows.Select(row => row with { Value = values[next++] })] }),
            ],
        };
    }

    public string Describe(int reading)
    {
        var (series, row) = Readings.ElementAt(reading);
        return $"{Text.Quote(series.Header)} = {Text.Number(row.Value, 8)} at {Clock.Label(row.End)} ({series.File ?? File}, line {row.Line})";
    }
}
