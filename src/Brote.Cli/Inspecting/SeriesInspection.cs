using System.Text.Json.Nodes;
using Brote.Data;
using Brote.Reports;

namespace Brote.Cli.Inspecting;

internal static class SeriesInspection
{
    public static Inspection Of(DataFile data)
    {
        var (table, time, warnings) = (data.Table, data.Reader.Time, new List<string>());
        var columns = data.ChosenColumns() is { Count: > 0 } chosen
            ? [.. chosen.Select(choice => choice.Column)]
            : data.Reader.ValueColumns;
        if (columns.Length == 0)
            data.CountColumn();
        // Among columns that nobody asked for, one that cannot be read is only worth a warning.
        var (all, failures) = (new List<Series>(), new List<InputException>());
        foreach (var column in columns)
        {
            try
            {
                all.Add(
                    data.Options.Cumulative
                        ? data.Reader.Read(column).Differenced(warnings).AsCounts(null, warnings)
                        : data.Reader.Read(column)
                );
            }
            catch (InputException error) when (data.Options.Columns.Count == 0)
            {
                failures.Add(error);
            }
        }
        if (all.Count == 0)
            throw failures[0];
        warnings.AddRange(failures.Select(failure => failure.Message));
        if (all is [var only])
            only.WarnAsIncidence(data.Options.Cumulative, warnings);
        if (all is [var one] && one.Reports.Where(report => report.Value < 0).ToList() is { Count: > 0 } negative)
            warnings.Add(
                $"{Text.Quote(one.Name)} is negative at {one.Labels(negative)}. Where its values are used as counts, those rows are left out as corrections."
            );

        JsonNode? When(Series series, double moment) => series.IsDated ? series.Label(moment) : Json.Number(moment);
        JsonObject Describe(JsonObject json, Series series)
        {
            json.Put("value_column", table.DatesWereColumns ? null : series.Name).Put("rows", (double)series.Reports.Length);
            if (series.Reports is [var first, ..] && series.Reports[^1] is var last)
                json.Put("first_time", When(series, first.Time))
                    .Put("last_time", When(series, last.Time))
                    .Put("first_value", first.Value)
                    .Put("last_value", last.Value);
            return json.Put("sum", Sum(series)).Put("cumulative", data.Options.Cumulative || series.LooksCumulative);
        }

        var names = time.Columns.Select(column => table.Names[column]).ToArray();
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
        if (all.Count == 1)
            Describe(fields, all[0]);
        else
            fields.Put("series", Json.List(all, series => Describe([], series)));
        var kind = time.Kind switch
        {
            TimeKind.Week => $"{time.WeekSystem.ToString()!.ToUpperInvariant()} weeks, shown by their first days",
            TimeKind.Month => "months",
            TimeKind.Date => "dates",
            _ => "numbers",
        };
        return new Inspection(
            fields,
            [
                ("Kind", $"series ({table.Grid.Description})"),
                ("Header", table.Header.IsWritten ? $"line {table.Header.Line}" : "none"),
                ("Time", $"{(table.DatesWereColumns ? "the header" : time.Name)}: {kind}"),
                (
                    "Interval",
                    Text.Number(all[0].Interval)
                        + (
                            !all[0].IsDated ? ""
                            : all[0].Interval == 1 ? " day"
                            : " days"
                        )
                ),
            ],
            [.. data.Warnings, .. warnings],
            new TextTable(
                ["column", "rows", "first", "value", "last", "value", "sum", "looks like"],
                all.Select(series =>
                    (string[])
                        [
                            series.Name,
                            Text.Count(series.Reports.Length),
                            .. series.Reports.Length == 0
                                ? ["", "", "", ""]
                                : new[] { series.Reports[0], series.Reports[^1] }.SelectMany(report =>
                                    new[] { series.Label(report.Time), Text.Number(report.Value, 8) }
                                ),
                            Text.Number(Sum(series), 10),
                            series.LooksCumulative ? "a running total" : "",
                        ]
                )
            )
        );
    }

    // In decimal, so that the sum of values with two decimals has two decimals.
    private static double Sum(Series series) =>
        series.Reports.All(report => Math.Abs(report.Value) is 0 or (> 1e-9 and < 1e15))
            ? (double)series.Reports.Sum(report => (decimal)report.Value)
            : series.Reports.Sum(report => report.Value);
}
