using System.Text.Json;
using System.Text.Json.Nodes;
using Brote.Data;

namespace Brote.Cli;

/// <summary>The command line of cluster work that has no run folder, kept with its finished tasks so that <c>brote resume</c> can give it again.</summary>
/// <param name="Folder">Where it was given.</param>
/// <param name="Arguments">Its words, with the seed.</param>
internal sealed record StoredCommand(string Folder, string[] Arguments)
{
    private const string FileName = "command.json";

    public static StoredCommand? Load(string scratch)
    {
        var path = Path.Combine(scratch, FileName);
        if (!File.Exists(path))
            return null;
        try
        {
            var json = JsonNode.Parse(File.ReadAllText(path));
            if (
                (string?)json?["folder"] is { } folder
                && Json.Strings(json["arguments"]) is ["simulate" or "sbc" or "r0-study", ..] arguments
            )
                return new StoredCommand(folder, arguments);
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException) { }
        throw new InputException(
            $"{path} is damaged. Give the first command again with the same --seed, and it takes up the finished work."
        );
    }

    public void Save(string scratch) =>
        OutputFile.WriteOwn(
            Path.Combine(scratch, FileName),
            Json.Write(new JsonObject().Put("folder", Folder).Put("arguments", Json.List(Arguments)))
        );
}
