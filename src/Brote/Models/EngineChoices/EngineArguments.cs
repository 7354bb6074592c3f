using Brote.Language;
using Brote.Symbolic;

namespace Brote.Models;

/// <summary>The arguments of an <c>engine</c> line, and the ways in which engines read them.</summary>
/// <param name="Call">The engine as written.</param>
/// <param name="Bind">Binds an expression of the model.</param>
/// <param name="Folder">What paths are relative to.</param>
internal sealed record EngineArguments(CallNode Call, Func<Node, Expr> Bind, string Folder)
{
    public string Written => Call.Place.Text;

    /// <summary>The first choice is the default.</summary>
    public static string Word(Node? node, params string[] choices)
    {
        var word = node is null ? choices[0] : (node as StringNode)?.Value ?? node.Place.Text;
        return choices.Contains(word)
            ? word
            : throw new ModelError(node!.Place, $"Write {Text.List(choices.Select(Text.Quote), 5, "or")} here.");
    }

    public Node?[] Match(string[] names, int required = 0) => Arguments.Match(Call, names, required);

    public double Number(Node node) =>
        Bind(node) is { IsConstant: true } value ? value.Value : throw new ModelError(node.Place, "This must be a fixed number.");

    public double? Step(Node? node) =>
        node is null ? null
        : Number(node) is > 0 and < double.PositiveInfinity and var step ? step
        : throw new ModelError(node.Place, "The step must be positive.");
}
