namespace Brote.Data;

/// <summary>Where a series' values come from: a column, the sum of several, or with none the number of rows.</summary>
internal sealed record ValueSource(params int[] Columns)
{
    public static ValueSource RowCount { get; } = new();

    public bool CountsRows => Columns.Length == 0;

    /// <summary>Finds HEADER or A+B+C. A header that contains '+' wins.</summary>
    public static ValueSource? TryFind(Table table, string text)
    {
        if (table.TryFind(text) is { } whole)
            return new(whole);
        for (var plus = text.LastIndexOf('+'); plus > 0; plus = text.LastIndexOf('+', plus - 1))
        {
            if (table.TryFind(text[..plus]) is not { } first)
                continue;
            if (TryFind(table, text[(plus + 1)..]) is not { } rest)
                continue;
            return rest.Columns.Contains(first)
                ? throw new InputException($"--column {Text.Quote(text)} adds {Text.Quote(table.Names[first])} twice.")
                : new([first, .. rest.Columns]);
        }
        return null;
    }

    /// <summary>The same, with an error that names the part that is not found.</summary>
    public static ValueSource Find(Table table, string text) =>
        TryFind(table, text)
        ?? new([.. text.Split('+', StringSplitOptions.RemoveEmptyEntries).DefaultIfEmpty(text).Select(table.Find), table.Find(text)]);

    public string Name(Table table) => CountsRows ? "count" : string.Join('+', Columns.Select(column => table.Names[column]));
}
