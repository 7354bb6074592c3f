using Brote.Data;
using Brote.Models;

namespace Brote.Inference.Observing;

/// <summary>The rows that end within some time of the last of all.</summary>
/// <param name="all">Every series.</param>
/// <param name="clock">The model's.</param>
/// <param name="history">In the model's unit. Null keeps every row.</param>
internal sealed class RecentRows(Series[] all, Clock clock, double? history)
{
    public Series Keep(Series series)
    {
        if (history is not { } span)
            return series;
        var last = all.Where(other => other.IsDated == series.IsDated).Max(other => other.Reports[^1].End);
        var from = last - span * (series.IsDated ? Clock.DaysIn[clock.Unit] : 1) + Series.Slack * series.Interval;
        return series with { Reports = Array.FindAll(series.Reports, row => row.End > from) };
    }

    /// <summary>The series as the start of an undated model should see it.</summary>
    public Series Starting(Series series) =>
        history is null ? series
        : Keep(series) is { Reports: [var first, ..] } kept ? kept with { FirstStart = first.Start }
        : series with { FirstStart = double.PositiveInfinity, Reports = [series.Reports[^1] with { End = double.PositiveInfinity }] };
}
