using Brote.Language;

namespace Brote.Models;

/// <summary>Counts the terms that writing out a model's groups would make, so that too large a model is refused before that work.</summary>
internal static class TermCount
{
    /// <summary>A term such as <c>C[a, b] * I[b] / N[b]</c> has about four nodes.</summary>
    public const long Limit = 4L * Limits.ModelTerms;

    public static InputException TooMany(Place place) =>
        place.Error($"With its sums written out, the model has more than {Text.Count(Limits.ModelTerms)} terms, the limit.");

    public static void Check(Symbols symbols)
    {
        var total = 0.0;
        foreach (var symbol in symbols.All)
        {
            foreach (var node in symbol.Declaration.Expressions)
            {
                total += symbol.Count * MinNodes(node, symbols);
                if (total > Limit)
                    throw TooMany(node.Place);
            }
        }
    }

    private static double MinNodes(Node node, Symbols symbols)
    {
        double Of(Node inner) => MinNodes(inner, symbols);
        int Members(IndexDeclaration index) => symbols.Groups.GetValueOrDefault(index.Group.Text)?.Labels.Length ?? 0;
        return node switch
        {
            // Each element takes one item of a list, and a fixed condition takes one branch.
            ListNode or NameNode => 1,
            CallNode { Function.Text: "if" } choice => 1 + choice.Arguments.Select(argument => Of(argument.Value)).DefaultIfEmpty().Min(),
            SumNode sum => 1 + sum.Indices.Aggregate(1.0, (count, index) => count * Members(index)) * Of(sum.Body),
            _ => 1 + node.Children.Sum(Of),
        };
    }
}
