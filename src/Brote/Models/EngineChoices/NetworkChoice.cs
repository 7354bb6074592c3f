using Brote.Language;
using Brote.Networks;

namespace Brote.Models;

/// <summary>A jump process on a contact network, which is a file or a random graph.</summary>
internal sealed record NetworkChoice(string Text) : EngineChoice(Text)
{
    public override string Name => "network";

    public override bool IsDeterministic => false;

    public override bool FollowsIndividuals => true;

    public override bool HasErrorControl => false;

    public override bool HasMemory => false;

    public override bool IsWellMixed => false;

    public override double? TimeStep => null;

    public string? File { get; init; }

    public DegreeLaw? Law { get; init; }

    public bool Weighted { get; init; }

    /// <summary>The nodes that start infected; random when empty.</summary>
    public string[] FirstCases { get; init; } = [];

    public static NetworkChoice Bind(EngineArguments arguments)
    {
        var given = arguments.Match(["graph", "weighted", "first"], required: 1);
        var first =
            given[2] is ListNode list ? list.Items
            : given[2] is { } one ? [one]
            : [];
        return new(arguments.Written)
        {
            Weighted = EngineArguments.Word(given[1], "false", "true") == "true",
            FirstCases = [.. first.Select(node => (node as StringNode)?.Value ?? node.Place.Text)],
            File = given[0] is StringNode file ? Path.Combine(arguments.Folder, file.Value) : null,
            Law = given[0] is StringNode ? null : BindLaw(given[0]!, arguments),
        };
    }

    /// <summary>The engine for a network that is given outside the model.</summary>
    public static NetworkChoice Of(string fileOrLaw) =>
        DegreeLaw.LooksLikeOne(fileOrLaw)
            ? new($"network({fileOrLaw})") { Law = DegreeLaw.Parse(fileOrLaw) }
            : new($"network(\"{fileOrLaw}\")") { File = fileOrLaw };

    private static DegreeLaw BindLaw(Node node, EngineArguments arguments)
    {
        var call = node as CallNode ?? new CallNode(node.Place, new Token(TokenKind.Name, node.Place.Text, node.Place), []);
        if (!DegreeLaw.Signatures.TryGetValue(call.Function.Text, out var names))
            throw new ModelError(call.Function.Place, DegreeLaw.Unknown(call.Function.Text) + " A file's name goes in quotes.");
        var law = new DegreeLaw(call.Function.Text, [.. Arguments.Match(call, names).Select(argument => arguments.Number(argument!))]);
        return law.Fault is { } fault ? throw new ModelError(node.Place, $"In {law.Name}({string.Join(", ", names)}), {fault}.") : law;
    }
}
