using System.Text;
using Brote.Data;

namespace Brote.Models;

/// <summary>A built-in model with its data.</summary>
public sealed class Example
{
    private const string Folder = "examples/";
    private const string CommandMark = "# Try: ";

    private readonly string text;

    private Example(string name)
    {
        Name = name;
        text = Encoding.UTF8.GetString(Read(name + ".epi"));
    }

    /// <summary>Every example, by name.</summary>
    public static IReadOnlyList<Example> All =>
        [
            .. Resources
                .Where(file => file.EndsWith(".epi", StringComparison.Ordinal))
                .Select(file => file[..^4])
                .Order(StringComparer.Ordinal)
                .Select(name => new Example(name)),
        ];

    /// <summary>Its name.</summary>
    public string Name { get; }

    /// <summary>What it shows, in a line.</summary>
    public string Description => text.Split('\n')[0].TrimStart('#', ' ');

    /// <summary>Commands to try in the folder that it was written to.</summary>
    public IReadOnlyList<string> Commands =>
        [
            .. text.Split('\n')
                .Where(line => line.StartsWith(CommandMark, StringComparison.Ordinal))
                .Select(line => line[CommandMark.Length..]),
        ];

    private static IEnumerable<string> Resources =>
        typeof(Example).Assembly.GetManifestResourceNames().Select(resource => resource[Folder.Length..]);

    /// <summary>The example of this name.</summary>
    public static Example Named(string name) =>
        All.FirstOrDefault(example => example.Name == name || example.Name + ".epi" == name)
        ?? throw new InputException(
            $"There is no example {Text.Quote(name)}.{Text.Suggestion(name, All.Select(example => example.Name))} 'brote new' lists them."
        );

    /// <summary>Writes the model and the files that it mentions, and returns their paths. A file that has been changed is not replaced unless asked.</summary>
    public IReadOnlyList<string> Write(string folder, bool overwrite = false)
    {
        var words = text.Split([' ', '"', '\n']).ToHashSet();
        var files = Resources
            .Where(words.Contains)
            .Prepend(Name + ".epi")
            .Distinct()
            .Select(file => (Path: Path.Combine(folder, file), Bytes: Read(file)))
            .ToList();
        if (
            !overwrite
            && files.Find(file => File.Exists(file.Path) && !File.ReadAllBytes(file.Path).SequenceEqual(file.Bytes)).Path is { } edited
        )
            throw new InputException(
                $"{edited} already exists and differs from the example. Choose another --out, or give --force to replace it."
            );
        files.ForEach(file => OutputFile.Write(file.Path, file.Bytes));
        return [.. files.Select(file => file.Path)];
    }

    private static byte[] Read(string file)
    {
        using var stream = typeof(Example).Assembly.GetManifestResourceStream(Folder + file)!;
        var bytes = new byte[stream.Length];
        stream.ReadExactly(bytes);
        return bytes;
    }
}
