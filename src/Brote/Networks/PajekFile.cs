using Brote.Data;

namespace Brote.Networks;

internal static class PajekFile
{
    public static bool Read(InputFile file, GraphBuilder builder)
    {
        using var rows = new DelimitedRows(file, DelimitedRows.Spaces, "%");
        var section = "";
        var labels = new Dictionary<int, string>();
        var hasWeights = false;
        var matrixRow = 0;
        int Node(int cell) =>
            NumberText.Read(rows[cell]).WithPoint is var number && double.IsInteger(number) && number >= 1 && number <= builder.Names.Count
                ? (int)number - 1
                : throw new InputException(
                    $"{file.Name}, line {rows.Line}: {Text.Quote(rows[cell].ToString())} is not a vertex from 1 to {builder.Names.Count}."
                );

        while (rows.Next())
        {
            if (rows.IsComment)
                continue;
            if (rows[0] is ['*', ..])
            {
                section = Text.Fold(rows[0][1..]);
                if (section == "vertices")
                    builder.NumberNodes(NumberText.Read(rows[1]).WithPoint);
                continue;
            }
            builder.Directed |= section.StartsWith("arcs", StringComparison.Ordinal);
            switch (section)
            {
                case "vertices" when rows.Count > 1:
                    labels[Node(0)] = rows[1].ToString();
                    break;
                case "edges" or "arcs":
                    var weight = NumberText.Read(rows[2]).WithPoint;
                    hasWeights |= weight is > 1 or < 1;
                    builder.Add(Node(0), Node(1), double.IsNaN(weight) ? 1 : weight, rows.Line);
                    break;
                case "edgeslist" or "arcslist":
                    for (var cell = 1; cell < rows.Count; cell++)
                        builder.Add(Node(0), Node(cell), 1, rows.Line);
                    break;
                case "matrix":
                    var entries = rows.Cells().Select(cell => NumberText.Read(cell).WithPoint).ToArray();
                    if (entries.Length != builder.Names.Count || matrixRow == entries.Length || entries.Any(double.IsNaN))
                        throw new InputException(
                            $"{file.Name}, line {rows.Line}: the matrix needs {builder.Names.Count} rows of {builder.Names.Count} numbers."
                        );
                    hasWeights |= entries.Any(entry => entry is not (0 or 1));
                    foreach (var (node, entry) in entries.Index().Where(entry => entry.Item != 0))
                        builder.Add(matrixRow, node, entry, rows.Line);
                    matrixRow++;
                    break;
            }
        }
        builder.Relabel(labels);
        return hasWeights;
    }
}
