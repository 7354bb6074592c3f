using Brote.Language;

namespace Brote.Models;

/// <summary>The times that a series covers, with its lag.</summary>
/// <param name="Place">Its call.</param>
/// <param name="File">Its file.</param>
/// <param name="First">When its first row's interval begins.</param>
/// <param name="Last">Its last row's time, after which it keeps one value.</param>
/// <param name="IsRate">It is 0 before its first row.</param>
internal sealed record SeriesSpan(Place Place, string File, double First, double Last, bool IsRate)
{
    // A campaign may begin after a short run has ended, but this many days after its start it is more likely a wrong year.
    private const double AboutAYear = 300;
    private const double Rounding = 1e-9;

    /// <summary>Refuses the series that a run to this time never meets, and warns of those that it outlasts.</summary>
    public static void Check(FlatModel model, double horizon, List<string> warnings)
    {
        var clock = model.Clock;
        foreach (var series in model.Series.DistinctBy(series => (series.Place, series.First, series.Last)))
        {
            if (series.First > horizon)
            {
                var message =
                    $"{series.File} does not cover these times: it begins at {clock.Label(series.First)}, and the run ends at {clock.Label(horizon)}.";
                if (!series.IsRate || series.First * Clock.DaysIn[clock.Unit] > AboutAYear)
                    throw series.Place.Error($"{message} Check its times and the model's 'time' line.");
                warnings.Add(series.Place.Note($"{message} It is 0 throughout."));
            }
            if (horizon > series.Last + Rounding)
                warnings.Add(
                    series.Place.Note(
                        $"The series from {series.File} ends at {clock.Label(series.Last)}, and keeps its last value from then on."
                    )
                );
        }
    }
}
