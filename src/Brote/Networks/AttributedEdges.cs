using System.Text.RegularExpressions;
using Brote.Data;

namespace Brote.Networks;

/// <summary>Edge lists as NetworkX writes them: two nodes, then the edge's attributes as a Python dictionary.</summary>
internal static partial class AttributedEdges
{
    public static bool Read(Grid grid, GraphOptions options, GraphBuilder builder)
    {
        var hasWeights = false;
        using var reader = grid.Open();
        while (reader.Next())
        {
            if (reader.IsComment)
                continue;
            var cells = reader.Cells();
            var names = cells.TakeWhile(cell => cell is not ['{', ..]).Count();
            if (names != 2)
                throw new InputException(
                    $"{grid.Place(reader.Line)}: the row has {Text.Count(names, "name")} before its attributes, and an edge needs two. "
                        + "If names hold spaces, write the file with tabs between them."
                );
            var weight = Weight().Match(string.Join(' ', cells[names..]));
            hasWeights |= weight.Success;
            var value = weight.Success && options.Weighted ? NumberText.Read(weight.Groups[1].ValueSpan).WithPoint : 1;
            builder.Add(builder.Node(cells[0]), builder.Node(cells[1]), value, reader.Line);
        }
        if (options.Weighted && !hasWeights)
            builder.Warnings.Add($"{grid.Name} has no attribute 'weight', so each edge weighs 1.");
        return hasWeights;
    }

    // NumPy 2 writes np.float64(2.5).
    [GeneratedRegex("""['"]weight['"]:\s*(?:np\.\w+\()?['"]?([^,})'"\s]+)""", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Weight();
}
