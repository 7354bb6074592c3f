using System.Text.Json.Nodes;
using Microsoft.VisualBasic.FileIO;

namespace Brote.Cli;

/// <summary>Turns the CSV that the library writes into a JSON object for each row.</summary>
internal static class CsvRows
{
    public static JsonArray ToJson(byte[] csv)
    {
        using var reader = new StreamReader(new MemoryStream(csv));
        var names = Cells(reader.ReadLine() ?? "");
        var rows = new JsonArray();
        while (reader.ReadLine() is { } line)
            rows.Add((JsonNode)new JsonObject(names.Zip(Cells(line), (name, cell) => KeyValuePair.Create(name, Value(cell)))));
        return rows;
    }

    // The parser is slow, and few lines need it. No name holds a line break.
    private static string[] Cells(string line)
    {
        if (!line.Contains('"'))
            return line.Split(',');
        using var parser = new TextFieldParser(new StringReader(line)) { Delimiters = [","], TrimWhiteSpace = false };
        return parser.ReadFields() ?? [];
    }

    private static JsonNode? Value(string cell)
    {
        if (cell.Length == 0)
            return null;
        var number = Verb.Number(cell);
        return double.IsFinite(number) ? number : cell;
    }
}
