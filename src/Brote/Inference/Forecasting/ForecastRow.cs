using Brote.Data;
using Brote.Models;
using Brote.Numerics;

namespace Brote.Inference.Forecasting;

/// <summary>One line of a forecast's table.</summary>
internal sealed record ForecastRow(string Scenario, double Time, string Variable, Spread Band)
{
    public static void Write(Stream output, Clock clock, IEnumerable<ForecastRow> rows)
    {
        var csv = new CsvWriter().Add("scenario", "time", "date", "variable", "mean", "sd", "q2.5", "q25", "q50", "q75", "q97.5").EndRow();
        foreach (var (scenario, time, variable, band) in rows)
            csv.Add(scenario)
                .Add(time)
                .Add(clock.IsDated ? clock.DateText(time) : "")
                .Add(variable)
                .Add(band)
                .EndRow()
                .FlushTo(output, CsvWriter.FlushSize);
        csv.FlushTo(output);
    }
}
