using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using Brote.Numerics;

namespace Brote.Data;

/// <summary>Builds strict JSON, in which a number that is not finite is null.</summary>
internal static class Json
{
    private static readonly JsonWriterOptions Layout = new()
    {
        Indented = true,
        NewLine = "\n",
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    public static JsonNode? Number(double? value) => value is { } number && double.IsFinite(number) ? JsonValue.Create(number + 0.0) : null;

    public static JsonObject Put(this JsonObject json, string name, double? value) => json.Put(name, Number(value));

    public static JsonObject Put(this JsonObject json, string name, JsonNode? value)
    {
        json[name] = value;
        return json;
    }

    public static JsonArray List<T>(IEnumerable<T> items, Func<T, JsonNode?> convert) => [.. items.Select(convert)];

    public static JsonArray List(IEnumerable<string> texts) => List(texts, text => text);

    public static JsonArray List(IEnumerable<double> numbers) => List(numbers, number => Number(number));

    public static JsonObject Map<T>(IEnumerable<T> items, Func<T, string> name, Func<T, JsonNode?> convert) =>
        new(items.Select(item => KeyValuePair.Create(name(item), convert(item))));

    public static JsonObject Of(Spread spread) =>
        new JsonObject()
            .Put("mean", spread.Mean)
            .Put("sd", spread.Sd)
            .Put("q2.5", spread.Lower95)
            .Put("q50", spread.Median)
            .Put("q97.5", spread.Upper95);

    public static double[] Numbers(JsonNode? list) => [.. list!.AsArray().Select(item => (double?)item ?? double.NaN)];

    public static string[] Strings(JsonNode? list) => [.. list?.AsArray().Select(item => (string)item!) ?? []];

    public static string Write(JsonNode json)
    {
        using var stream = new MemoryStream();
        using (var writer = new Utf8JsonWriter(stream, Layout))
            json.WriteTo(writer);
        return Encoding.UTF8.GetString(stream.GetBuffer(), 0, (int)stream.Length) + "\n";
    }
}
