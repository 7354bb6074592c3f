using System.Text.Json.Nodes;
using Brote.Data;
using Brote.Models;

namespace Brote.Tests.Support;

/// <summary>The repository's own files, and the outside reference material if it lies beside the checkout.</summary>
internal static class Files
{
    public static string Root { get; } = FindRoot();

    /// <summary>The right answers for the reference models, from methods that share nothing with Brote.</summary>
    public static JsonNode Expected(string model) => JsonNode.Parse(File.ReadAllText(Fixture("expected.json")))[model];

    public static string Example(string file) => Path.Combine(Root, "examples", file);

    public static string Fixture(string file) => Path.Combine(Root, "tests", "Brote.Tests", "Fixtures", file);

    /// <summary>An ordinary input on which a plausible wrong answer is easy to give.</summary>
    public static string Fault(string file) =>
        Fixture(
            Path.Combine(
                "faults",
                file.EndsWith(".epi", StringComparison.Ordinal) || File.Exists(Fixture($"faults/models/{file}")) ? "models" : "files",
                file
            )
        );

    public static Model Model(string name) =>
        Models.Model.Load(File.Exists(Example(name + ".epi")) ? Example(name + ".epi") : Fixture(name + ".epi"));

    public static DataFile Data(string file) => DataFile.Load(Example(file));

    /// <summary>Skips the test if the material is absent.</summary>
    public static string Shared(string file)
    {
        var path = Path.GetFullPath(Path.Combine(Root, "..", "shared", file));
        Skip.IfNot(Path.Exists(path), $"Needs ../shared/{file}, which cannot be part of this repository.");
        return path;
    }

    public static JsonNode SharedJson(string file) => JsonNode.Parse(File.ReadAllText(Shared(file)));

    public static string OnPath(string program) =>
        Environment
            .GetEnvironmentVariable("PATH")
            .Split(Path.PathSeparator)
            .Select(folder => Path.Combine(folder, program))
            .FirstOrDefault(File.Exists);

    /// <summary>Skips the test if a tool is missing, except in CI, which installs them all.</summary>
    public static void Need(bool isPresent, string what)
    {
        Assert.True(isPresent || Environment.GetEnvironmentVariable("BROTE_REQUIRE_TOOLS") is null, $"Needs {what}.");
        Skip.IfNot(isPresent, $"Needs {what}; .ci/run installs it.");
    }

    public static void CopyFolder(string from, string to)
    {
        Directory.CreateDirectory(to);
        foreach (var file in Directory.GetFiles(from))
            File.Copy(file, Path.Combine(to, Path.GetFileName(file)));
    }

    private static string FindRoot()
    {
        var folder = AppContext.BaseDirectory;
        while (!File.Exists(Path.Combine(folder, "Brote.slnx")))
            folder = Path.GetDirectoryName(folder);
        return folder;
    }
}

internal sealed class Scratch : IDisposable
{
    public string Folder { get; } = Directory.CreateTempSubdirectory("brote-test-").FullName;

    public string this[string name] => Path.Combine(Folder, name);

    public string Write(string name, string text) => Write(name, System.Text.Encoding.UTF8.GetBytes(text));

    public string Write(string name, byte[] bytes)
    {
        File.WriteAllBytes(this[name], bytes);
        return this[name];
    }

    public void Dispose() => Directory.Delete(Folder, recursive: true);
}
