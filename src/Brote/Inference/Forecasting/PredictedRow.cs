using Brote.Inference.Observing;
using Brote.Models;

namespace Brote.Inference.Forecasting;

/// <summary>The forecast of one observation in one row, in terms that different fits of the same data share.</summary>
/// <param name="Observation">What is forecast.</param>
/// <param name="Place">The row's date, in days, if the data have dates, and otherwise its time.</param>
/// <param name="Step">How many reporting intervals ahead it is.</param>
/// <param name="Quantiles">The forecast.</param>
internal sealed record PredictedRow(Observation Observation, double Place, int Step, Quantiles Quantiles)
{
    private const int Decimals = 5;

    // Months are unequal, so a row may lie a little beyond a whole number of intervals.
    private const double Slack = 0.1;

    /// <summary>How many reporting intervals it is past the last row that was known. That is more than its step if the data were late.</summary>
    public int Lead { get; init; }

    /// <summary>The reporting intervals in its own, as for weekly deaths beside daily cases.</summary>
    public int Span { get; init; } = 1;

    public (string Name, double Place) Key => (Observation.Name, Place);

    public static double PlaceOf(ObservedData data, double time) => Math.Round(data.HasDates ? data.Clock.DateOf(time) : time, Decimals);

    /// <summary>The clock by which places are times.</summary>
    public static Clock ClockOf(ObservedData data) => data.HasDates ? new Clock("day", 0) : data.Clock;

    /// <param name="observation">What is forecast.</param>
    /// <param name="data">What was fitted.</param>
    /// <param name="origin">The time from which steps are counted.</param>
    /// <param name="row">Its interval.</param>
    /// <param name="quantiles">The forecast.</param>
    public static PredictedRow Of(Observation observation, ObservedData data, double origin, Reading row, Quantiles quantiles)
    {
        int Steps(double from) => (int)Math.Ceiling((row.End - from) / data.Interval - Slack);
        return new(observation, PlaceOf(data, row.End), Steps(origin), quantiles)
        {
            Lead = Steps(data.End),
            Span = Math.Max(1, Steps(row.Start)),
        };
    }

    /// <summary>The pool of each row that all the forecasts have, in the order of the first.</summary>
    public static PredictedRow[] Pool(IReadOnlyList<PredictedRow[]> forecasts)
    {
        var same = forecasts.SelectMany(rows => rows).ToLookup(row => row.Key, row => row.Quantiles);
        return
        [
            .. forecasts[0]
                .Where(row => same[row.Key].Count() == forecasts.Count)
                .Select(row => row with { Quantiles = Quantiles.Pool(same[row.Key]) }),
        ];
    }
}
