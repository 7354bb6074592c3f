using Brote.Data;

namespace Brote.Networks;

/// <summary>Recognises a network file by its content and hands it to the right reader.</summary>
internal static class GraphFile
{
    public static Graph Read(InputFile file, GraphOptions options)
    {
        var builder = new GraphBuilder(file.Name, options.Weighted);
        var dedicated = DedicatedReader(file);
        if (dedicated is not null && options.EdgeColumns is not null)
            builder.Warnings.Add($"{file.Name} is not a table, so --edge-columns does not apply to it.");
        var hasWeights = dedicated is null ? ReadTable(file, options, builder) : dedicated(file, builder);
        if (dedicated is not null && options.Weighted && !hasWeights)
            builder.Warnings.Add($"{file.Name} has no attribute 'weight', so each edge weighs 1.");
        if (hasWeights && !options.Weighted)
            builder.Warnings.Add($"{file.Name}: edge weights are ignored unless you ask for them with --weighted.");
        return builder.Build();
    }

    /// <summary>The reader of a format that holds only networks. It returns whether the file has weights.</summary>
    public static Func<InputFile, GraphBuilder, bool>? DedicatedReader(InputFile file)
    {
        if (file.Format != FileFormat.Text)
            return null;
        var start = file.ReadStart(1 << 14).TrimStart();
        var lines = start.Split(['\n', '\r'], StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
        if (start.StartsWith('<') && start.Contains("<graphml", StringComparison.Ordinal))
            return GraphMlFile.Read;
        if (start.StartsWith("%%MatrixMarket", StringComparison.OrdinalIgnoreCase))
            return MatrixMarketFile.Read;
        if (lines.Any(line => line.StartsWith("*Vertices", StringComparison.OrdinalIgnoreCase)))
            return PajekFile.Read;
        return GmlFile.Recognises(start) ? GmlFile.Read : null;
    }

    private static bool ReadTable(InputFile file, GraphOptions options, GraphBuilder builder)
    {
        var grid = new Grid(file, options.Sheet, commentMarks: "#%");
        if (options.EdgeColumns is null && AdjacencyList.Recognises(grid))
            return AdjacencyList.Read(grid, builder);
        var matrix = options.EdgeColumns is null ? AdjacencyMatrix(grid) : null;
        var hasWeights = matrix is null ? EdgeListFile.Read(grid, options, builder) : ReadMatrix(file, matrix, builder);
        builder.Warnings.InsertRange(0, grid.Warnings);
        return hasWeights;
    }

    private static bool ReadMatrix(InputFile file, NumberTable matrix, GraphBuilder builder)
    {
        var labels = matrix.RowLabels ?? matrix.ColumnLabels;
        if (labels is null)
            builder.NumberNodes(matrix.Rows);
        foreach (var label in labels ?? [])
            builder.Node(label);
        if (builder.Names.Count < matrix.Rows)
            throw new InputException($"{file.Name}: two rows of the adjacency matrix have the same label.");
        var byLabel =
            matrix.ColumnLabels is { } headers
            && headers.Order(StringComparer.Ordinal).SequenceEqual(labels!.Order(StringComparer.Ordinal));
        var columnNode = Enumerable
            .Range(0, matrix.Rows)
            .Select(column => byLabel ? builder.Node(matrix.ColumnLabels![column]) : column)
            .ToArray();
        var entries = (
            from row in Enumerable.Range(0, matrix.Rows)
            from column in Enumerable.Range(0, matrix.Rows)
            where matrix.Values[row][column] != 0
            select (Row: row, Node: columnNode[column], Weight: matrix.Values[row][column])
        ).ToHashSet();
        var symmetric = entries.All(entry => entries.Contains((entry.Node, entry.Row, entry.Weight)));
        builder.Directed = !symmetric;
        foreach (var (row, node, weight) in entries.Where(entry => !symmetric || entry.Row <= entry.Node))
            builder.Add(row, node, weight, row + 1);
        return entries.Any(entry => entry.Weight != 1);
    }

    // A small square table may as well be a short edge list, so it must also look like an adjacency matrix.
    private static NumberTable? AdjacencyMatrix(Grid grid)
    {
        var rows = grid.Sample.Where(row => !row.IsComment).ToList();
        var width = rows[^1].Cells.Length;
        if (
            rows.Count > width + 3
            || rows[^1].Cells.Skip(1).Any(cell => !NumberText.Read(cell).IsNumber)
            || width < 2
            || (width < 8 && rows.Count < width - 1)
        )
            return null;
        NumberTable matrix;
        try
        {
            matrix = NumberTable.Read(grid);
        }
        catch (InputException) when (width < 8)
        {
            return null;
        }
        if (matrix.Rows != matrix.Columns)
            return width < 8 || EdgeListFile.HasHeader(grid)
                ? null
                : throw new InputException(
                    $"{grid.Name} has {matrix.Rows} rows and {matrix.Columns} columns; an adjacency matrix is square."
                );
        var indices = Enumerable.Range(0, matrix.Rows).ToList();
        var plausible =
            (indices.All(i => matrix.Values[i][i] == 0) && indices.All(i => indices.All(j => matrix.Values[i][j] == matrix.Values[j][i])))
            || (matrix.Rows > 2 && matrix.Values.All(row => row.All(value => value is 0 or 1)));
        return (plausible || matrix.Rows > 5) && !EdgeListFile.HasHeader(grid) ? matrix : null;
    }
}
