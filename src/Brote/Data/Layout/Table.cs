using System.Runtime.InteropServices;

namespace Brote.Data;

/// <summary>Named columns and the rows that passed the filters. Rows that fail are never stored, so memory follows what is kept.</summary>
internal sealed class Table
{
    public const int MaxRememberedCells = 200_000;
    private const int KindSample = 400;

    private readonly CellKind?[] kinds;
    private readonly HashSet<string> missingMarks;
    private readonly Dictionary<int, Dictionary<string, int>> unfiltered = [];

    private Table(Grid grid, Header header, List<Row> rows, IEnumerable<string> missingMarks)
    {
        Grid = grid;
        Header = header;
        Rows = rows;
        this.missingMarks = new(missingMarks.Select(mark => mark.Trim()), StringComparer.OrdinalIgnoreCase);
        kinds = new CellKind?[Names.Length];
    }

    public Grid Grid { get; }

    public Header Header { get; }

    public string[] Names => Header.Names;

    public List<Row> Rows { get; }

    /// <summary>The file had a column for each time; here its last two columns are the time and the value.</summary>
    public bool DatesWereColumns { get; private init; }

    /// <summary>The columns that <c>--where</c> names.</summary>
    public string[] FilteredNames { get; private set; } = [];

    private Table? Whole { get; init; }

    /// <summary>Ends an error about a column that could not be found.</summary>
    public string ColumnList => $"{Text.List(Names.Select(Text.Quote), 20)}.{Grid.EncodingHint}";

    /// <summary>Written by <c>brote simulate</c>, whose times are exact.</summary>
    public bool IsSimulated => Names.Contains("run") && Names.Contains("time");

    /// <param name="grid">The file.</param>
    /// <param name="where">Filters, each HEADER=VALUE.</param>
    /// <param name="missingMarks">Cells that the user says are unobserved.</param>
    public static Table Read(Grid grid, IReadOnlyList<string> where, IReadOnlyList<string>? missingMarks = null)
    {
        var header = Header.Find(grid);
        grid.Log.Explain("Header", header.IsWritten ? grid.Locate(header.Line) : "none", header.Reason);
        var table = new Table(grid, header, [], missingMarks ?? []);
        var filters = RowFilter.Parse(table, where);
        table.FilteredNames = Array.ConvertAll(filters, filter => table.Names[filter.Column]);
        table.Load(filters);
        foreach (var filter in filters)
            filter.RefuseUnmatched(table);
        if (table.Rows.Count == 0)
            throw new InputException(
                where.Count > 1
                    ? $"{grid.Name}: no row passes all of {Text.List(where.Select(Text.Quote))}."
                    : $"{grid.Name} has a header but no rows."
            );
        return table;
    }

    /// <summary>The same file with a row for each time, where it had a column for each.</summary>
    public Table Lengthened(string[] names, List<Row> rows) =>
        new(Grid, Header with { Names = names }, rows, missingMarks) { DatesWereColumns = true, FilteredNames = FilteredNames };

    /// <summary>The same rows, for a reading whose warnings are its own.</summary>
    public Table WithOwnLog() =>
        new(Grid.WithOwnLog(), Header, Rows, missingMarks)
        {
            DatesWereColumns = DatesWereColumns,
            FilteredNames = FilteredNames,
            Whole = this,
        };

    /// <summary>Some of the rows, as if <c>--where</c> had chosen them by this column.</summary>
    public Table Subset(int column, List<Row> rows) =>
        new(Grid.WithOwnLog(), Header, rows, missingMarks)
        {
            DatesWereColumns = DatesWereColumns,
            FilteredNames = [.. FilteredNames, Names[column]],
            Whole = this,
        };

    /// <summary>The user has said that this cell is unobserved. pandas writes 999 as 999.0.</summary>
    public bool IsWithheld(string cell) =>
        missingMarks.Count > 0 && (missingMarks.Contains(cell) || (cell is [.., '.' or ',', '0'] && missingMarks.Contains(cell[..^2])));

    public bool IsMissing(string cell) => Cell.IsMissing(cell) || IsWithheld(cell);

    public IEnumerable<int> Columns => Enumerable.Range(0, Names.Length);

    public IEnumerable<string> Cells(int column) => Rows.Select(row => row[column]);

    /// <summary>Cells from all over a column, without the missing ones.</summary>
    public List<string> Sample(int column) =>
        Numerics.Statistics.Spread(Rows.Count, KindSample).Select(row => Rows[row][column]).Where(cell => !IsMissing(cell)).ToList()
            is { Count: > 0 } spread
            ? spread
            : [.. Cells(column).Where(cell => !IsMissing(cell)).Take(KindSample)];

    public CellKind Kind(int column) => kinds[column] ??= Cell.KindOf(Sample(column));

    /// <summary>The distinct cells of a column, filters aside. The first call reads the file again.</summary>
    public IEnumerable<string> UnfilteredCells(int column) => UnfilteredCounts(column).Keys;

    /// <summary>The same, each with the number of rows that have it.</summary>
    public Dictionary<string, int> UnfilteredCounts(int column)
    {
        if (Whole is not null)
            return Whole.UnfilteredCounts(column);
        lock (unfiltered)
            return unfiltered.TryGetValue(column, out var cells) ? cells : unfiltered[column] = ReadUnfiltered(column);
    }

    private Dictionary<string, int> ReadUnfiltered(int column)
    {
        if (DatesWereColumns)
            return Cells(column).CountBy(cell => cell).ToDictionary();
        var seen = new Dictionary<string, int>().GetAlternateLookup<ReadOnlySpan<char>>();
        using var reader = Grid.Open();
        while (reader.Next() && seen.Dictionary.Count < MaxRememberedCells)
        {
            if (reader.Line > Header.LastLine && !reader.IsComment)
                CollectionsMarshal.GetValueRefOrAddDefault(seen, reader[column], out _)++;
        }
        return seen.Dictionary;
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
            $"{Grid.Name} has no column {Text.Quote(name)}.{Text.Suggestion(name, Names)} Its columns are {ColumnList}"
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
                [.. rows.Select(row => IsWithheld(row[column]) ? "" : row[column])],
                () => UnfilteredCells(column).Concat(Rows.Take(2000).SelectMany(row => row.Cells)),
                Grid,
                what,
                warnings
            );
        var values = new double[rows.Count];
        for (var at = 0; at < values.Length; at++)
        {
            var cell = rows[at][column];
            var isMissing = IsMissing(cell);
            values[at] = isMissing ? double.NaN : NumberText.Read(cell).With(mark);
            if (double.IsNaN(values[at]) && !isMissing)
                throw NotANumber(rows[at], column);
        }
        return values;
    }

    /// <summary>An unquoted separator inside a cell shifts the cells after it, so such a row cannot be trusted.</summary>
    public void RefuseExtraCells(Row row)
    {
        if (row.Cells.Length > Names.Length && row.Cells.Skip(Names.Length).Any(cell => cell.Length > 0 && cell[0] != '#'))
            throw new InputException(
                $"{Grid.Place(row.Line)}: the row has {row.Cells.Length} cells but the header has {Names.Length}. Put quotes round any cell that holds the separator."
            );
    }

    private void Load(RowFilter[] filters)
    {
        var shared = new HashSet<string>().GetAlternateLookup<ReadOnlySpan<char>>();
        using var reader = OpenRows();
        while (reader.Next())
        {
            if (reader.Line <= Header.LastLine || reader.IsComment || !RowFilter.Pass(filters, reader))
                continue;
            if ((long)Rows.Count * Names.Length > Limits.CellsKept)
                throw new InputException(
                    $"{Grid.Place(reader.Line)}: more than {Text.Count(Limits.CellsKept)} cells would be kept, the limit. Choose rows with --where."
                );
            var cells = new string[reader.Count];
            for (var i = 0; i < cells.Length; i++)
            {
                var cell = reader[i];
                if (shared.TryGetValue(cell, out cells[i]!))
                    continue;
                cells[i] = cell.ToString();
                if (shared.Set.Count < MaxRememberedCells)
                    shared.Set.Add(cells[i]);
            }
            Rows.Add(new Row(reader.Line, cells));
        }
    }

    private RowReader OpenRows()
    {
        var columns = Grid.NamesItsColumns ? 0 : LabelBlocks.Columns(Grid, Header);
        if (columns == 0)
            return Grid.Open();
        var name = Text.Quote(Names[columns - 1]);
        Grid.Log.Explain("Labels", $"repeated down the empty cells of {name}", "each is written once, at the top of its block");
        Grid.Log.Warn($"{Grid.Name}: an empty cell in {name} is taken to repeat the one above it.");
        return new LabelBlocks(Grid.Open(), Header.LastLine, columns);
    }

    public InputException NotANumber(Row row, int column)
    {
        var cell = row[column];
        var place = Grid.Place(row.Line, row.ValueColumn ?? column);
        var name = DatesWereColumns ? row[Names.Length - 2] : Names[column];
        if (cell == Cell.UnsavedFormula)
            return new(
                $"{place}: the formula in column {Text.Quote(name)} was saved without its value. Open the workbook in a spreadsheet program and save it again."
            );
        if (cell == Cell.Unreadable)
            return new(
                $"{Grid.Name}: column {Text.Quote(name)} has a type or an encoding that cannot be read. Save the table as CSV, or as Parquet of version 1."
            );
        var remedy =
            Cell.IsError(cell) ? $"is a spreadsheet's error. Correct it, or give --missing {Text.Quote(cell)} if the value is unknown"
            : Cell.StandsForNumber(cell) ? $"is not a number. If it stands for a withheld value, give --missing {Text.Quote(cell)}"
            : cell.Any(char.IsAsciiDigit) ? "is not a number. Correct it, or leave the cell empty if the value is unknown"
            : $"is not a number. Correct it, or give --missing {Text.Quote(cell)} if it means that the value is unknown";
        return new($"{place}: {Text.Quote(cell)} in column {Text.Quote(name)} {remedy}.");
    }
}
