using Brote.Data;

namespace Brote.Networks;

/// <summary>Files with a row for each node: its name, then those of its neighbours.</summary>
internal static class AdjacencyList
{
    /// <summary>The rows are of many lengths, no node starts two of them, and their third cells are nodes too.</summary>
    public static bool Recognises(Grid grid)
    {
        var rows = grid.Sample.FindAll(row => !row.IsComment);
        if (
            grid.Separator is not { EndsInAttributes: false }
            || rows.DistinctBy(row => row.Cells.Length).Count() < 3
            || rows.DistinctBy(row => row[0]).Count() < rows.Count
        )
            return false;
        var nodes = rows.SelectMany(row => row.Cells.Take(2)).ToHashSet();
        var further = rows.SelectMany(row => row.Cells.Skip(2)).ToList();
        var areNumbered = rows.TrueForAll(row => row.Cells.All(cell => cell.Length > 0 && cell.All(char.IsAsciiDigit)));
        return rows.Max(row => row.Cells.Length) > 2 && (areNumbered || 2 * further.Count(nodes.Contains) > further.Count);
    }

    public static bool Read(Grid grid, GraphBuilder builder)
    {
        builder.Warnings.AddRange(
            [.. grid.Warnings, $"{grid.Name}: took each row for a node and its neighbours. If it is an edge list, give --edge-columns."]
        );
        using var reader = grid.Open();
        while (reader.Next())
        {
            if (reader.IsComment)
                continue;
            var node = builder.Node(reader[0]);
            foreach (var neighbour in reader.Cells().Skip(1).Where(cell => cell.Length > 0))
                builder.Add(node, builder.Node(neighbour), 1, reader.Line);
        }
        return false;
    }
}
