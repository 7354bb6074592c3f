namespace Brote.Data;

internal static class LineListReader
{
    private static readonly string[] IdNames =
    [
        "id",
        "case id",
        "caseid",
        "case",
        "case number",
        "infectee",
        "patient id",
        "patient",
        "person",
        "node",
        "caso",
    ];
    private static readonly string[] InfectorNames =
    [
        "infector",
        "infector id",
        "infected by",
        "source",
        "source case",
        "source id",
        "parent",
        "infectador",
    ];
    private static readonly string[] RecoveryNames = ["recovery", "recovered", "removal", "removed"];
    private static readonly string[] EventWords = ["infection", "prodrom", "onset", "symptom", "sintoma"];
    private static readonly string[] BirthWords = ["birth", "dob", "nacimiento"];

    public static bool LooksLikeOne(Header header) =>
        header.Names.Select(name => Text.Fold(name)).ToList() is var names
        && names.Any(IdNames.Contains)
        && names.Any(InfectorNames.Contains);

    public static LineList Read(InputFile file, LineListOptions options)
    {
        var grid = new Grid(file, options.Data.Sheet);
        var table = Table.Read(grid, options.Data.Where);
        var warnings = grid.Warnings;
        int Column(string? chosen, string[] usual, string flag) =>
            chosen is not null
                ? table.Find(chosen)
                : table.FirstNamed(usual)
                    ?? throw new InputException(
                        $"{grid.Name} has no column called {Text.Quote(usual[0])}. Name it with {flag}; the columns are {Text.List(table.Names.Select(Text.Quote), 20)}."
                    );
        int id = Column(options.IdColumn, IdNames, "--id-column"),
            infector = Column(options.InfectorColumn, InfectorNames, "--infector-column");
        var own = table.Names.Contains("run") && table.Names.Contains("infected");
        var time = new TimeColumn(
            table,
            options.Data,
            warnings,
            options.Data.TimeColumn is null && FirstEvent(table, warnings) is { } named ? [named] : null
        );
        if (time.Columns[0] == id)
            throw new InputException(
                $"{grid.Name}: name the column of times with --time-column; the columns are {Text.List(table.Names.Select(Text.Quote), 20)}."
            );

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
                        Cell.IsMissing(column.Cell(row))
                            ? double.NaN
                            : throw new InputException(
                                $"{grid.Place(row.Line)}: cannot read {Text.Quote(column.Cell(row))} in {column.Name} as a time."
                            )
                    )
                ),
            ];
        double[]? Optional(int? column) =>
            column is { } found && table.Kind(found) != CellKind.Missing
                ? Times(new TimeColumn(table, options.Data, warnings, [found]))
                : null;

        var times = Times(time);
        // Columns before `run` are those of a sweep.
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
            : table.FirstNamed(RecoveryNames) ?? (own && table.Names[^1] != "infected" ? table.Names.Length - 1 : null);
        return new LineList(times, infectors)
        {
            Ids = [.. rows.Select(row => row[id])],
            Recoveries = Optional(recovery),
            Onsets = own ? Optional(table.FirstNamed("onset")) : null,
            IsDated = time.Kind != TimeKind.Number,
            RunOf = runs,
            Headers = (table.Names[id], table.Names[infector], table.Names[time.Columns[0]]),
            Warnings = warnings,
        };
    }

    // Of several dates, the one nearest to infection is used, if the names tell which that is.
    private static int? FirstEvent(Table table, List<string> warnings)
    {
        if (table.FirstNamed("infected", "infection time", "time of infection") is { } named)
            return named;
        var dated = table
            .Columns.Where(column => table.Kind(column) == CellKind.Date && !BirthWords.Any(Text.Fold(table.Names[column]).Contains))
            .ToList();
        if (dated.Count < 2)
            return dated.Count == 1 ? dated[0] : null;
        var chosen = EventWords
            .SelectMany(word => dated.Where(column => Text.Fold(table.Names[column]).Contains(word, StringComparison.Ordinal)))
            .FirstOrDefault(-1);
        if (chosen < 0)
            return null;
        warnings.Add(
            $"{table.Grid.Name} has several columns of dates; cases are timed by {Text.Quote(table.Names[chosen])}. Choose another with --time-column."
        );
        return chosen;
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
                    $"{table.Grid.Place(rows[index].Line)}: case {Text.Quote(rows[index][id])} is also on line {rows[earlier[index]].Line}. Each case needs one row."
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
                if (!Cell.IsMissing(name))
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
