namespace Brote.Data;

internal static class LineListReader
{
    public static LineList Read(InputFile file, LineListOptions options) => Read(Load(file, options), options);

    /// <summary>One list for each set of values in a sweep, or else the only one.</summary>
    public static LineList[] ReadEach(InputFile file, LineListOptions options)
    {
        var table = Load(file, options);
        // Columns before `run` are those of a sweep.
        int[] swept = [.. Enumerable.Range(0, table.IsOwnLineList() ? Array.IndexOf(table.Names, "run") : 0)];
        var parts = table.Rows.GroupBy(row => row.Key(swept)).ToList();
        LineList Part(List<Row> rows) =>
            Read(table.Subset(swept[0], rows), options, Array.ConvertAll(swept, column => (table.Names[column], rows[0][column])));
        return parts.Count == 1 ? [Read(table, options)] : [.. parts.Select(part => Part([.. part]))];
    }

    private static Table Load(InputFile file, LineListOptions options) =>
        Table.Read(new Grid(file, options.Data.Sheet), options.Data.Where, options.Data.Missing);

    private static bool IsOwnLineList(this Table table) => table.Names.Contains("run") && table.Names.Contains("infected");

    private static LineList Read(Table table, LineListOptions options, (string Name, string Value)[]? sweepValues = null)
    {
        var grid = table.Grid;
        var warnings = grid.Warnings;
        var (id, infector) = LineListColumns.Links(table, options);
        var own = table.IsOwnLineList();
        var named = options.Data.TimeColumn is null ? LineListColumns.FirstEvent(table, id, infector) : null;
        var time = new TimeColumn(
            table,
            options.Data,
            named is null ? null : new([named.Value], "it is the event nearest to infection"),
            own && table.Kind(named ?? id) == CellKind.Number ? false : null
        );
        grid.Log.Explain(time.Step);
        if (time.Columns[0] == id)
            throw new InputException($"{grid.Name}: name the column of times with --time-column; the columns are {table.ColumnList}");

        // Footnotes fill only their first cell.
        var rows = table.Rows.FindAll(row =>
            row[id].Length > 0 && (time.Of(row) is not null || row.Cells.Skip(1).Any(cell => cell.Length > 0) || !row[0].Contains(' '))
        );
        rows.ForEach(table.RefuseExtraCells);
        double[] Times(TimeColumn column) =>
            [
                .. rows.Select(row =>
                    column.Of(row)
                    ?? (
                        table.IsMissing(column.Cell(row))
                            ? double.NaN
                            : throw new InputException(
                                $"{grid.Place(row.Line)}: cannot read {Text.Quote(column.Cell(row))} in {column.Name} as a time."
                            )
                    )
                ),
            ];
        double[]? Optional(int? column) =>
            column is { } found && table.Kind(found) != CellKind.Missing
                ? Times(new TimeColumn(table, options.Data, new([found], "its name says so"), time.Kind != TimeKind.Number))
                : null;

        var times = Times(time);
        var runColumns = own ? Array.IndexOf(table.Names, "run") + 1 : 0;
        if (
            Enumerable.Range(0, Math.Max(0, runColumns - 1)).FirstOrDefault(column => rows.Any(row => row[column] != rows[0][column]), -1)
            is >= 0
                and var swept
        )
        {
            throw new InputException(
                $"{grid.Name} holds a sweep: its outbreaks have different values of {Text.Quote(table.Names[swept])}, and cannot be pooled. "
                    + $"Choose one with, for example, --where {Text.Quote($"{table.Names[swept]}={rows[0][swept]}")}."
            );
        }
        var numbers = new Dictionary<string, int>();
        var runs = rows.Select(row => string.Join(',', row.Cells, 0, runColumns))
            .Select(run => numbers.TryAdd(run, numbers.Count) ? numbers.Count - 1 : numbers[run])
            .ToArray();
        var infectors = Link(table, rows, runs, times, id, infector, allowReinfection: own, warnings);
        if (times.Count(double.IsNaN) is > 0 and var untimed)
            warnings.Add($"{grid.Name}: {Text.Count(untimed, "case")} without a time in {time.Name} cannot be part of an interval.");
        var recovery = options.RecoveryColumn is { } header
            ? table.Find(header)
            : LineListColumns.Recovery(table) ?? (own && table.Names[^1] != "infected" ? table.Names.Length - 1 : null);
        return new LineList(times, infectors)
        {
            Ids = [.. rows.Select(row => row[id])],
            Recoveries = Optional(recovery),
            Onsets = own ? Optional(table.FirstNamed("onset")) : null,
            IsDated = time.Kind != TimeKind.Number,
            RunOf = runs,
            File = grid.Name,
            SweepValues = sweepValues ?? [],
            Headers = (table.Names[id], table.Names[infector], table.Names[time.Columns[0]]),
            Warnings = warnings,
            Steps = grid.Log.Steps,
        };
    }

    // In a simulation people can be infected again, and then an infector's name means their latest infection before this one.
    private static int[] Link(
        Table table,
        List<Row> rows,
        int[] runs,
        double[] times,
        int id,
        int infector,
        bool allowReinfection,
        List<string> warnings
    )
    {
        var latest = new Dictionary<(int Run, string Id), int>(rows.Count);
        var earlier = new int[rows.Count];
        foreach (var index in Enumerable.Range(0, rows.Count).OrderBy(index => allowReinfection ? times[index] : 0))
        {
            earlier[index] = latest.GetValueOrDefault((runs[index], rows[index][id]), LineList.NoInfector);
            if (earlier[index] != LineList.NoInfector && !allowReinfection)
                throw new InputException(
                    $"{table.Grid.Place(rows[index].Line)}: case {Text.Quote(rows[index][id])} is also on {table.Grid.Locate(rows[earlier[index]].Line)}. Each case needs one row."
                );
            latest[(runs[index], rows[index][id])] = index;
        }
        var unknown = new List<string>();
        var infectors = new int[rows.Count];
        for (var index = 0; index < rows.Count; index++)
        {
            var name = rows[index][infector];
            if (
                !latest.TryGetValue((runs[index], name), out var source)
                && !latest.TryGetValue((runs[index], name.EndsWith(".0", StringComparison.Ordinal) ? name[..^2] : name), out source)
            )
            {
                source = LineList.NoInfector;
                if (!table.IsMissing(name))
                    unknown.Add(name);
            }
            while (source != LineList.NoInfector && times[source] > times[index] && earlier[source] != LineList.NoInfector)
                source = earlier[source];
            infectors[index] = source == index ? LineList.NoInfector : source;
        }
        if (unknown.Count > 0)
            warnings.Add(
                $"{table.Grid.Name}: the infectors {Text.List(unknown.Distinct().Select(Text.Quote))} have no row, so {Text.Count(unknown.Count, "case")} count as introductions."
            );
        return infectors;
    }
}
