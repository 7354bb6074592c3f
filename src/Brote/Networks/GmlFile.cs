using System.Net;
using System.Text;
using System.Text.RegularExpressions;
using Brote.Data;

namespace Brote.Networks;

/// <summary>The Graph Modelling Language: keys and values, where a value may be a bracketed list of more.</summary>
internal static partial class GmlFile
{
    public static bool Recognises(string start) => Opening().IsMatch(start);

    public static bool Read(InputFile file, GraphBuilder builder)
    {
        using var text = file.OpenText();
        var path = new Stack<string>();
        var fields = new Dictionary<string, string>();
        var labels = new Dictionary<int, string>();
        var hasWeights = false;
        string? key = null;
        foreach (var (token, quoted, line) in Tokens(text, file.Name))
        {
            string Field(string name, string owner) =>
                fields.GetValueOrDefault(name) ?? throw new InputException($"{file.Name}, line {line}: this {owner} has no '{name}'.");
            if (token == "]" && !quoted)
            {
                if (!path.TryPop(out var closed))
                    throw new InputException($"{file.Name}, line {line}: ']' closes nothing.");
                if (path.Count != 1)
                    continue;
                if (
                    closed == "node"
                    && builder.Node(Field("id", closed)) is var node
                    && (fields.GetValueOrDefault("label") ?? fields.GetValueOrDefault("name")) is { } label
                )
                    labels[node] = WebUtility.HtmlDecode(label);
                if (closed == "edge")
                {
                    var weight = fields.GetValueOrDefault("weight") ?? fields.GetValueOrDefault("value");
                    hasWeights |= weight is not null;
                    builder.Add(
                        builder.Node(Field("source", closed)),
                        builder.Node(Field("target", closed)),
                        NumberText.Read(weight ?? "1").WithPoint,
                        line
                    );
                }
                fields.Clear();
            }
            else if (key is null)
            {
                key = token.ToLowerInvariant();
            }
            else
            {
                if (token == "[" && !quoted)
                    path.Push(key);
                else if (path.Count == 2)
                    fields[key] = token;
                else if (path.Count == 1 && key == "directed")
                    builder.Directed = token == "1";
                key = null;
            }
        }
        if (path.Count > 0)
            throw new InputException($"{file.Name} ends inside '{Text.Printable(path.Peek())} [': the file is cut short.");
        builder.Relabel(labels);
        return hasWeights;
    }

    private static IEnumerable<(string Token, bool Quoted, int Line)> Tokens(TextReader text, string name)
    {
        var token = new StringBuilder();
        var line = 1;
        int c;
        while ((c = text.Read()) >= 0)
        {
            if (c == '#')
                text.ReadLine();
            if (c is '\n' or '#' || (c == '\r' && text.Peek() != '\n'))
                line++;
            if (c == '#' || char.IsWhiteSpace((char)c))
                continue;
            token.Clear();
            if (c != '"')
                token.Append((char)c);
            while (
                c is not ('[' or ']')
                && text.Peek() is >= 0 and var next
                && (c == '"' ? next != '"' : next is not ('[' or ']') && !char.IsWhiteSpace((char)next))
            )
            {
                if (next == '\n')
                    line++;
                if (token.Append((char)text.Read()).Length > Limits.RowCharacters)
                    throw new InputException($"{name}, line {line}: a value is too long. Is a quote left open?");
            }
            if (c == '"')
                text.Read();
            yield return (token.ToString(), c == '"', line);
        }
    }

    [GeneratedRegex(@"(^|\s)graph\s*\[", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Opening();
}
