using Brote.Data;
using Brote.Inference.Observing;
using Brote.Models;
using Brote.Symbolic;

namespace Brote.Inference.Forecasting;

/// <summary>The rows that one round forecasts, in its model's time.</summary>
/// <param name="Origin">The last row before the round, whether or not it was known by then. Horizons count from it.</param>
/// <param name="Reference">The first row at or after the round, which is a hub's horizon 0.</param>
/// <param name="Rows">The rows, without values.</param>
internal sealed record RoundTargets(double Origin, double Reference, ObservedData Rows)
{
    // As a share of an interval. Months differ from their mean by less.
    private const double OffGrid = 0.1;

    /// <param name="model">The model.</param>
    /// <param name="known">What was known at the round.</param>
    /// <param name="round">Its time.</param>
    /// <param name="ahead">How far to forecast.</param>
    /// <param name="later">All the data. Only the times of an irregular series are taken from them.</param>
    public static RoundTargets Of(FlatModel model, ObservedData known, double round, double ahead, ObservedData later)
    {
        var slack = Series.Slack * known.Interval;
        if (round - known.End > ahead + 2 * known.Interval)
            throw new InputException($"The last row that was known is that of {known.Clock.Label(known.End)}, which is too long before.");
        var passed = 0;
        while (known.RowAfterEnd(passed) < round - slack)
            passed++;
        var origin = known.RowAfterEnd(Math.Max(0, passed - 1));
        // As in a forecast, a part of a row counts as a whole one.
        var limit = origin + (Math.Ceiling(ahead / known.Interval - Series.Slack) + OffGrid) * known.Interval;

        ObservedSeries Targets(ObservedSeries series)
        {
            var counts = model.Observations[series.Observation].Has(Uses.New);
            var rows =
                Regular(series, known, counts, limit)
                ?? Listed(later.Series[series.Observation], later, known).Where(row => row.End <= origin + ahead + slack);
            // A stochastic run goes on from the end of the data, so it cannot count a row that began before that.
            bool IsAhead(Reading row) =>
                row.End > origin + slack && row.End <= limit && (!counts || model.Engine.IsDeterministic || row.Start >= known.End - slack);
            return series with
            {
                Rows =
                [
                    .. rows.Where(IsAhead).Select(row => Math.Abs(row.Start - known.End) < slack ? row with { Start = known.End } : row),
                ],
            };
        }

        var targets = known with { Series = Array.ConvertAll(known.Series, Targets), Warnings = [] };
        return targets.Count > 0
            ? new(origin, known.RowAfterEnd(passed), targets)
            : throw new InputException($"No row falls within --ahead {Text.Number(ahead)} of {known.Clock.Label(origin)}.");
    }

    /// <summary>The rows up to a time of each series of counts that has a longer interval than the data's shortest.</summary>
    public static ObservedData OfSlowerSeries(FlatModel model, ObservedData known, double limit)
    {
        var slack = Series.Slack * known.Interval;
        bool IsWanted(Reading row) =>
            row.End > known.End + slack
            && row.End - row.Start > (1 + OffGrid) * known.Interval
            && (model.Engine.IsDeterministic || row.Start >= known.End - slack);
        IEnumerable<Reading>? Rows(ObservedSeries series) =>
            model.Observations[series.Observation].Has(Uses.New) ? Regular(series, known, counts: true, limit + slack) : null;
        return known with
        {
            Series = Array.ConvertAll(known.Series, series => series with { Rows = [.. Rows(series)?.Where(IsWanted) ?? []] }),
        };
    }

    /// <summary>The series counts over longer intervals than the data's shortest.</summary>
    public static bool IsSlower(FlatModel model, ObservedData known, ObservedSeries series) =>
        model.Observations[series.Observation].Has(Uses.New)
        && series.Rows.Length > 0
        && series.Rows.Min(row => row.End - row.Start) > (1 + OffGrid) * known.Interval;

    // Null unless the series keeps a rhythm of its own, which may have gaps.
    private static IEnumerable<Reading>? Regular(ObservedSeries series, ObservedData known, bool counts, double limit)
    {
        const double MostRows = 0.8;
        const int RecentRows = 20;
        var rows = series.Rows.TakeLast(RecentRows).ToList();
        if (rows.Count < 2)
            return null;
        var gaps = rows.Zip(rows.Skip(1), (before, after) => after.End - before.End).ToList();
        var interval = Numerics.Statistics.Median(counts ? rows.Select(row => row.End - row.Start) : gaps);
        bool IsMultiple(double span) => Math.Abs(span / interval - Math.Round(span / interval)) < OffGrid;
        if (gaps.Count(gap => Math.Abs(gap / interval - 1) < OffGrid) < MostRows * gaps.Count && !gaps.TrueForAll(IsMultiple))
            return null;
        var last = rows[^1];
        var keepsTime = Math.Abs(interval / known.Interval - 1) < OffGrid && IsMultiple(known.End - last.End);
        double End(int step) => keepsTime ? known.RowAfterEnd(step) : last.End + step * interval;
        return Enumerable
            .Range(1, ForecastWindow.MaxRows)
            .TakeWhile(step => End(step) <= limit)
            .Select(step => new Reading(End(step - 1), End(step), 0, 0));
    }

    private static IEnumerable<Reading> Listed(ObservedSeries series, ObservedData later, ObservedData known)
    {
        double Own(double time) => later.HasDates ? known.Clock.TimeOf(later.Clock.DateOf(time)) : time;
        return series.Rows.Select(row => new Reading(Own(row.Start), Own(row.End), 0, 0));
    }
}
