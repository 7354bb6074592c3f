using System.Text.RegularExpressions;
using Brote.Data;

namespace Brote.Diagnostics;

internal static partial class DrawsFile
{
    private static readonly string[] Bookkeeping = ["chain", "draw", ".chain", ".iteration", ".draw", "iteration", "iter"];

    public static Draws Read(IEnumerable<string> paths)
    {
        string[]? names = null;
        var chains = new List<List<double[]>>();
        var warnings = new List<string>();
        foreach (var path in paths.Select(path => Directory.Exists(path) ? Path.Combine(path, "draws.csv") : path))
        {
            var file = InputFile.Open(path);
            var table = Table.Read(new Grid(file), []);
            // An unnamed column holds row names if it is the first, and nothing if a separator ends every line.
            bool IsSpare(int column) =>
                table.Names[column] == $"column {column + 1}" && (column == 0 || table.Kind(column) == CellKind.Missing);
            var kept = table.Columns.Where(column => !Bookkeeping.Contains(Text.Fold(table.Names[column])) && !IsSpare(column)).ToArray();
            string[] own = [.. kept.Select(column => table.Names[column])];
            if (own.Length == 0 || !table.Header.IsWritten)
                throw new InputException($"{file.Name} needs a header row that names its variables.");
            if (!(names ??= own).SequenceEqual(own))
                throw new InputException($"{file.Name} has other columns than the first file, so they are not chains of one fit.");

            // A row of words under the header gives units.
            var hasUnits =
                table.Rows.Count > 1
                && kept.All(column => Cell.KindOf(table.Rows[0][column]) != CellKind.Number)
                && kept.Any(column =>
                    Cell.KindOf(table.Rows[0][column]) == CellKind.Text
                    && !table.Rows[0][column].Contains("inf", StringComparison.OrdinalIgnoreCase)
                );
            var rows = table.Rows.Skip(SavedWarmup(file) + (hasUnits ? 1 : 0)).ToList();
            if (rows is [_, .., var last] && last.Cells.Length < rows[0].Cells.Length)
            {
                warnings.Add($"{table.Grid.Place(last.Line)}: left out a last row that is cut short.");
                rows.RemoveAt(rows.Count - 1);
            }
            rows.ForEach(table.RefuseExtraCells);
            var columns = kept.Select(column => Numbers(table, rows, column, warnings)).ToArray();
            var chainColumn = table.FirstNamed("chain", ".chain");
            var order = table.FirstNamed("draw", ".iteration", "iteration", "iter") is { } numbered
                ? Numbers(table, rows, numbered, warnings)
                : null;
            chains.AddRange(
                Enumerable
                    .Range(0, rows.Count)
                    .GroupBy(row => chainColumn is { } column ? rows[row][column] : "")
                    .OrderBy(chain => NumberText.Read(chain.Key).WithPoint)
                    .Select(chain =>
                        chain.OrderBy(row => order?[row] ?? 0).Select(row => columns.Select(column => column[row]).ToArray()).ToList()
                    )
            );
        }
        if (names is null || chains.Count == 0)
            throw new InputException("There are no draws to read.");
        var length = chains.Min(chain => chain.Count);
        if (chains.Any(chain => chain.Count > length))
            warnings.Add($"The chains differ in length, so only the first {Text.Count(length)} draws of each are used.");
        return new Draws(
            names,
            chains.Count,
            [.. names.Select((_, column) => chains.SelectMany(chain => chain.Take(length)).Select(row => row[column]).ToArray())]
        )
        {
            Warnings = warnings,
        };
    }

    private static double[] Numbers(Table table, List<Row> rows, int column, List<string> warnings)
    {
        static double Infinite(string cell) =>
            cell.Length > 9
                ? 0
                : cell.ToLowerInvariant() switch
                {
                    "inf" or "+inf" or "infinity" => double.PositiveInfinity,
                    "-inf" or "-infinity" => double.NegativeInfinity,
                    "-nan" => double.NaN,
                    _ => 0,
                };
        var finite = table.Numbers(column, rows.FindAll(row => Infinite(row[column]) == 0), null, warnings);
        var next = 0;
        return [.. rows.Select(row => Infinite(row[column]) is var special && special == 0 ? finite[next++] : special)];
    }

    // CmdStan writes its settings as comments above the header, and its warm-up draws first if asked to keep them.
    private static int SavedWarmup(InputFile file)
    {
        if (file.Format != FileFormat.Text)
            return 0;
        using var reader = file.OpenText();
        var settings = new Dictionary<string, string>();
        while (reader.Peek() == '#')
        {
            if (Setting().Match(reader.ReadLine()!) is { Success: true } match)
                settings.TryAdd(match.Groups[1].Value, match.Groups[2].Value);
        }
        double Number(string name, double otherwise) =>
            NumberText.Read(settings.GetValueOrDefault(name)).WithPoint is > 0 and var value ? value : otherwise;
        return settings.GetValueOrDefault("save_warmup") is "1" or "true"
            ? (int)Math.Ceiling(Number("num_warmup", Number("warmup", 0)) / Number("thin", 1))
            : 0;
    }

    [GeneratedRegex(@"^#\s*(\w+)\s*=\s*(\w+)")]
    private static partial Regex Setting();
}
