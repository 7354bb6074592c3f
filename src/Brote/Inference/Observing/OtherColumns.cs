using Brote.Data;
using Brote.Models;

namespace Brote.Inference.Observing;

/// <summary>The columns that an observation reads beside its own, such as the number tested.</summary>
internal sealed class OtherColumns(Dictionary<double, double>[] byTime)
{
    public static OtherColumns Read(
        Observation observation,
        SeriesReader file,
        DataOptions options,
        bool isDifferenced,
        List<string> warnings
    )
    {
        Dictionary<double, double> Column(string header)
        {
            Series series;
            try
            {
                series =
                    ColumnMatcher.ReadNamed(file, header, observation.Scopes, isChosen: true, options.Absent)
                    ?? file.Read(ValueSource.Find(file.Table, header));
            }
            catch (InputException error)
            {
                throw observation.Law.Place.Error(error.CommandLineMessage);
            }
            if (isDifferenced && series.LooksCumulative)
            {
                warnings.Add(
                    $"{Text.Quote(header)} looks like a running total too, so --cumulative turns it into counts for each interval."
                );
                series = series.Differenced(warnings);
            }
            return series.Reports.ToDictionary(report => report.Time, report => report.Value);
        }

        return new(Array.ConvertAll(observation.Columns, Column));
    }

    /// <summary>Null if any has no value at this written time.</summary>
    public double[]? At(double time) =>
        byTime.All(column => column.ContainsKey(time)) ? Array.ConvertAll(byTime, column => column[time]) : null;
}
