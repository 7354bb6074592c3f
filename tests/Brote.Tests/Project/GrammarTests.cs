using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Brote.Models;

namespace Brote.Tests.Project;

public class GrammarTests
{
    private static readonly JsonArray Patterns = JsonNode
        .Parse(File.ReadAllText(Path.Combine(Files.Root, "editors", "vscode", "syntaxes", "epi.tmLanguage.json")))["patterns"]
        .AsArray();

    // As TextMate does it: the earliest match wins, and then the first pattern.
    private static IEnumerable<(string Text, string Scope)> Tokens(string line)
    {
        var at = 0;
        while (true)
        {
            var (rule, match) = Patterns
                .Select(pattern => (Rule: pattern, Match: new Regex((string)pattern["match"]).Match(line, at)))
                .MinBy(found => found.Match.Success ? found.Match.Index : int.MaxValue);
            if (!match.Success)
                yield break;
            yield return (match.Value.Trim(), (string)(rule["name"] ?? rule["captures"]["1"]["name"]));
            at = match.Index + match.Length;
        }
    }

    [Fact]
    public void Every_statement_and_call_in_the_examples_is_coloured() =>
        Assert.All(
            Directory.GetFiles(Files.Example(""), "*.epi").SelectMany(File.ReadLines).Where(line => line is [not ('#' or ' '), ..]),
            line =>
            {
                var tokens = Tokens(line).ToList();
                Assert.Equal("storage.type.epi", tokens[0].Scope);
                foreach (Match call in Regex.Matches(Regex.Replace(line, "#.*|\"[^\"]*\"|^engine \\w+", ""), @"\w+(?=\()"))
                    Assert.Contains(
                        tokens,
                        token => token.Text == call.Value && token.Scope.StartsWith("support.", StringComparison.Ordinal)
                    );
            }
        );

    [Fact]
    public void Every_function_of_the_language_is_known()
    {
        var message = Assert.ThrowsAny<InputException>(() => Model.Parse("compartment X = zzzzzz(1)")).Message;
        var functions = Regex
            .Match(message, @"The functions are (.*?)( and \d+ more)?\.")
            .Groups[1]
            .Value.Split([", ", " and "], StringSplitOptions.None);
        Assert.True(functions.Length > 15);
        Assert.All(functions, name => Assert.Equal((name, "support.function.epi"), Tokens($"{name}(").Single()));
    }
}
