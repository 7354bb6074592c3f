using Brote.Data;
using Brote.Networks;

namespace Brote.Models;

/// <summary>The tables and the network that a model has read. A run folder stores them, so that it works after the files have moved.</summary>
internal sealed class ModelFiles
{
    private readonly Dictionary<(string, string?, string?, Group, Group?), double[]> recent = [];
    private ((string, int, long) Key, Graph Graph) drawn;

    /// <summary>Values in the order of a symbol's elements, by a key made of the call's arguments and groups.</summary>
    public Dictionary<string, double[]> Tables { get; } = [];

    public Dictionary<string, Graph> Graphs { get; } = [];

    public List<string> Warnings { get; } = [];

    public double[] Table(string folder, string path, string? sheet, string? column, Group[] groups)
    {
        var identity = (path, sheet, column, groups[0], groups.ElementAtOrDefault(1));
        lock (Tables)
        {
            if (recent.TryGetValue(identity, out var values))
                return values;
            var key = string.Join('|', [path, sheet, column, .. groups.Select(group => group.Name)]);
            if (!Tables.TryGetValue(key, out values))
                Tables[key] = values = Read(Path.Combine(folder, path), sheet, column, groups);
            return recent[identity] = values;
        }
    }

    /// <summary>What was read under this key, or else what reading gives now.</summary>
    public double[] Numbers(string key, Func<double[]> read)
    {
        lock (Tables)
        {
            if (!Tables.TryGetValue(key, out var values))
                Tables[key] = values = read();
            return values;
        }
    }

    public Graph Graph(string key, Func<Graph> read)
    {
        lock (Graphs)
        {
            if (!Graphs.TryGetValue(key, out var graph))
                Graphs[key] = graph = read();
            return graph;
        }
    }

    /// <summary>A random graph. The last one is kept, so that the values of a sweep share it.</summary>
    public Graph Drawn(DegreeLaw law, int nodes, long seed)
    {
        lock (Graphs)
        {
            var key = (law.ToString(), nodes, seed);
            if (drawn.Key != key)
                drawn = (key, law.Generate(nodes, seed));
            return drawn.Graph;
        }
    }

    private double[] Read(string path, string? sheet, string? column, Group[] groups)
    {
        var grid = new Grid(InputFile.Open(path, sheet: sheet), sheet);
        try
        {
            return ReadWhole(grid, path, column, groups);
        }
        catch (InputException) when (groups.Length == 1 && column is not null)
        {
            // A list of places often has names beside its numbers, and more rows than the model needs.
            if (KeyedColumn.Read(grid, column, groups[0].Name, groups[0].Labels) is not { } values)
                throw;
            Warnings.AddRange(grid.Warnings.Except(Warnings));
            return values;
        }
    }

    private double[] ReadWhole(Grid grid, string path, string? column, Group[] groups)
    {
        var size = groups[0].Labels.Length;
        var entries =
            groups.Length == 2 && grid.Sample.Count(row => !row.IsComment) > size + 2
                ? LongMatrix.Read(grid, new() { Columns = column is null ? [] : [column] })
                : null;
        column = entries is null ? column : null;
        var table =
            entries
            ?? NumberTable.Read(
                grid,
                null,
                size,
                groups.Length == 2 ? groups[1].Labels.Length
                    : column is null ? 1
                    : -1
            );
        Warnings.AddRange(grid.Warnings);
        if (groups.Length == 1 && column is null && table.Rows == 1 && table.Columns == size)
            return [.. Order(table.ColumnLabels, groups[0], path).Select(index => table.Values[0][index])];

        var width = groups.Length == 2 ? groups[1].Labels.Length : 1;
        var columns = column is null ? null : new[] { Array.FindIndex(table.ColumnLabels ?? [], label => Labels.Same(label, column)) };
        if (columns is [< 0])
            throw new InputException(
                $"{path} has no column {Text.Quote(column!)}. Its columns are {Text.List(table.ColumnLabels ?? ["unnamed"])}."
            );
        if (table.Rows != size || (columns?.Length ?? table.Columns) != width)
        {
            throw new InputException(
                $"{path} has {table.Rows} rows and {table.Columns} columns of numbers, but [{string.Join(", ", groups.Select(group => group.Name))}] "
                    + $"needs {size} by {width}. Change the group{(groups.Length == 1 ? ", or pick a column with column = \"…\"" : " or the file")}."
            );
        }
        columns ??=
            groups.Length == 2 ? Order(table.ColumnLabels ?? (groups[0] == groups[1] ? table.RowLabels : null), groups[1], path) : [0];
        var rows = Order(table.RowLabels ?? (groups.Length == 2 && groups[0] == groups[1] ? table.ColumnLabels : null), groups[0], path);
        return [.. rows.SelectMany(row => columns.Select(index => table.Values[row][index]))];
    }

    // Labels that are the group's own decide the order. Unrelated ones, such as 0-4 for member 1, leave it as written.
    private int[] Order(string[]? labels, Group group, string path)
    {
        var keys = labels?.Select(Labels.Key).ToList() ?? [];
        var found = group.Labels.Select(label => keys.IndexOf(Labels.Key(label))).ToArray();
        if (found.All(index => index >= 0))
            return found;
        if (found.Where((index, position) => index >= 0 && index != position && !NumberText.Read(group.Labels[position]).IsNumber).Any())
        {
            throw new InputException(
                $"{path} has labels in another order than the group '{group.Name}', and lacks "
                    + $"{Text.List(group.Labels.Where((_, position) => found[position] < 0).Select(Text.Quote))}. Spell them alike."
            );
        }
        if (labels is not null && !NumberText.Read(group.Labels[0]).IsNumber && !labels.All(label => NumberText.Read(label).IsNumber))
            Warnings.Add(
                $"{Path.GetFileName(path)} does not use the labels of '{group.Name}', so it is read in order: {Text.List(group.Labels.Zip(labels, (own, theirs) => $"{Text.Quote(theirs)} as {own}"), 4)}."
            );
        return [.. Enumerable.Range(0, group.Labels.Length)];
    }
}
