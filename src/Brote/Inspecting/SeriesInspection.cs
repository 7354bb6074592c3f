using Brote.Data;

namespace Brote.Inspecting;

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
        return new Inspection(FileKind.Series, Document(data, all), data.Table.Grid.Log.Steps, [.. data.Warnings, .. warnings])
        {
            Content = all,
            Facts = [("Kind", "series")],
            Table =
            [
                ["column", "rows", "first", "value", "last", "value", "sum", "looks like"],
                .. all.Select(Cells),
            ],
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
        warnings.AddRange(failures.Select(failure => failure.CommandLineMessage));
        return all.Count > 0 ? all : throw failures[0];
    }

    private static SeriesFileJson Document(DataFile data, List<Series> all)
    {
        var table = data.Table;
        var time = data.Reader.Time;
        var names = Array.ConvertAll(time.Columns, column => table.Names[column]);
        object headers = names is [var one] ? one : names;
        var file = new SeriesFileJson(
            Layout: table.DatesWereColumns ? "dates-as-columns" : "long",
            table.Grid.Sheet,
            TimeColumn: table.DatesWereColumns ? null : headers,
            time.WeekSystem?.ToString().ToUpperInvariant(),
            all[0].Interval
        )
        {
            Series = all.Count == 1 ? null : [.. all.Select(series => Describe(series, data))],
        };
        return all is [var only] ? new OneSeriesJson(file, Describe(only, data)) : file;
    }

    private static SeriesJson Describe(Series series, DataFile data)
    {
        object? When(SeriesRow? report) => series.IsDated && report is { } row ? series.Label(row.Time) : report?.Time;
        SeriesRow? first = series.Reports.Length > 0 ? series.Reports[0] : null;
        SeriesRow? last = series.Reports.Length > 0 ? series.Reports[^1] : null;
        return new(
            ValueColumn: data.Table.DatesWereColumns || series.IsCounted ? null : series.Name,
            series.Reports.Length,
            When(first),
            When(last),
            first?.Value,
            last?.Value,
            Sum(series),
            Cumulative: data.Options.Cumulative || series.LooksCumulative
        );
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
