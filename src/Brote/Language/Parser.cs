using System.Globalization;

namespace Brote.Language;

/// <summary>Statements, one a line. After an error it moves on to the next statement.</summary>
internal sealed class Parser(Source source) : ExpressionParser(source)
{
    private static readonly string[] Keywords =
    [
        "time",
        "group",
        "param",
        "let",
        "compartment",
        "flow",
        "move",
        "observe",
        "infected",
        "population",
        "engine",
    ];

    private Token? declared;

    public static List<Statement> ParseModel(Source source, Problems problems)
    {
        var parser = new Parser(source);
        var statements = new List<Statement>();
        while (parser.Position < parser.Tokens.Count)
        {
            parser.declared = null;
            if (parser.Tokens[parser.Position].Kind == TokenKind.EndOfLine)
                parser.Position++;
            else if (!problems.Try(() => statements.Add(parser.ToEndOfLine(parser.Statement))))
                parser.Recover(statements);
        }
        return statements;
    }

    public static CallNode ParseCall(Source source, string what) => Whole(source, parser => parser.Call(what));

    public static List<Node> ParseExpressions(Source source) => Whole(source, parser => parser.Separated(parser.Expression));

    public static List<Assignment> ParseAssignments(Source source) =>
        Whole(
            source,
            parser =>
                parser.Separated(() =>
                {
                    var target = parser.Reference("a parameter's name");
                    parser.Expect("=", "Write NAME=VALUE.");
                    return new Assignment(target, parser.Expression());
                })
        );

    // A keyword and then a name cannot occur inside an expression, so it ends any bracket left open.
    protected override bool StartsStatement(int position) =>
        Tokens[position].Kind == TokenKind.Name
        && Keywords.Contains(Tokens[position].Text)
        && Tokens[position + 1] is { Kind: TokenKind.Name, Text: not "in" };

    private static T Whole<T>(Source source, Func<Parser, T> parse)
    {
        var parser = new Parser(new Source(source.Name, source.Text.Replace('\n', ' ')) { ChecksDates = source.ChecksDates });
        try
        {
            return parser.ToEndOfLine(() => parse(parser));
        }
        catch (ModelError error)
        {
            throw error.Place.Error(error.Message);
        }
    }

    private T ToEndOfLine<T>(Func<T> parse)
    {
        var result = parse();
        return Current.Kind == TokenKind.EndOfLine ? result : throw Unexpected("the end of the line");
    }

    private void Recover(List<Statement> statements)
    {
        if (declared is { } name)
            statements.Add(new BrokenStatement(name));
        ForgetBrackets();
        while (
            Position < Tokens.Count - 1
            && !(
                Tokens[Position].Kind == TokenKind.EndOfLine
                && Tokens[Position + 1].Kind == TokenKind.Name
                && Position + 2 < Tokens.Count
                && Tokens[Position + 2].Kind == TokenKind.Name
            )
        )
        {
            Position++;
        }
    }

    private Statement Statement()
    {
        var keyword = Current;
        if (keyword.Kind != TokenKind.Name || !Keywords.Contains(keyword.Text))
        {
            if (Tokens[Position + 1].Kind == TokenKind.Name)
                declared = Tokens[Position + 1];
            else if (keyword.Kind == TokenKind.Name && Tokens[Position + 1].Text is "=" or "~")
                declared = keyword;
            throw new ModelError(
                keyword.Place,
                $"A statement cannot begin with {Text.Quote(keyword.Place.Text)}.{Text.Suggestion(keyword.Text, [.. Keywords])} "
                    + $"Begin with {Text.List(Keywords, Keywords.Length, "or")}; to continue a line, keep a bracket open."
            );
        }
        Take();
        switch (keyword.Text)
        {
            case "time":
                return new TimeStatement(
                    keyword.Place,
                    Is("from") ? keyword with { Text = "day" } : ExpectName("a unit of time"),
                    TakeIf("from") ? Date() : null
                );
            case "infected":
                return new InfectedStatement(keyword.Place, [.. Separated(() => Reference("a compartment"))]);
            case "population":
                if (Is("=") || Current.Kind == TokenKind.Number)
                    throw Unexpected(
                        "compartments",
                        "Write 'population S, I, R' to say who counts, or 'param population = 1000' for a number."
                    );
                return new PopulationStatement(keyword.Place, [.. Separated(() => Reference("a compartment"))]);
            case "engine":
                return new EngineStatement(Call("an engine"));
        }
        var name = ExpectName($"a name for the {keyword.Text}");
        declared = name;
        if (keyword.Text == "group")
            return Group(name);
        IndexDeclaration[] indices = TakeIf("[") ? [.. Separated(Index, "]")] : [];
        switch (keyword.Text)
        {
            case "param":
                return Param(name, indices);
            case "flow":
                return Flow(name, indices);
            case "move":
                return Move(name, indices);
            case "observe" when TakeIf("~"):
                return new ObserveStatement(name, indices, Call("a distribution"), null) { Bounds = Bounds() };
            case "observe":
                Expect("=", "Write 'observe cases ~ poisson(I)', or '=' for a value without noise.");
                return new ObserveStatement(name, indices, null, Expression());
            case "let":
                Expect("=", $"Write 'let {name.Text} = expression'.");
                return new LetStatement(name, indices, Expression());
            default:
                Expect("=", $"Give its size at time 0, as in 'compartment {name.Text} = 0'.");
                return new CompartmentStatement(name, indices, Expression());
        }
    }

    private GroupStatement Group(Token name)
    {
        Expect("=", $"Write 'group {name.Text} = young, old' or '= 1..18'.");
        var labels = Separated(() =>
            {
                if (Current.Kind is not (TokenKind.Name or TokenKind.Number or TokenKind.String))
                    throw Unexpected("a label");
                var first = Take();
                if (Is("-") || Is("+"))
                    throw Unexpected("a comma", "Put a label such as \"0-4\" or \"65+\" in quotes.");
                if (!TakeIf(".."))
                    return [first.Text];
                var last = Current.Kind == TokenKind.Number ? Take() : throw Unexpected("a whole number");
                if (
                    !int.TryParse(first.Text, CultureInfo.InvariantCulture, out var from)
                    || !int.TryParse(last.Text, CultureInfo.InvariantCulture, out var to)
                    || to < from
                    || to - from >= Limits.GroupSize
                )
                {
                    throw new ModelError(
                        first.Place.To(last.Place),
                        $"A range runs upwards between whole numbers, with at most {Text.Count(Limits.GroupSize)} members."
                    );
                }
                return Enumerable.Range(from, to - from + 1).Select(number => Text.Exact(number));
            })
            .SelectMany(range => range)
            .Take(Limits.GroupSize + 1)
            .ToArray();
        if (labels.Length > Limits.GroupSize)
            throw new ModelError(name.Place, $"A group may have at most {Text.Count(Limits.GroupSize)} members.");
        if (labels.CountBy(label => label).FirstOrDefault(count => count.Value > 1).Key is { } twice)
            throw new ModelError(name.Place, $"The group lists {Text.Quote(twice)} twice. Remove one.");
        return new GroupStatement(name, labels);
    }

    private ParamStatement Param(Token name, IndexDeclaration[] indices)
    {
        var value = TakeIf("=") ? Expression() : null;
        var prior = TakeIf("~") ? Call("a distribution") : null;
        if (value is null && prior is null)
            throw Unexpected(
                "'=' or '~'",
                $"Fix it with 'param {name.Text} = 0.5', or estimate it with 'param {name.Text} ~ lognormal(0, 1)'."
            );
        return new ParamStatement(name, indices, value, prior, prior is null ? null : Bounds());
    }

    private (Node Low, Node High)? Bounds()
    {
        if (!TakeIf("in"))
            return null;
        if (!TakeIf("["))
            Expect("(", "Write 'in (low, high)'.");
        var low = Expression();
        Expect(",", "Write 'in (low, high)'.");
        var high = Expression();
        if (!TakeIf("]"))
            Expect(")");
        return (low, high);
    }

    private MoveStatement Move(Token name, IndexDeclaration[] indices)
    {
        const string Form = "Write 'move name: FROM -> TO on TIME share X', or 'count N' in place of the share.";
        Expect(":", Form);
        var from = Is("->") ? null : Reference("a compartment or '->'");
        var arrow = Expect("->", Form);
        // A compartment may itself be called 'on'.
        var hasTarget = !Is("on") || Tokens[Position + 1].Text is "on" or "[";
        var to = hasTarget ? Reference("a compartment or 'on'") : null;
        if (from is null && to is null)
            throw new ModelError(arrow.Place, "A move needs a compartment at one end at least.");
        Expect("on", Form);
        var time = Expression();
        var every = TakeIf("every") ? Expression() : null;
        if (every is null && Is("until"))
            throw new ModelError(Current.Place, "Only a move that repeats has an end. Write 'on TIME every T until TIME'.");
        var until = TakeIf("until") ? Expression() : null;
        var isShare = TakeIf("share");
        if (!isShare && !TakeIf("count"))
            throw Unexpected("'share' or 'count'", Form);
        return new MoveStatement(name, indices, from, to, time, Expression(), isShare) { Every = every, Until = until };
    }

    private FlowStatement Flow(Token name, IndexDeclaration[] indices)
    {
        const string Form = "Write 'flow name: FROM -> TO at RATE'.";
        Expect(":", Form);
        var from = Is("->") ? null : Reference("a compartment or '->'");
        var arrow = Expect("->", Form);
        var to = Is("at") || Is("after") ? null : Reference("a compartment, 'at' or 'after'");
        if (from is null && to is null)
            throw new ModelError(arrow.Place, "A flow needs a compartment at one end at least.");
        if (TakeIf("after"))
        {
            var wait = Call("a distribution of waiting times");
            var chance = TakeIf("chance") ? Expression() : null;
            return Is("noise")
                ? throw new ModelError(Current.Place, "Noise goes with a rate, as in 'at gamma * I noise 0.5', and not with a wait.")
                : new FlowStatement(name, indices, from, to, null, null, wait) { Chance = chance };
        }
        if (!TakeIf("at"))
            throw Unexpected("'at' and a rate, or 'after' and a waiting time", Form);
        var rate = Expression();
        var noise = TakeIf("noise") ? Expression() : null;
        var share = TakeIf("share") ? Expression() : null;
        noise ??= TakeIf("noise") ? Expression() : null;
        var flow = new FlowStatement(name, indices, from, to, rate, share, null) { Noise = noise };
        return Is("chance")
            ? throw new ModelError(
                Current.Place,
                "A chance goes with a wait, as in 'after exponential(0.2) chance p'. With 'at', multiply the rate."
            )
            : flow;
    }
}
