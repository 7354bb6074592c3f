using System.Globalization;
using System.Text;
using Brote.Data;

namespace Brote.Networks;

/// <summary>Tables with a contact on each row: <c>i j</c>, <c>i j weight</c> or <c>t i j</c>, with or without a header.</summary>
internal static class EdgeListFile
{
    private const string NodeCountComment = "# nodes: ";

    private static readonly (string From, string To)[] EndNames =
    [
        ("from", "to"),
        ("source", "target"),
        ("src", "dst"),
        ("src", "dest"),
        ("source", "destination"),
        ("origin", "destination"),
        ("origen", "destino"),
        ("node1", "node2"),
        ("nodea", "nodeb"),
        ("id1", "id2"),
        ("v1", "v2"),
        ("vertex1", "vertex2"),
        ("person1", "person2"),
        ("persona", "personb"),
        ("ego", "alter"),
        ("fromnodeid", "tonodeid"),
        ("fromnode", "tonode"),
        ("fromid", "toid"),
        ("sourceid", "targetid"),
        ("tail", "head"),
        ("i", "j"),
        ("u", "v"),
    ];

    private static readonly string[] WeightNames = ["weight", "weights", "w", "peso", "duration", "count", "contacts", "value"];
    private static readonly string[] TimeNames = ["t", "time", "timestamp", "date"];

    public static bool HasHeader(Grid grid) =>
        grid.Separator is { EndsInAttributes: true }
        || NamedHeader(grid) is not null
        || grid.Sample.Any(row =>
            row.IsComment && NamedEnds(row with { Cells = [.. row.Cells.Select(cell => cell.TrimStart('#', '%', ' '))] }) is not null
        );

    public static bool Read(Grid grid, GraphOptions options, GraphBuilder builder)
    {
        if (grid.Separator is { EndsInAttributes: true } && options.EdgeColumns is null)
            return AttributedEdges.Read(grid, options, builder);
        var header = NamedHeader(grid) ?? UnnamedHeader(grid, options);
        var units = grid.Sample.Find(row => !row.IsComment && row.Line > header?.Line);
        var lastHeaderLine = units is not null && units.Cells.Length > 2 && UnitRow.Is(units) ? units.Line : header?.Line ?? 0;
        var rows = grid.Sample.Where(row => !row.IsComment && row.Line > lastHeaderLine).ToList();
        if (rows.Count == 0 || rows.All(row => row.Cells.Length < 2))
            throw new InputException($"{grid.Name} is not a network: an edge list needs two nodes on each row.");
        var names = header?.Cells.Select(Squeeze).ToArray() ?? [];
        var (from, to, weight) = Columns(grid, options, header, rows, builder);
        builder.Timed |= names.Any(TimeNames.Contains) && weight is null;

        if (options.Weighted && weight is null && !builder.Timed)
            builder.Warnings.Add($"{grid.Name} has no column of weights, so each row weighs 1.");
        var mark =
            weight is not { } column ? '.'
            : options.Weighted ? DecimalMarks.Decide([.. rows.Select(row => row[column])], () => [], grid, "the weights", builder.Warnings)
            : rows.Select(row => NumberText.Read(row[column]).Mark).FirstOrDefault(proven => proven is not null) ?? '.';
        var numbered = rows.All(row => row.Cells.Length < 2 || (IsNumber(row[from]) && IsNumber(row[to])));

        var totals = new EdgeTotals(grid, builder);
        var declared = 0;
        using var reader = grid.Open();
        while (reader.Next())
        {
            if (
                reader.IsComment
                && string.Join(' ', reader.Cells()) is var comment
                && comment.StartsWith(NodeCountComment, StringComparison.Ordinal)
            )
                int.TryParse(comment.AsSpan(NodeCountComment.Length), NumberStyles.None, CultureInfo.InvariantCulture, out declared);
            if (reader.IsComment || reader.Line <= lastHeaderLine)
                continue;
            var written = weight is { } at && (options.Weighted || !numbered) ? NumberText.Read(reader[at]).With(mark) : double.NaN;
            if (reader[from].IsEmpty || reader[to].IsEmpty || reader[to] is "NA")
            {
                var lone = reader[from].IsEmpty ? reader[to] : reader[from];
                var hasWeight = weight is { } place && NumberText.Read(reader[place]).With(mark) > 0;
                if (
                    lone.IsEmpty
                    || hasWeight
                    || TotalWords.AreAllOf(lone.ToString())
                    || lone.ContainsAny(",;\t")
                    || (lone.Contains(' ') && (numbered || lone.Count(' ') > 2))
                )
                    builder.Warnings.Add($"{grid.Place(reader.Line)}: left out a row that does not name two nodes.");
                else
                    builder.Node(lone);
                continue;
            }
            totals.Add(reader[from], reader[to], written, weight is not null && options.Weighted ? written : 1, reader.Line);
        }
        totals.Finish();
        var missing = Enumerable.Range(1, Math.Min(declared, Limits.Nodes)).GetEnumerator();
        while (builder.Names.Count < declared && missing.MoveNext())
            builder.Node((numbered ? "" : "isolated-") + Text.Exact(missing.Current));
        return weight is not null;
    }

    /// <summary>Isolated nodes have no row, so a comment gives the number of nodes when there are any.</summary>
    public static void Write(Graph graph, Stream stream)
    {
        if (graph.Edges > Limits.Edges)
            throw new InputException($"The graph has {Text.Count(graph.Edges)} edges; a file may have {Text.Count(Limits.Edges)}.");
        if (Enumerable.Range(0, graph.Nodes).Any(node => graph.Degree(node) == 0))
            stream.Write(Encoding.UTF8.GetBytes($"{NodeCountComment}{graph.Nodes}\n"));
        var csv = new CsvWriter().Add(graph.Weights is null ? ["from", "to"] : ["from", "to", "weight"]).EndRow();
        foreach (var (from, to, weight) in graph.EdgeList())
        {
            if (graph.Names is null)
                csv.Add(from + 1).Add(to + 1);
            else
                csv.Add(graph.Names[from]).Add(graph.Names[to]);
            if (graph.Weights is not null)
                csv.Add(weight);
            csv.EndRow().FlushTo(stream, CsvWriter.FlushSize);
        }
        csv.FlushTo(stream);
    }

    private static string Squeeze(string header) => string.Concat(Text.Fold(header).Where(char.IsLetterOrDigit));

    private static bool IsNumber(string cell) => NumberText.Read(cell).IsNumber;

    private static (int From, int To)? NamedEnds(Row row) =>
        row.Cells.Select(Squeeze).ToList() is var names
            ? EndNames
                .Select(pair => (From: names.IndexOf(pair.From), To: names.IndexOf(pair.To)))
                .Where(ends => ends is { From: >= 0, To: >= 0 })
                .Cast<(int, int)?>()
                .FirstOrDefault()
            : null;

    private static Row? NamedHeader(Grid grid)
    {
        var rows = grid.Sample.Where(row => !row.IsComment).ToList();
        // Nodes may be called i and j too, but a header's names do not come again.
        return rows.Take(10)
            .FirstOrDefault(row =>
                NamedEnds(row) is var (from, to)
                && (
                    row[from].Length > 2
                    || (
                        row == rows.Find(first => first.Cells.Length > 1)
                        && !rows.Any(other => other != row && other.Cells.Intersect([row[from], row[to]]).Any())
                    )
                )
            );
    }

    private static Row? UnnamedHeader(Grid grid, GraphOptions options)
    {
        var rows = grid.Sample.Where(row => !row.IsComment).ToList();
        if (options.EdgeColumns?.Split(',')[0] is { } named && !IsNumber(named))
            return rows.Find(row => row.Cells.Any(cell => Labels.Same(cell, named)));
        var numeric = Enumerable
            .Range(0, rows[^1].Cells.Length)
            .Where(column => Cell.KindOf(rows.Skip(1).Select(row => row[column])) == CellKind.Number)
            .ToList();
        var first =
            numeric.Count == 0
                ? 0
                : rows.FindIndex(row => numeric.Any(column => IsNumber(row[column])) && row.Cells.Length <= rows[^1].Cells.Length + 1);
        return
            first > 0
            && rows.Skip(first)
                .Take(5)
                .All(row => row.Cells.Length < 2 || numeric.All(column => IsNumber(row[column]) || Cell.IsMissing(row[column])))
            ? rows[first - 1]
            : null;
    }

    private static (int From, int To, int? Weight) Columns(
        Grid grid,
        GraphOptions options,
        Row? header,
        List<Row> rows,
        GraphBuilder builder
    )
    {
        var width = rows.Max(row => row.Cells.Length);
        var names = header?.Cells.Select(Squeeze).ToArray() ?? [];
        int? namedWeight = Array.FindIndex(names, WeightNames.Contains) is >= 0 and var found ? found : null;
        if (options.EdgeColumns is { } text)
        {
            var chosen = text.Split(',')
                .Select(part =>
                    Array.IndexOf(names, Squeeze(part)) is >= 0 and var named ? named
                    : int.TryParse(part, CultureInfo.InvariantCulture, out var position) && position >= 1 && position <= width
                        ? position - 1
                    : throw new InputException($"{grid.Name} has no column {Text.Quote(part)}; it has {width} columns.")
                )
                .ToArray();
            if (chosen.Length is < 2 or > 3)
                throw new InputException("--edge-columns takes two columns of nodes and optionally one of weights, such as 2,3.");
            return (chosen[0], chosen[1], chosen.Length > 2 ? chosen[2] : namedWeight);
        }
        if (header is not null && NamedEnds(header) is var (from, to))
            return (from, to, namedWeight);
        if (
            header is null
            && !rows.Any(row => row.Cells.Take(2).Any(IsNumber))
            && rows[0].Cells.All(cell => rows.Skip(1).All(row => !row.Cells.Contains(cell)))
        )
            builder.Warnings.Add(
                $"{grid.Place(rows[0].Line)}: took {Text.Quote(string.Join(' ', rows[0].Cells))} for an edge. If it is a header, name its columns with --edge-columns."
            );
        if (width == 2)
            return (0, 1, null);

        builder.Timed = names.Length > 0 ? TimeNames.Contains(names[0]) : StartsWithTime(rows);
        builder.Warnings.Add(
            $"{grid.Name}: took columns {(builder.Timed ? "2 and 3 for the nodes and 1 for the time" : "1 and 2 for the nodes")}. --edge-columns chooses others."
        );
        return builder.Timed
            ? (1, 2, namedWeight)
            : (
                0,
                1,
                namedWeight ?? (rows.All(row => row.Cells.Length < 3 || IsNumber(row[2])) && !names.Any(TimeNames.Contains) ? 2 : null)
            );
    }

    // Two columns of nodes draw on the same names; a column of times or of weights does not.
    private static bool StartsWithTime(List<Row> rows)
    {
        var kinds = Enumerable.Range(0, 3).Select(column => Cell.KindOf(rows.Select(row => row[column]))).ToArray();
        if (kinds[0] != kinds[1] || kinds[1] != kinds[2])
            return kinds[0] != kinds[1] && kinds[1] == kinds[2];
        if (kinds[0] != CellKind.Number || rows.Any(row => row[2].AsSpan().ContainsAny('.', ',')))
            return false;
        var sets = Enumerable.Range(0, 3).Select(column => rows.Select(row => row[column]).ToHashSet()).ToArray();
        double Overlap(int a, int b) => sets[a].Intersect(sets[b]).Count() / (double)sets[a].Union(sets[b]).Count();
        var times = rows.Select(row => NumberText.Read(row[0]).WithPoint).ToList();
        return sets[0].Count > 1
            && times.Zip(times.Skip(1)).All(pair => pair.First <= pair.Second)
            && Overlap(1, 2) > 2 * Overlap(0, 1) + 0.05
            && rows.Count(row => row[1] == row[2]) <= 0.02 * rows.Count;
    }
}
