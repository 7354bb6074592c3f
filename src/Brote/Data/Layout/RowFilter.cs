namespace Brote.Data;

/// <summary>The <c>--where</c> conditions on one column: a row passes if its cell is any of the values.</summary>
internal sealed class RowFilter(int column, string[] values)
{
    private const int MaxSuggestions = 5000;

    private readonly Dictionary<string, bool>.AlternateLookup<ReadOnlySpan<char>> verdicts = new Dictionary<
        string,
        bool
    >().GetAlternateLookup<ReadOnlySpan<char>>();
    private readonly HashSet<string> matched = [];
    private string? lastCell;
    private bool lastVerdict;

    public int Column => column;

    public static RowFilter[] Parse(Table table, IReadOnlyList<string> filters) =>
        [
            .. filters
                .Select(filter => (Text: filter, Split: Split(filter, header => table.TryFind(header) is not null)))
                .GroupBy(filter => table.Find(filter.Text[..filter.Split]), filter => filter.Text[(filter.Split + 1)..].Trim())
                .Select(same => new RowFilter(same.Key, [.. same])),
        ];

    /// <summary>The place of the '=' after the header. A header may itself hold one, so the first split that names a column wins.</summary>
    public static int Split(string filter, Func<string, bool> isHeader)
    {
        var splits = Enumerable.Range(0, filter.Length).Where(at => filter[at] == '=').ToList();
        return splits.Count > 0
            ? splits.FirstOrDefault(at => isHeader(filter[..at]), splits[0])
            : throw new InputException($"--where {Text.Quote(filter)} needs the form HEADER=VALUE.");
    }

    public static bool Pass(RowFilter[] filters, RowReader row)
    {
        var passes = true;
        foreach (var filter in filters)
            passes &= filter.Accepts(row[filter.Column]);
        return passes;
    }

    public void RefuseUnmatched(Table table)
    {
        if (values.Except(matched).FirstOrDefault() is not { } value)
            return;
        var present = table.UnfilteredCells(column).Where(cell => cell.Length > 0).ToList();
        throw new InputException(
            $"{table.Grid.Name}: no row has {Text.Quote(value)} in column {Text.Quote(table.Names[column])}."
                + $"{Text.Suggestion(value, present.Take(MaxSuggestions))} It holds {Text.List(present.Select(Text.Quote))}.{table.Grid.EncodingHint}"
        );
    }

    // A file usually lists many rows of one region together.
    private bool Accepts(ReadOnlySpan<char> cell)
    {
        if (lastCell is not null && cell.SequenceEqual(lastCell))
            return lastVerdict;
        if (!verdicts.TryGetValue(cell, out lastCell, out lastVerdict))
        {
            lastCell = cell.ToString();
            lastVerdict = Judge(lastCell);
        }
        return lastVerdict;
    }

    private bool Judge(string cell)
    {
        var matches = values.Where(value => Labels.Same(cell, value)).ToList();
        matched.UnionWith(matches);
        if (verdicts.Dictionary.Count < Table.MaxRememberedCells)
            verdicts.Dictionary[cell] = matches.Count > 0;
        return matches.Count > 0;
    }
}
