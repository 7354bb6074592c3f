using System.CommandLine;
using System.Text.Json;
using Brote.Data;

namespace Brote.Cli;

/// <summary>The command line of work that has no run folder, kept with its finished tasks so that <c>brote resume</c> can give it again.</summary>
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
            var stored = JsonSerializer.Deserialize(File.ReadAllText(path), CommandJson.Default.StoredCommand);
            if (
                stored is { Arguments: ["simulate" or "profile" or "backtest" or "sbc" or "r0-study", ..] }
                && !stored.Arguments.Contains(null)
            )
                return stored;
        }
        catch (JsonException) { }
        throw new InputException(
            $"{path} is damaged. Give the first command again with the same --seed, and it takes up the finished work."
        );
    }

    /// <summary>The command that is being run.</summary>
    public static StoredCommand Of(ParseResult args, long seed)
    {
        string[] words = [.. args.Tokens.Select(token => token.Value)];
        return new(Directory.GetCurrentDirectory(), words.Contains("--seed") ? words : [words[0], $"--seed={seed}", .. words[1..]]);
    }

    public static string Advice(string scratch) =>
        $"The finished tasks are kept. Finish the rest with: brote resume {Terminal.Typed(scratch)}";

    public void Save(string scratch)
    {
        using var file = new OutputFile(Path.Combine(scratch, FileName));
        file.Append(CommandJson.Write(this, CommandJson.Default.StoredCommand));
        file.Commit();
    }
}
