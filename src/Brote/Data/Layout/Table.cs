namespace Brote.Data;

/// <summary>Named columns and the rows that passed the filters. Rows that fail are never stored, so memory follows what is kept.</summary>
internal sealed class Table
{
    private const int KindSample = 400;

    private readonly CellKind?[] kinds;

    private Table(Grid grid, Header header, List<Row> rows, bool datesWereColumns = false)
    {
        (Grid, Header, Rows, DatesWereColumns) = (grid, header, rows, datesWereColumns);
        kinds = new CellKind?[Names.Length];
    }

    public Grid Grid { get; }

    public Header Header { get; }

    public string[] Names => Header.Names;

    public List<Row> Rows { get; }

    /// <summary>The file had a column for each date; here its last two columns are the date and the value.</summary>
    public bool DatesWereColumns { get; }

    /// <summary>Written by <c>brote simulate</c>, whose times are exact.</summary>
    public bool IsSimulated => Names.Contains("run") && Names.Contains("time");

    public static Table Read(Grid grid, IReadOnlyList<string> filters)
    {
        var table = new Table(grid, Header.Find(grid), []);
        var conditions = filters
            .Select(table.ParseFilter)
            .GroupBy(filter => filter.Column, filter => filter.Value)
            .Select(group => new Condition(group.Key, [.. group]))
            .ToArray();
        var shared = new HashSet<string>().GetAlternateLookup<ReadOnlySpan<char>>();
        using var reader = grid.Open();
        while (reader.Next())
        {
            if (reader.Line <= table.Header.Line || reader.IsComment || !Passes(conditions, reader))
                continue;
            if ((long)table.Rows.Count * table.Names.Length > Limits.CellsKept)
                throw new InputException(
                    $"{grid.Place(reader.Line)}: more than {Text.Count(Limits.CellsKept)} cells would be kept, the limit. Choose rows with --where."
                );
            var cells = new string[reader.Count];
            for (var i = 0; i < cells.Length; i++)
            {
                if (
                    !shared.TryGetValue(reader[i], out cells[i]!)
                    && (cells[i] = reader[i].ToString()) is var cell
                    && shared.Set.Count < 200_000
                )
                    shared.Set.Add(cell);
            }
            table.Rows.Add(new Row(reader.Line, cells));
        }
        foreach (var condition in conditions)
            table.RefuseUnmatched(condition);
        if (table.Rows.Count == 0)
            throw new InputException(
                filters.Count > 1
                    ? $"{grid.Name}: no row passes all of {Text.List(filters.Select(Text.Quote))}."
                    : $"{grid.Name} has a header but no rows."
            );
        return table;
    }

    /// <summary>One row for each date and row of a file that has its dates as columns; otherwise this table.</summary>
    public Table Lengthened()
    {
        var dates = Columns.Where(column => Cell.KindOf(Names[column]) == CellKind.Date).ToArray();
        if (dates.Length < 2 || dates.Any(column => Kind(column) is CellKind.Date or CellKind.Text))
            return this;
        if (dates.Length < Names.Length / 2 && Columns.Any(column => Kind(column) == CellKind.Date))
            return this;
        var others = Columns.Except(dates).ToArray();
        foreach (var row in Rows.Where(row => Cell.KindOf(row[dates[^1]]) == CellKind.Number))
            RefuseExtraCells(row);
        var rows = Rows.Where(row => dates.Any(date => Cell.KindOf(row[date]) == CellKind.Number))
            .SelectMany(row => dates.Select(date => new Row(row.Line, [.. others.Select(column => row[column]), Names[date], row[date]])));
        return new Table(
            Grid,
            Header with
            {
                Names = [.. others.Select(column => Names[column]), "date", "value"],
            },
            [.. rows],
            datesWereColumns: true
        );
    }

    public IEnumerable<int> Columns => Enumerable.Range(0, Names.Length);

    public IEnumerable<string> Cells(int column) => Rows.Select(row => row[column]);

    public CellKind Kind(int column) =>
        kinds[column] ??=
            Cell.KindOf(Numerics.Statistics.Spread(Rows.Count, KindSample).Select(row => Rows[row][column])) is var kind
            && kind != CellKind.Missing
                ? kind
                : Cell.KindOf(Cells(column));

    /// <summary>The distinct cells of a column, filters aside. Reads the file again.</summary>
    public IEnumerable<string> UnfilteredCells(int column)
    {
        if (DatesWereColumns)
            return Cells(column).Distinct();
        var seen = new HashSet<string>().GetAlternateLookup<ReadOnlySpan<char>>();
        using var reader = Grid.Open();
        while (reader.Next() && seen.Set.Count < 200_000)
        {
            if (reader.Line > Header.Line && !reader.IsComment)
                seen.Add(reader[column]);
        }
        return seen.Set;
    }

    public int? TryFind(string name)
    {
        var matches = Columns.Where(column => Names[column] == name.Trim()).ToList();
        if (matches.Count == 0)
            matches = [.. Columns.Where(column => Text.Fold(Names[column]) == Text.Fold(name))];
        if (matches.Count > 1 && matches.Any(column => !Cells(column).SequenceEqual(Cells(matches[0]))))
            throw new InputException(
                $"{Grid.Place(Header.Line)}: columns {Text.List(matches.Select(column => Text.Exact(column + 1)))} are all called {Text.Quote(name)}. Rename all but one."
            );
        return matches.Count > 0 ? matches[0] : null;
    }

    public int Find(string name) =>
        TryFind(name)
        ?? throw new InputException(
            $"{Grid.Name} has no column {Text.Quote(name)}.{Text.Suggestion(name, Names)} Its columns are {Text.List(Names.Select(Text.Quote), 20)}."
        );

    /// <summary>The first column that goes by one of these folded names.</summary>
    public int? FirstNamed(params string[] foldedNames) =>
        foldedNames
            .Select(name => Array.FindIndex(Names, header => Text.Fold(header) == name))
            .Where(column => column >= 0)
            .Cast<int?>()
            .FirstOrDefault();

    /// <summary>The column as numbers, NaN where missing.</summary>
    public double[] Numbers(int column, IReadOnlyList<Row> rows, char? decimalMark, List<string> warnings)
    {
        var what = $"column {Text.Quote(Names[column])}";
        var mark =
            decimalMark
            ?? DecimalMarks.Decide(
                [.. rows.Select(row => row[column])],
                () => UnfilteredCells(column).Concat(Rows.Take(2000).SelectMany(row => row.Cells)),
                Grid,
                what,
                warnings
            );
        return
        [
            .. rows.Select(row =>
                Cell.IsMissing(row[column]) ? double.NaN
                : NumberText.Read(row[column]).With(mark) is var value && !double.IsNaN(value) ? value
                : throw new InputException(
                    $"{Grid.Place(row.Line)}: {Text.Quote(row[column])} in {what} is not a number. Correct it, or leave the cell empty if the value is unknown."
                )
            ),
        ];
    }

    /// <summary>An unquoted separator inside a cell shifts the cells after it, so such a row cannot be trusted.</summary>
    public void RefuseExtraCells(Row row)
    {
        if (row.Cells.Length > Names.Length && row.Cells.Skip(Names.Length).Any(cell => cell.Length > 0 && cell[0] != '#'))
            throw new InputException(
                $"{Grid.Place(row.Line)}: the row has {row.Cells.Length} cells but the header has {Names.Length}. Put quotes round any cell that holds the separator."
            );
    }

    private static bool Passes(Condition[] conditions, RowReader reader)
    {
        var passes = true;
        foreach (var condition in conditions)
            passes &= condition.Accepts(reader[condition.Column]);
        return passes;
    }

    // A header may itself hold '=', so the first split that names a column wins.
    private (int Column, string Value) ParseFilter(string filter)
    {
        var splits = Enumerable.Range(0, filter.Length).Where(at => filter[at] == '=').ToList();
        if (splits.Count == 0)
            throw new InputException($"--where {Text.Quote(filter)} needs the form HEADER=VALUE.");
        var split = splits.FirstOrDefault(at => TryFind(filter[..at]) is not null, splits[0]);
        return (Find(filter[..split]), filter[(split + 1)..].Trim());
    }

    private void RefuseUnmatched(Condition condition)
    {
        if (condition.Values.Except(condition.Matched).FirstOrDefault() is not { } value)
            return;
        var present = UnfilteredCells(condition.Column).Where(cell => cell.Length > 0).ToList();
        throw new InputException(
            $"{Grid.Name}: no row has {Text.Quote(value)} in column {Text.Quote(Names[condition.Column])}."
                + $"{Text.Suggestion(value, present.Take(5000))} It holds {Text.List(present.Select(Text.Quote))}."
        );
    }

    private sealed record Condition(int Column, string[] Values)
    {
        private readonly Dictionary<string, bool>.AlternateLookup<ReadOnlySpan<char>> verdicts = new Dictionary<
            string,
            bool
        >().GetAlternateLookup<ReadOnlySpan<char>>();

        public HashSet<string> Matched { get; } = [];

        public bool Accepts(ReadOnlySpan<char> cell) => verdicts.TryGetValue(cell, out var known) ? known : Judge(cell.ToString());

        private bool Judge(string cell)
        {
            var matches = Values.Where(value => Labels.Same(cell, value)).ToList();
            Matched.UnionWith(matches);
            if (verdicts.Dictionary.Count < 200_000)
                verdicts.Dictionary[cell] = matches.Count > 0;
            return matches.Count > 0;
        }
    }
}
