using System.Text.Json.Nodes;
using Brote.Data;
using Brote.Reports;

namespace Brote.Cli.Inspecting;

internal static class SeriesInspection
{
    public static Inspection Of(DataFile data)
    {
        var warnings = new List<string>();
        var all = Read(data, warnings);
        if (all is [var only])
        {
            only.WarnAsIncidence(data.Options.Cumulative, warnings);
            if (only.Reports.Where(report => report.Value < 0).ToList() is { Count: > 0 } negative)
                warnings.Add(
                    $"{Text.Quote(only.Name)} is negative at {only.Labels(negative)}. Where its values are used as counts, those rows are left out as corrections."
                );
        }
        var table = new TextTable(["column", "rows", "first", "value", "last", "value", "sum", "looks like"], all.Select(Cells));
        return new Inspection(Fields(data, all), [("Kind", "series")], [.. data.Warnings, .. warnings], table)
        {
            Steps = data.Table.Grid.Log.Steps,
        };
    }

    private static List<Series> Read(DataFile data, List<string> warnings)
    {
        var sources = data.ChosenColumns().ConvertAll(choice => choice.Source);
        if (sources.Count == 0)
        {
            var roles = data.Reader.Roles;
            sources =
                data.Options.Count || roles.Values.Length == 0 || roles.AreRowsCases
                    ? [data.CaseSource()]
                    : [.. roles.Values.Select(column => new ValueSource(column))];
        }
        // Among columns that nobody asked for, one that cannot be read is only worth a warning.
        var all = new List<Series>();
        var failures = new List<InputException>();
        foreach (var source in sources)
        {
            try
            {
                var series = data.Reader.Read(source);
                if (series.Reports.Length == 0)
                    throw DataFile.NoValues(data.Name, series.Name);
                all.Add(data.Options.Cumulative ? series.Differenced(warnings).AsCounts(null, warnings) : series);
            }
            catch (InputException error) when (data.Options.Columns.Count == 0)
            {
                failures.Add(error);
            }
        }
        warnings.AddRange(failures.Select(failure => failure.Message));
        return all.Count > 0 ? all : throw failures[0];
    }

    private static JsonObject Fields(DataFile data, List<Series> all)
    {
        var table = data.Table;
        var time = data.Reader.Time;
        var names = Array.ConvertAll(time.Columns, column => table.Names[column]);
        var fields = new JsonObject()
            .Put("kind", "series")
            .Put("layout", table.DatesWereColumns ? "dates-as-columns" : "long")
            .Put("sheet", table.Grid.Sheet)
            .Put(
                "time_column",
                table.DatesWereColumns ? null
                    : names.Length == 1 ? names[0]
                    : Json.List(names)
            )
            .Put("week_system", time.WeekSystem?.ToString().ToUpperInvariant())
            .Put("interval", all[0].Interval);
        return all is [var only]
            ? Describe(fields, only, data)
            : fields.Put("series", Json.List(all, series => Describe([], series, data)));
    }

    private static JsonObject Describe(JsonObject json, Series series, DataFile data)
    {
        JsonNode? When(SeriesRow report) => series.IsDated ? series.Label(report.Time) : Json.Number(report.Time);
        json.Put("value_column", data.Table.DatesWereColumns || series.IsCounted ? null : series.Name)
            .Put("rows", (double)series.Reports.Length);
        if (series.Reports is [var first, ..])
        {
            var last = series.Reports[^1];
            json.Put("first_time", When(first)).Put("last_time", When(last)).Put("first_value", first.Value).Put("last_value", last.Value);
        }
        return json.Put("sum", Sum(series)).Put("cumulative", data.Options.Cumulative || series.LooksCumulative);
    }

    private static string[] Cells(Series series)
    {
        string[] Report(SeriesRow report) => [series.Label(report.Time), Text.Number(report.Value, 8)];
        string[] ends = series.Reports.Length == 0 ? ["", "", "", ""] : [.. Report(series.Reports[0]), .. Report(series.Reports[^1])];
        return
        [
            series.Name,
            Text.Count(series.Reports.Length),
            .. ends,
            Text.Number(Sum(series), 10),
            series.LooksCumulative ? "a running total" : "",
        ];
    }

    // In decimal, so that the sum of values with two decimals has two decimals.
    private static double Sum(Series series) =>
        series.Reports.All(report => Math.Abs(report.Value) is 0 or (> 1e-9 and < 1e15))
            ? (double)series.Reports.Sum(report => (decimal)report.Value)
            : series.Reports.Sum(report => report.Value);
}
