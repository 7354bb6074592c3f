namespace Brote.Data;

/// <summary>Rows that are built a named cell at a time. A name that a row lacks is an empty cell.</summary>
internal sealed class RecordTable(string path)
{
    private readonly Dictionary<string, int> columns = [];
    private readonly List<string[]> rows = [];

    /// <summary>Where in its file the table lies.</summary>
    public string Path => path;

    /// <summary>The file gave only positions, so the header must be looked for among the rows.</summary>
    public bool IsUnnamed { get; init; }

    public bool HasDates =>
        rows.Take(Grid.SampleRows)
            .Any(row => row.Any(cell => Cell.KindOf(cell) == CellKind.Date || Dates.FromMilliseconds(cell) is not null));

    public int Rows => rows.Count;

    public void Add(IEnumerable<KeyValuePair<string, string>> cells)
    {
        var row = new string[columns.Count];
        foreach (var (name, cell) in cells)
        {
            columns.TryAdd(name, columns.Count);
            if (row.Length < columns.Count)
                Array.Resize(ref row, columns.Count);
            row[columns[name]] = cell;
        }
        rows.Add(row);
        if ((long)rows.Count * columns.Count > Limits.CellsKept)
            throw new InputException($"The records have more than {Text.Count(Limits.CellsKept)} cells, the limit.");
    }

    public RowReader Open() =>
        new Reader(
            IsUnnamed
                ? rows
                :
                [
                    [.. columns.Keys],
                    .. rows,
                ],
            IsUnnamed ? 1 : 0
        );

    // Line 1 is the header's, whether or not there is one.
    private sealed class Reader(List<string[]> rows, int linesBefore) : RowReader
    {
        private int row = -1;

        public override int Count => rows[row].Length;

        public override ReadOnlySpan<char> this[int index] => index < Count ? rows[row][index] : [];

        public override void Dispose() { }

        protected override bool Advance()
        {
            row++;
            Line = linesBefore + row + 1;
            return row < rows.Count;
        }
    }
}
