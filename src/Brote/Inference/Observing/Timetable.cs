namespace Brote.Inference.Observing;

/// <summary>A time at which a run must pause.</summary>
/// <param name="Time">When.</param>
/// <param name="Ends">The readings made now: their series, their place among all readings, and their value.</param>
/// <param name="Starts">The series whose next reporting interval begins now.</param>
internal sealed record Stop(double Time, (int Series, int Reading, double Value)[] Ends, int[] Starts);

internal static class Timetable
{
    /// <summary>The stops that the data need, and any others asked for, in order.</summary>
    /// <param name="data">The data.</param>
    /// <param name="counts">Whether a series counts over its intervals, and so needs their starts.</param>
    /// <param name="more">Other times.</param>
    public static Stop[] Of(ObservedData data, Func<int, bool> counts, IEnumerable<double>? more = null)
    {
        var readings = data.Readings.Select((reading, index) => (Series: reading.Series.Observation, Index: index, reading.Row)).ToList();
        var ends = readings.ToLookup(reading => reading.Row.End, reading => (reading.Series, reading.Index, reading.Row.Value));
        var starts = readings
            .Where(reading => counts(reading.Series) && reading.Row.Start > 0)
            .ToLookup(reading => reading.Row.Start, reading => reading.Series);
        return
        [
            .. ends.Select(group => group.Key)
                .Union(starts.Select(group => group.Key))
                .Union(more ?? [])
                .Order()
                .Select(time => new Stop(time, [.. ends[time]], [.. starts[time]])),
        ];
    }
}
