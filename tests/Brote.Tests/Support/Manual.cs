using System.Text.RegularExpressions;

namespace Brote.Tests.Support;

internal static class Manual
{
    public static IEnumerable<string> Pages =>
        Directory
            .GetFiles(Path.Combine(Files.Root, "docs"), "*.md")
            .Select(path => $"docs/{Path.GetFileName(path)}")
            .Append("README.md")
            .Order();

    public static string Read(string page) => File.ReadAllText(Path.Combine(Files.Root, page));

    public static List<(string Language, string Code)> Blocks(string page) =>
        [
            .. Regex
                .Matches(Read(page), @"^```(\w+)\n(.*?)^```", RegexOptions.Multiline | RegexOptions.Singleline)
                .Select(match => (match.Groups[1].Value, match.Groups[2].Value)),
        ];
}
