using System.Text.Json.Nodes;
using Microsoft.VisualBasic.FileIO;

namespace Brote.Cli;

/// <summary>Turns the CSV that the library writes into a JSON object for each row.</summary>
internal static class CsvRows
{
    public static JsonArray ToJson(byte[] csv)
    {
        using var parser = new TextFieldParser(new MemoryStream(csv)) { Delimiters = [","], TrimWhiteSpace = false };
        var names = parser.ReadFields() ?? [];
        var rows = new JsonArray();
        while (parser.ReadFields() is { } cells)
            rows.Add((JsonNode)new JsonObject(names.Zip(cells, (name, cell) => KeyValuePair.Create(name, Value(cell)))));
        return rows;
    }

    private static JsonNode? Value(string cell)
    {
        if (cell.Length == 0)
            return null;
        var number = Verb.Number(cell);
        return double.IsFinite(number) ? number : cell;
    }
}
