using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace Brote.Cli;

internal sealed record ExampleJson(string Name, string Description);

internal sealed record ExamplesJson(ExampleJson[] Examples);

internal sealed record WrittenExampleJson(IReadOnlyList<string> Files, IReadOnlyList<string> Commands);

/// <summary>The fields of a row are the model's own variables.</summary>
internal sealed record SimulatedJson(long Seed, string? File, JsonArray? Rows, IReadOnlyList<string> Warnings);

/// <summary>The documents that are the command's own. The library writes the rest, in the same layout.</summary>
[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower,
    RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true
)]
[JsonSerializable(typeof(ExamplesJson))]
[JsonSerializable(typeof(WrittenExampleJson))]
[JsonSerializable(typeof(SimulatedJson))]
[JsonSerializable(typeof(StoredCommand))]
internal sealed partial class CommandJson : JsonSerializerContext
{
    public static string Write<T>(T document, JsonTypeInfo<T> type)
    {
        var layout = new JsonWriterOptions
        {
            Indented = true,
            NewLine = "\n",
            Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
        };
        using var stream = new MemoryStream();
        using (var writer = new Utf8JsonWriter(stream, layout))
            JsonSerializer.Serialize(writer, document, type);
        return Encoding.UTF8.GetString(stream.GetBuffer(), 0, (int)stream.Length) + "\n";
    }
}
