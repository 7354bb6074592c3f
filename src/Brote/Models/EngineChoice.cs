using Brote.Language;
using Brote.Networks;
using Brote.Symbolic;

namespace Brote.Models;

internal enum EngineKind
{
    Ode,
    Fractional,
    Gillespie,
    Binomial,
    Network,
}

/// <summary>An engine with its arguments.</summary>
internal sealed record EngineChoice(EngineKind Kind, string Text)
{
    private static readonly Dictionary<string, (EngineKind Kind, string[] Arguments)> Signatures = new()
    {
        ["ode"] = (EngineKind.Ode, []),
        ["fractional"] = (EngineKind.Fractional, ["order", "step", "method"]),
        ["gillespie"] = (EngineKind.Gillespie, []),
        ["binomial"] = (EngineKind.Binomial, ["step", "rule"]),
        ["network"] = (EngineKind.Network, ["graph", "weighted", "first"]),
    };

    public bool IsDeterministic => Kind is EngineKind.Ode or EngineKind.Fractional;

    public string Name => Kind.ToString().ToLowerInvariant();

    public Expr? Order { get; init; }

    public double? Step { get; init; }

    /// <summary>Fractional: the plain predictor-corrector with direct sums.</summary>
    public bool UsesPece { get; init; }

    /// <summary>Binomial: a probability is hazard × step.</summary>
    public bool IsLinear { get; init; }

    public string? NetworkPath { get; init; }

    public DegreeLaw? NetworkLaw { get; init; }

    public bool Weighted { get; init; }

    /// <summary>The nodes that start infected; random when empty.</summary>
    public string[] FirstCases { get; init; } = [];

    /// <param name="call">The engine as written.</param>
    /// <param name="bind">Binds an expression of the model.</param>
    /// <param name="folder">What a network's path is relative to.</param>
    public static EngineChoice Bind(CallNode call, Func<Node, Expr> bind, string folder)
    {
        if (!Signatures.TryGetValue(call.Function.Text, out var signature))
        {
            throw new ModelError(
                call.Function.Place,
                $"There is no engine {Brote.Text.Quote(call.Function.Text)}."
                    + $"{Brote.Text.Suggestion(call.Function.Text, Signatures.Keys)} Choose {Brote.Text.List(Signatures.Keys, 5, "or")}."
            );
        }
        var args = Arguments.Match(
            call,
            signature.Arguments,
            required: signature.Kind is EngineKind.Fractional or EngineKind.Network ? 1 : 0
        );
        double Number(Node node) =>
            bind(node) is { IsConstant: true } value ? value.Value : throw new ModelError(node.Place, "This must be a fixed number.");
        double? Step(Node? node) =>
            node is null ? null
            : Number(node) is > 0 and < double.PositiveInfinity and var step ? step
            : throw new ModelError(node.Place, "The step must be positive.");

        var engine = new EngineChoice(signature.Kind, call.Place.Text);
        switch (signature.Kind)
        {
            case EngineKind.Fractional:
                var order = bind(args[0]!);
                if (!order.HasOnly(Uses.Parameters) || order is { IsConstant: true, Value: not (> 0 and <= 1) })
                    throw new ModelError(args[0]!.Place, "The order must be a number or a parameter, above 0 and at most 1.");
                return engine with { Order = order, Step = Step(args[1]), UsesPece = Word(args[2], "collocation", "pece") == "pece" };
            case EngineKind.Binomial:
                return engine with { Step = Step(args[0]) ?? 1, IsLinear = Word(args[1], "exponential", "linear") == "linear" };
            case EngineKind.Network:
                var first =
                    args[2] is ListNode list ? list.Items
                    : args[2] is { } one ? [one]
                    : [];
                engine = engine with
                {
                    Weighted = Word(args[1], "false", "true") == "true",
                    FirstCases = [.. first.Select(node => (node as StringNode)?.Value ?? node.Place.Text)],
                };
                return args[0] is StringNode file
                    ? engine with
                    {
                        NetworkPath = Path.Combine(folder, file.Value),
                    }
                    : engine with
                    {
                        NetworkLaw = Law(args[0]!, Number),
                    };
            default:
                return engine;
        }
    }

    /// <summary>The engine for <c>--network</c>: a file or a random graph.</summary>
    public static EngineChoice ForNetwork(string fileOrLaw) =>
        DegreeLaw.LooksLikeOne(fileOrLaw)
            ? new(EngineKind.Network, $"network({fileOrLaw})") { NetworkLaw = DegreeLaw.Parse(fileOrLaw) }
            : new(EngineKind.Network, $"network(\"{fileOrLaw}\")") { NetworkPath = fileOrLaw };

    private static string Word(Node? node, params string[] choices) =>
        node is null ? choices[0]
        : ((node as StringNode)?.Value ?? node.Place.Text) is var word && choices.Contains(word) ? word
        : throw new ModelError(node.Place, $"Write {Brote.Text.List(choices.Select(Brote.Text.Quote), 5, "or")} here.");

    private static DegreeLaw Law(Node node, Func<Node, double> number)
    {
        var call = node as CallNode ?? new CallNode(node.Place, new Token(TokenKind.Name, node.Place.Text, node.Place), []);
        if (!DegreeLaw.Signatures.TryGetValue(call.Function.Text, out var names))
            throw new ModelError(call.Function.Place, DegreeLaw.Unknown(call.Function.Text) + " A file's name goes in quotes.");
        var law = new DegreeLaw(call.Function.Text, [.. Arguments.Match(call, names).Select(argument => number(argument!))]);
        return law.Fault is { } fault ? throw new ModelError(node.Place, $"In {law.Name}({string.Join(", ", names)}), {fault}.") : law;
    }
}
