using System.Text;
using System.Text.Json;
using NamedCells = System.Collections.Generic.List<System.Collections.Generic.KeyValuePair<string, string>>;

namespace Brote.Data;

/// <summary>Finds the table in a JSON file: a list of records, one record to a line, or the layouts by column and by date.</summary>
internal static class JsonTables
{
    private const int MaxWrapping = 4;

    // ArcGIS, GeoJSON and Opendatasoft put a record's cells one level down.
    private static readonly string[] Envelopes = ["attributes", "properties", "fields"];

    public static RecordTable Read(InputFile file, string? sheet)
    {
        var tables = new List<RecordTable>();
        var values = Parse(file);
        try
        {
            if (values is [var root])
                Collect(root, "", 0, tables);
            else if (OfList(values, "") is { } lines)
                tables.Add(lines);
        }
        catch (InvalidOperationException error)
        {
            throw new InputException($"{file.Name} holds text that is not valid Unicode.", error);
        }
        tables.RemoveAll(table => table.Rows == 0);
        if (tables.Count == 0)
            throw new InputException(
                $"{file.Name} is JSON, but holds no list of records, such as [{{\"date\": \"2023-03-06\", \"cases\": 3}}, …]."
            );
        var chosen = sheet is null ? tables : tables.FindAll(table => Labels.Same(table.Path, sheet));
        if (chosen.Count == 0)
            chosen = tables.FindAll(table => table.Path.Split('.').Any(part => Labels.Same(part, sheet!)));
        if (chosen.Count > 1 && chosen.FindAll(table => table.HasDates) is [var dated])
            return dated;
        if (chosen is [var only])
            return only;
        var paths = Text.List((chosen.Count == 0 ? tables : chosen).Select(table => Text.Quote(table.Path)), 12);
        throw new InputException(
            chosen.Count > 0 ? $"{file.Name} holds several tables: {paths}. Choose one with --sheet."
            : tables is [{ Path: "" }] ? $"{file.Name} holds one table, so --sheet does not apply to it."
            : $"{file.Name} has no table {Text.Quote(sheet!)}. It has {paths}."
        );
    }

    private static List<JsonElement> Parse(InputFile file)
    {
        var options = new JsonReaderOptions
        {
            AllowMultipleValues = true,
            AllowTrailingCommas = true,
            CommentHandling = JsonCommentHandling.Skip,
        };
        var reader = new Utf8JsonReader(Encoding.UTF8.GetBytes(WithoutNaN(file.ReadText(Limits.JsonCharacters))), options);
        var values = new List<JsonElement>();
        try
        {
            while (reader.Read())
                values.Add(JsonElement.ParseValue(ref reader));
            return values;
        }
        catch (JsonException error)
        {
            throw new InputException(
                $"{file.Name}, line {error.LineNumber + 1}: the JSON is damaged or cut short at character {error.BytePositionInLine + 1}. Download it again.",
                error
            );
        }
    }

    // Python writes a missing number as NaN, which JSON lacks.
    private static string WithoutNaN(string text) =>
        text.Replace("\": NaN", "\": null", StringComparison.Ordinal).Replace("\":NaN", "\":null", StringComparison.Ordinal);

    private static void Collect(JsonElement element, string path, int depth, List<RecordTable> tables)
    {
        var table = element.ValueKind switch
        {
            JsonValueKind.Array => OfList([.. element.EnumerateArray()], path),
            JsonValueKind.Object => OfNamedRows(element, path) ?? OfKeyedRows(element, path) ?? OfColumns(element, path),
            _ => null,
        };
        if (table is not null)
        {
            tables.Add(table);
        }
        else if (element.ValueKind == JsonValueKind.Array && depth == 0)
        {
            foreach (var (at, item) in element.EnumerateArray().Index().Where(entry => entry.Item.ValueKind == JsonValueKind.Array))
                Collect(item, Text.Exact(at + 1), depth + 1, tables);
        }
        else if (element.ValueKind == JsonValueKind.Object && depth < MaxWrapping)
        {
            foreach (var property in element.EnumerateObject())
                Collect(property.Value, Join(path, property.Name), depth + 1, tables);
        }
    }

    private static RecordTable? OfList(List<JsonElement> items, string path)
    {
        items.RemoveAll(item => item.ValueKind == JsonValueKind.Null);
        if (items.TrueForAll(item => item.ValueKind == JsonValueKind.Object))
        {
            var records = new RecordTable(path);
            foreach (var item in items)
                AddRecord(records, item, []);
            return records;
        }
        if (!items.TrueForAll(item => item.ValueKind == JsonValueKind.Array))
            return null;
        var rows = new RecordTable(path) { IsUnnamed = true };
        foreach (var item in items)
            rows.Add(item.EnumerateArray().Select((cell, at) => KeyValuePair.Create($"column {at + 1}", Spell(cell))));
        return rows;
    }

    // {"columns": ["date", "cases"], "data": [["2023-03-06", 3], …]}
    private static RecordTable? OfNamedRows(JsonElement element, string path)
    {
        if (!element.TryGetProperty("columns", out var names) || !IsList(names, JsonValueKind.String))
            return null;
        var rows = element.EnumerateObject().FirstOrDefault(property => IsList(property.Value, JsonValueKind.Array)).Value;
        if (rows.ValueKind != JsonValueKind.Array)
            return null;
        var table = new RecordTable(path);
        var keys =
            element.TryGetProperty("index", out var index) && index.ValueKind == JsonValueKind.Array
                ? index.EnumerateArray().Select(Spell).ToList()
                : [];
        var headers = names.EnumerateArray().Select(Spell).ToList();
        foreach (var (at, row) in rows.EnumerateArray().Index())
        {
            var cells = headers.Zip(row.EnumerateArray(), (name, cell) => KeyValuePair.Create(name, Spell(cell)));
            table.Add(at < keys.Count ? cells.Prepend(KeyCell(keys[at])) : cells);
        }
        return table;
    }

    // {"2023-03-06": 3, …} or {"2023-03-06": {"cases": 3}, …}
    private static RecordTable? OfKeyedRows(JsonElement element, string path)
    {
        if (!HasRowKeys(element) || element.EnumerateObject().Any(row => row.Value.ValueKind == JsonValueKind.Array))
            return null;
        var table = new RecordTable(path);
        foreach (var row in element.EnumerateObject())
        {
            if (row.Value.ValueKind == JsonValueKind.Object)
                AddRecord(table, row.Value, [KeyCell(row.Name)]);
            else
                table.Add([KeyCell(row.Name), new("value", Spell(row.Value))]);
        }
        return table;
    }

    // {"date": [… ], "cases": [… ]}, or as pandas writes it, {"date": {"0": …}, "cases": {"0": …}}
    private static RecordTable? OfColumns(JsonElement element, string path)
    {
        var columns = element.EnumerateObject().Where(column => !IsScalar(column.Value)).ToList();
        var areLists =
            columns.Count > 1
            && columns.TrueForAll(column => column.Value.ValueKind == JsonValueKind.Array && column.Value.EnumerateArray().All(IsScalar));
        var areKeyed =
            columns.Count > 0
            && columns.TrueForAll(column => HasRowKeys(column.Value) && column.Value.EnumerateObject().All(cell => IsScalar(cell.Value)));
        if (areLists ? columns.DistinctBy(column => column.Value.GetArrayLength()).Count() > 1 : !areKeyed)
            return null;
        var rows = new Dictionary<string, NamedCells>();
        foreach (var column in columns)
        {
            var cells = areLists
                ? column.Value.EnumerateArray().Select((cell, at) => KeyValuePair.Create(Text.Exact(at), cell))
                : column.Value.EnumerateObject().Select(cell => KeyValuePair.Create(cell.Name, cell.Value));
            foreach (var (key, cell) in cells)
            {
                rows.TryAdd(key, areLists ? [] : [KeyCell(key)]);
                rows[key].Add(new(column.Name, Spell(cell)));
            }
        }
        var table = new RecordTable(path);
        foreach (var row in rows.Values)
            table.Add(row);
        return table;
    }

    // A record with no date of its own and one list of records, such as a region with its days, gives a row for each of those.
    private static void AddRecord(RecordTable table, JsonElement record, NamedCells inherited)
    {
        NamedCells cells = [.. inherited];
        var lists = new List<JsonElement>();
        Flatten(record, "", cells, lists);
        if (lists is [var list] && !cells.Exists(cell => Cell.KindOf(cell.Value) == CellKind.Date && TimeWords.IsTimeName(cell.Key)))
        {
            foreach (var item in list.EnumerateArray())
                AddRecord(table, item, cells);
        }
        else
        {
            table.Add(cells);
        }
    }

    private static void Flatten(JsonElement record, string prefix, NamedCells cells, List<JsonElement> lists)
    {
        foreach (var property in record.EnumerateObject())
        {
            var name = Join(prefix, property.Name);
            if (property.Value.ValueKind == JsonValueKind.Object)
                Flatten(property.Value, Envelopes.Contains(name) ? "" : name, cells, lists);
            else if (IsList(property.Value, JsonValueKind.Object))
                lists.Add(property.Value);
            else if (IsScalar(property.Value))
                cells.Add(new(name, Spell(property.Value)));
        }
    }

    // Row numbers get no name, as in a CSV file from R or pandas.
    private static KeyValuePair<string, string> KeyCell(string key) =>
        new(Cell.KindOf(key) == CellKind.Date || Dates.FromMilliseconds(key) is not null ? "date" : "", key);

    private static bool HasRowKeys(JsonElement element) =>
        element.ValueKind == JsonValueKind.Object
        && element.GetPropertyCount() > 0
        && element.EnumerateObject().All(property => Cell.KindOf(property.Name) is CellKind.Date or CellKind.Number);

    private static bool IsScalar(JsonElement element) => element.ValueKind is not (JsonValueKind.Array or JsonValueKind.Object);

    private static bool IsList(JsonElement element, JsonValueKind of) =>
        element.ValueKind == JsonValueKind.Array
        && element.GetArrayLength() > 0
        && element.EnumerateArray().All(item => item.ValueKind == of);

    private static string Join(string path, string name) => path.Length == 0 ? name : $"{path}.{name}";

    // ASP.NET writes Unix times as /Date(1677628800000)/.
    private static string WithoutDateMarks(string text) =>
        text.StartsWith("/Date(", StringComparison.Ordinal) ? string.Concat(text.Skip("/Date(".Length).TakeWhile(char.IsAsciiDigit)) : text;

    private static string Spell(JsonElement cell) =>
        cell.ValueKind switch
        {
            JsonValueKind.Null => "",
            JsonValueKind.String => WithoutDateMarks(cell.GetString()!.Trim()),
            JsonValueKind.Number => Cell.Unambiguous(cell.GetRawText()),
            _ => cell.GetRawText(),
        };
}
