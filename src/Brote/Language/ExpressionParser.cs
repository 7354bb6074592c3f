using System.Globalization;
using Brote.Data;

namespace Brote.Language;

/// <summary>Recursive descent over expressions. Inside brackets an end of line is only a space.</summary>
internal class ExpressionParser(Source source)
{
    private static readonly string[][] Precedence =
    [
        ["<", "<=", ">", ">=", "==", "!="],
        ["+", "-"],
        ["*", "/"],
    ];

    private readonly Stack<Token> open = new();
    private int nesting;

    protected List<Token> Tokens { get; } = Lexer.Read(source);

    protected int Position { get; set; }

    protected Token Current
    {
        get
        {
            while (
                open.Count > 0
                && Position < Tokens.Count - 1
                && Tokens[Position].Kind == TokenKind.EndOfLine
                && !StartsStatement(Position + 1)
            )
                Position++;
            return Tokens[Position].Kind == TokenKind.Invalid
                ? throw new ModelError(Tokens[Position].Place, Tokens[Position].Text)
                : Tokens[Position];
        }
    }

    private Place Previous => Tokens[Position - 1].Place;

    protected virtual bool StartsStatement(int position) => false;

    protected void ForgetBrackets()
    {
        open.Clear();
        nesting = 0;
    }

    protected bool Is(string text) => Current is { Kind: TokenKind.Symbol or TokenKind.Name } token && token.Text == text;

    protected Token Take()
    {
        var token = Current;
        if (token.Kind == TokenKind.Symbol && token.Text is "(" or "[")
            open.Push(token);
        if (token.Kind == TokenKind.Symbol && token.Text is ")" or "]")
            open.TryPop(out _);
        Position++;
        return token;
    }

    protected bool TakeIf(string text)
    {
        if (!Is(text))
            return false;
        Take();
        return true;
    }

    protected Token Expect(string text, string advice = "") => Is(text) ? Take() : throw Unexpected($"'{text}'", advice);

    protected Token ExpectName(string what) => Current.Kind == TokenKind.Name ? Take() : throw Unexpected(what);

    protected ModelError Unexpected(string expected, string advice = "")
    {
        if (Current.Kind == TokenKind.EndOfLine && open.TryPeek(out var bracket))
            return new ModelError(bracket.Place, $"This '{bracket.Text}' is never closed. Add '{(bracket.Text == "(" ? ")" : "]")}'.");
        var found = Current.Kind == TokenKind.EndOfLine ? "the end of the line" : Text.Quote(Current.Place.Text);
        if (
            Position > 0
            && Tokens[Position - 1] is { Kind: TokenKind.Number or TokenKind.Name } before
            && advice.Length == 0
            && !expected.StartsWith("a ", StringComparison.Ordinal)
        )
        {
            if (Current.Kind is TokenKind.Name or TokenKind.Number)
                advice = "To multiply, write '*'.";
            if (Is(",") && before.Kind == TokenKind.Number)
                advice = "Write numbers with a decimal point and no thousands separators.";
        }
        return new ModelError(Current.Place, $"Expected {expected}, but found {found}. {advice}".TrimEnd());
    }

    protected List<T> Separated<T>(Func<T> item, string? closer = null)
    {
        var items = new List<T>();
        while (closer is null || !Is(closer))
        {
            items.Add(item());
            if (!TakeIf(","))
                break;
        }
        if (closer is not null && !TakeIf(closer))
            throw Unexpected($"',' or '{closer}'");
        return items;
    }

    protected Node Expression() => Chain(0);

    protected NameNode Reference(string what)
    {
        var name = ExpectName(what);
        Node[] indices = TakeIf("[") ? [.. Separated(Expression, "]")] : [];
        return new NameNode(name.Place.To(Previous), name.Text, indices);
    }

    /// <summary>A name with arguments; the brackets may be left off when there are none.</summary>
    protected CallNode Call(string what)
    {
        var name = ExpectName(what);
        Argument[] arguments = TakeIf("(") ? [.. Separated(Argument, ")")] : [];
        return new CallNode(name.Place.To(Previous), name, arguments);
    }

    protected IndexDeclaration Index()
    {
        var first = ExpectName("a group, or 'a in group'");
        return new IndexDeclaration(first, TakeIf("in") ? ExpectName("a group") : first);
    }

    protected DateNode Date()
    {
        if (Current.Kind != TokenKind.Date)
            throw Unexpected("a date", "Write it as 2020-03-14.");
        var token = Take();
        return new DateNode(
            token.Place,
            DateText.Read(token.Text)?.YearFirst
                ?? throw new ModelError(token.Place, $"There is no date {token.Text}. Write year-month-day.")
        );
    }

    private bool NextIs(string text) =>
        Current.Kind == TokenKind.Name && Tokens[Position + 1] is { Kind: TokenKind.Symbol or TokenKind.Name } next && next.Text == text;

    private Argument Argument()
    {
        if (!NextIs("="))
            return new Argument(null, Expression());
        var name = Take();
        Take();
        return new Argument(name, Expression());
    }

    private Node Chain(int level)
    {
        if (level == Precedence.Length)
            return Unary();
        var first = Chain(level + 1);
        List<(string, Node)>? rest = null;
        while (Current.Kind == TokenKind.Symbol && Precedence[level].Contains(Current.Text))
            (rest ??= []).Add((Take().Text, Chain(level + 1)));
        return rest is null ? first : new ChainNode(first.Place.To(Previous), first, [.. rest]);
    }

    // A power binds tighter than a minus on its left and groups to the right: -2^2 is -4, and 2^3^2 is 512.
    private Node Unary()
    {
        if (++nesting > Limits.Nesting)
            throw new ModelError(
                Current.Place,
                $"The expression is nested more than {Limits.Nesting} deep, the limit. Name its parts with 'let'."
            );
        var start = Current.Place;
        var sign = Is("-") || Is("+") ? Take().Text : null;
        var node = sign is null ? Primary() : Unary();
        if (sign == "-")
            node = new NegationNode(start.To(Previous), node);
        if (sign is null && TakeIf("^"))
        {
            var exponent = Unary();
            node = new ChainNode(start.To(Previous), node, [("^", exponent)]);
        }
        nesting--;
        return node;
    }

    private Node Primary()
    {
        var token = Current;
        switch (token.Kind)
        {
            case TokenKind.Number:
                return new NumberNode(Take().Place, double.Parse(token.Text, CultureInfo.InvariantCulture));
            case TokenKind.Date:
                return Date();
            case TokenKind.String:
                return new StringNode(Take().Place, token.Text);
            case TokenKind.Name when token.Text == "sum" && NextIs("("):
                return Sum();
            case TokenKind.Name:
                return NextIs("(") ? Call("a function") : Reference("a name");
        }
        if (TakeIf("["))
        {
            var items = Separated(Expression, "]");
            return new ListNode(token.Place.To(Previous), [.. items]);
        }
        if (!TakeIf("("))
            throw Unexpected("a number, a name or '('");
        var inner = Expression();
        Expect(")");
        return inner is ChainNode or NegationNode ? inner with { Place = token.Place.To(Previous) } : inner;
    }

    private SumNode Sum()
    {
        var start = Take().Place;
        Take();
        var indices = new List<IndexDeclaration>();
        while (NextIs("in"))
        {
            indices.Add(Index());
            Expect(",");
        }
        if (indices.Count == 0)
            throw Unexpected("an index", "Write sum(a in group, expression).");
        var body = Expression();
        Expect(")");
        return new SumNode(start.To(Previous), [.. indices], body);
    }
}
