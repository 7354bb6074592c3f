namespace Brote.Data;

/// <summary>Reads files under one set of options. Among several files, an option that names a column or a sheet applies to those that have it.</summary>
internal static class SharedOptions
{
    public static SeriesReader[] Read(IReadOnlyList<InputFile> files, DataOptions options)
    {
        if (files is [var only])
            return [Read(new Grid(only, options.Sheet), options)];
        var grids = files.Select(file => new Grid(file, file.Format == FileFormat.Workbook ? options.Sheet : null)).ToList();
        var headers = grids.ConvertAll(grid => Header.Find(grid).Names);
        var own = headers.ConvertAll(names => For(names, options));
        var all = Text.List(files.Select(file => file.Name));
        if (options.Where.FirstOrDefault(filter => !own.Exists(fitting => fitting.Where.Contains(filter))) is { } unused)
            throw new InputException(
                $"--where {Text.Quote(unused)}: none of {all} has that column.{Text.Suggestion(unused.Split('=')[0], headers.SelectMany(names => names))}"
            );
        if (options.TimeColumn is not null && own.TrueForAll(fitting => fitting.TimeColumn is null))
            throw new InputException($"--time-column {Text.Quote(options.TimeColumn)}: none of {all} has that column.");
        if (
            (options.ReportedColumn ?? options.VersionColumn) is { } dates
            && own.TrueForAll(fitting => (fitting.ReportedColumn ?? fitting.VersionColumn) is null)
        )
            throw new InputException(
                $"None of {all} has the column {Text.Quote(dates)}.{Text.Suggestion(dates, headers.SelectMany(names => names))}"
            );
        if (options.Sheet is not null && !files.Any(file => file.Format == FileFormat.Workbook || file.WasChosenBySheet))
            throw new InputException($"--sheet {Text.Quote(options.Sheet)}: none of {all} is a workbook.");
        return [.. grids.Zip(own, Read)];
    }

    private static SeriesReader Read(Grid grid, DataOptions options) =>
        new(WideLayout.Lengthen(Table.Read(grid, options.Where, options.Missing)), options);

    private static DataOptions For(string[] names, DataOptions options)
    {
        bool Has(string header) => names.Any(name => Text.Fold(name) == Text.Fold(header));
        var timeColumns =
            options.TimeColumn is null ? []
            : Has(options.TimeColumn) ? [options.TimeColumn]
            : Array.FindAll(options.TimeColumn.Split(','), Has);
        return options with
        {
            Where = [.. options.Where.Where(filter => Has(filter[..RowFilter.Split(filter, Has)]))],
            ReportedColumn = options.ReportedColumn is { } reported && Has(reported) ? reported : null,
            VersionColumn = options.VersionColumn is { } version && Has(version) ? version : null,
            TimeColumn = timeColumns.Length > 0 ? string.Join(',', timeColumns) : null,
        };
    }
}
