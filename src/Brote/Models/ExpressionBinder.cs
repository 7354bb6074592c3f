using System.Runtime.CompilerServices;
using Brote.Language;
using Brote.Symbolic;

namespace Brote.Models;

/// <summary>Turns the syntax of an expression into its graph. <c>State(i)</c> stands here for compartment i.</summary>
/// <param name="symbols">The declared names.</param>
/// <param name="pool">Makes the nodes.</param>
/// <param name="clock">Turns dates into times.</param>
/// <param name="valueOf">The value of an element of a parameter or a let, used at the given place.</param>
internal sealed class ExpressionBinder(Symbols symbols, ExprPool pool, Clock clock, Func<Symbol, int, Place, Expr> valueOf)
{
    private const double MaxExponent = 300;

    private static readonly Dictionary<string, Op> Elementary = new()
    {
        ["exp"] = Op.Exp,
        ["log"] = Op.Log,
        ["sqrt"] = Op.Sqrt,
        ["abs"] = Op.Abs,
        ["floor"] = Op.Floor,
        ["sin"] = Op.Sin,
        ["cos"] = Op.Cos,
    };

    private static readonly string[] Functions =
    [
        .. Elementary.Keys,
        "min",
        "max",
        "if",
        "sum",
        "step",
        "ramp",
        "contacts",
        "new",
        "total",
        "table",
        "series",
        "interpolate",
        "column",
        "mod",
        "logit",
        "inv_logit",
        "day_of_year",
    ];

    private readonly HashSet<Expr> corners = [];
    private readonly HashSet<Expr> jumps = [];
    private int depth;
    private long terms;

    /// <summary>Set whenever something that changes over time is mentioned, even if a zero then cancels it.</summary>
    public bool MentionedChange { get; set; }

    /// <summary>Where errors go that need not stop the rest of an expression from being checked.</summary>
    public Problems? Problems { get; init; }

    /// <summary>The element that is being given a new value.</summary>
    public (Symbol Symbol, int Element)? Assigning { get; set; }

    /// <summary>Null for an expression that stands alone.</summary>
    public Definitions? Definitions { get; init; }

    public IEnumerable<Expr> Corners => corners.Except(jumps);

    /// <summary>For expressions that stand alone, such as those in flags.</summary>
    public static ExpressionBinder WithoutModel() =>
        new(new Symbols([], new Problems()), new ExprPool(), new Clock("day", null), (_, _, _) => throw ModelError.Silent);

    public static bool IsFunction(string name) => Functions.Contains(name);

    /// <summary>A jump at a time.</summary>
    public Expr Step(Expr when, Expr before, Expr after) => Expr.If(Compare(">=", pool.Time, when), after, before);

    /// <summary>A line between two levels, which follows something else until it starts.</summary>
    public Expr Ramp(Expr start, Expr end, Expr first, Expr last, Expr earlier)
    {
        var started = start.Apply(Op.LessOrEqual, pool.Time);
        corners.UnionWith([started, end.Apply(Op.LessOrEqual, pool.Time)]);
        var ramp = Symbolic.Ramp.Of(start, end, first, last);
        return earlier == first ? ramp : Expr.If(started, ramp, earlier);
    }

    /// <summary>The values of a parameter or a let that is named without its last index; null if the node is something else.</summary>
    public Expr[]? AlongLastIndex(Node node, Scope? scope)
    {
        if (
            node is not NameNode name
            || symbols.Find(name.Name) is not { Declaration: ParamStatement or LetStatement } symbol
            || symbol.Groups.Length != name.Indices.Length + 1
        )
            return null;
        return
        [
            .. symbol
                .Groups[^1]
                .Labels.Select(label => Bind(name with { Indices = [.. name.Indices, new StringNode(name.Place, label)] }, scope)),
        ];
    }

    public Expr Bind(Node node, Scope? scope)
    {
        if (++terms > TermCount.Limit)
            throw TermCount.TooMany(node.Place);
        if (depth >= Limits.DefinitionDepth || !RuntimeHelpers.TryEnsureSufficientExecutionStack())
            throw TooDeep(node);
        depth++;
        try
        {
            var bound = node switch
            {
                NumberNode number => pool.Constant(number.Value),
                DateNode date => clock.IsDated
                    ? pool.Constant(clock.TimeOf(date.Days))
                    : throw new ModelError(
                        node.Place,
                        $"A date needs to know when t = 0 is. Add a line such as 'time {clock.Unit} from {node.Place.Text}'."
                    ),
                NegationNode negation => -Bind(negation.Operand, scope),
                ChainNode chain => Chain(chain, scope),
                SumNode sum => pool.Sum(Scopes(sum.Indices, scope).Select(inner => Bind(sum.Body, inner))),
                NameNode name => Name(name, scope),
                CallNode call => Call(call, scope),
                ListNode => throw new ModelError(
                    node.Place,
                    "A list can only be the whole value of something indexed, as in 'param size[age] = [100, 200]'."
                ),
                _ => throw new ModelError(node.Place, "Text in quotes cannot be used as a number."),
            };
            return bound.Depth > Limits.DefinitionDepth ? throw TooDeep(node) : bound;
        }
        finally
        {
            depth--;
        }
    }

    /// <summary>The element of a symbol that a reference picks.</summary>
    public int Element(Symbol symbol, NameNode name, Scope? scope)
    {
        if (name.Indices.Length == 0 && Assigning?.Symbol == symbol)
            return Assigning.Value.Element;
        if (name.Indices.Length != symbol.Groups.Length)
        {
            var form = $"{symbol.Name}[{string.Join(", ", symbol.Groups.Select(group => group.Labels[0]))}]";
            throw new ModelError(
                name.Place,
                symbol.Groups.Length == 0
                    ? $"{Text.Quote(symbol.Name)} has no indices. Write it without brackets."
                    : $"{Text.Quote(symbol.Name)} is indexed by {Text.List(symbol.Groups.Select(group => group.Name))}. Pick an element, as in {form}, or add them up with sum(a in {symbol.Groups[0].Name}, …)."
            );
        }
        var element = 0;
        for (var i = 0; i < name.Indices.Length; i++)
            element = element * symbol.Groups[i].Labels.Length + Position(symbol.Groups[i], name.Indices[i], scope);
        return element;
    }

    private static ModelError TooDeep(Node node) =>
        new(node.Place, $"With the lets it uses, this is more than {Text.Count(Limits.DefinitionDepth)} operations deep, the limit.");

    private IEnumerable<Scope?> Scopes(IndexDeclaration[] indices, Scope? outer) =>
        indices.Aggregate(
            (IEnumerable<Scope?>)[outer],
            (scopes, index) =>
            {
                var group = symbols.GroupOf(index.Group);
                return scopes.SelectMany(scope =>
                    Enumerable.Range(0, group.Labels.Length).Select(position => new Scope(index.Variable.Text, group, position, scope))
                );
            }
        );

    private int Position(Group group, Node index, Scope? scope)
    {
        string label;
        if (index is NameNode { Indices: [] } variable && scope?.Find(variable.Name) is { } bound)
        {
            if (bound.Group == group)
                return bound.Position;
            label = bound.Group.Labels[bound.Position];
        }
        else if (
            index is StringNode
            || (index is NameNode { Indices: [] } word && (group.Position(word.Name) >= 0 || symbols.Find(word.Name) is null))
        )
        {
            label = (index as StringNode)?.Value ?? ((NameNode)index).Name;
        }
        else
        {
            var value = Bind(index, scope);
            if (!value.IsConstant)
                throw new ModelError(index.Place, "An index must be fixed: a label, an index variable, or arithmetic on them.");
            if (Array.IndexOf(group.Values, value.Value) is >= 0 and var found)
                return found;
            label = Text.Exact(value.Value);
            if (group.Position(label) < 0)
                throw new ModelError(
                    index.Place,
                    $"The group '{group.Name}' has no member {Text.Quote(label)}. Its members are {Text.List(group.Labels)}. To leave out an end, run the index over a shorter group."
                );
        }
        if (group.Position(label) is >= 0 and var position)
            return position;
        var advice =
            index is NameNode name && scope?.Find(name.Name) is null
                ? $" To run over the group, declare the index as [{(label == group.Name ? "a" : label)} in {group.Name}]."
                : "";
        throw new ModelError(
            index.Place,
            $"The group '{group.Name}' has no member {Text.Quote(label)}.{Text.Suggestion(label, group.Labels)} Its members are {Text.List(group.Labels)}.{advice}"
        );
    }

    private Expr Name(NameNode name, Scope? scope)
    {
        if (name.Indices.Length == 0 && scope?.Find(name.Name) is { } index)
            return pool.Constant(index.Group.Values[index.Position]);
        if (symbols.Find(name.Name) is not { } symbol)
            return BuiltIn(name);
        switch (symbol.Declaration)
        {
            case CompartmentStatement:
                MentionedChange = true;
                return pool.State(symbol.First + Element(symbol, name, scope));
            case PassageStatement:
                throw new ModelError(
                    name.Place,
                    $"{Text.Quote(name.Name)} is a flow. Count it with new({name.Name}) or total({name.Name}), or name its rate with 'let'."
                );
            case ObserveStatement:
                throw new ModelError(
                    name.Place,
                    $"{Text.Quote(name.Name)} is an observation, which the model cannot depend on. Name its mean with 'let' and use that."
                );
            default:
                if (Definitions?.MemberNamed(symbol, name, scope) is not { } member)
                    return valueOf(symbol, Element(symbol, name, scope), name.Place);
                // How many steps a walk has, and whether they are parameters, depends on the run.
                return Definitions.Joint.Of(symbol) is Walk && name.Place.Source.Name != Scenario.SourceName
                    ? throw new ModelError(
                        name.Place,
                        $"A model uses a walk as a whole, as a function of time. Write {Text.Quote(symbol.Name)} without the number of a step."
                    )
                    : Definitions.ValueOf(member, name.Place);
        }
    }

    private Expr BuiltIn(NameNode name)
    {
        switch (name)
        {
            case { Name: "t", Indices: [] }:
                MentionedChange = true;
                return pool.Time;
            case { Name: "pi" or "inf", Indices: [] }:
                return pool.Constant(name.Name == "pi" ? Math.PI : double.PositiveInfinity);
            case { Name: "spectral_radius", Indices: [] }:
                return pool.Leaf(Op.SpectralRadius, 0, Uses.Network);
        }
        var asLabel = symbols
            .Groups.Values.Where(group => group.Position(name.Name) >= 0)
            .Select(group => group.Values[group.Position(name.Name)])
            .Distinct()
            .ToList();
        if (asLabel.Count == 1 && name.Indices.Length == 0)
            return pool.Constant(asLabel[0]);
        if (symbols.Broken.Contains(name.Name))
            throw ModelError.Silent;
        var suggestion = Text.Suggestion(name.Name, symbols.Names);
        var message =
            $"{Text.Quote(name.Name)} is not defined.{(suggestion.Length > 0 ? suggestion : " Declare it with 'param', 'let' or 'compartment'.")}";
        if (Problems is null)
            throw new ModelError(name.Place, message);
        Problems.Add(name.Place, message);
        return pool.Leaf(Op.Slot, 0, Uses.Parameters);
    }

    private Expr Chain(ChainNode chain, Scope? scope)
    {
        var first = Bind(chain.First, scope);
        if (chain.Rest.Length > 8 && chain.Rest[0].Operator is "+" or "-")
            return pool.Sum(
                [first, .. chain.Rest.Select(next => next.Operator == "+" ? Bind(next.Operand, scope) : -Bind(next.Operand, scope))]
            );
        var result = first;
        var left = (Expr?)null;
        foreach (var (symbol, operand) in chain.Rest)
        {
            var right = Bind(operand, scope);
            if (symbol == "/" && right.Is(0) && !result.HasOnly(Uses.Nothing))
                throw new ModelError(operand.Place, "This is zero, and is divided by. Give it another value.");
            result = symbol switch
            {
                "+" => result + right,
                "-" => result - right,
                "*" => result * right,
                "/" => result / right,
                "^" => result.Apply(Op.Power, right),
                // 10 < t < 20 means both comparisons, as it does on paper.
                _ => left is null ? Compare(symbol, result, right) : result * Compare(symbol, left, right),
            };
            left = right;
        }
        return result;
    }

    private Expr Compare(string symbol, Expr a, Expr b)
    {
        var comparison = symbol switch
        {
            "<" => a.Apply(Op.Less, b),
            "<=" => a.Apply(Op.LessOrEqual, b),
            ">" => b.Apply(Op.Less, a),
            ">=" => b.Apply(Op.LessOrEqual, a),
            _ => a.Apply(Op.Equal, b),
        };
        jumps.Add(comparison);
        return symbol == "!=" ? 1 - comparison : comparison;
    }

    private Expr Call(CallNode call, Scope? scope)
    {
        var name = call.Function.Text;
        Expr[] Args(params string[] names) => [.. Arguments.Match(call, names).Select(argument => Bind(argument!, scope))];
        if (Elementary.TryGetValue(name, out var op))
            return Args("x")[0].Apply(op);
        switch (name)
        {
            case "min" or "max":
                var operands = call.Arguments.Length > 2 ? call.Arguments.Select(argument => Bind(argument.Value, scope)) : Args("a", "b");
                return operands.Aggregate((a, b) => a.Apply(name == "min" ? Op.Min : Op.Max, b));
            case "if":
                var parts = Arguments.Match(call, ["condition", "a", "b"]);
                var condition = Bind(parts[0]!, scope);
                // A fixed condition may guard an index that is out of range in the other branch.
                if (condition.IsConstant)
                    return Bind(parts[condition.Is(0) ? 2 : 1]!, scope);
                return Expr.If(
                    IsTruthValue(condition) ? condition : Compare("!=", condition, pool.Zero),
                    Bind(parts[1]!, scope),
                    Bind(parts[2]!, scope)
                );
            case "step":
                var step = Args("when", "before", "after");
                MentionedChange = true;
                return Step(FixedTime(step[0], call), step[1], step[2]);
            case "ramp":
                return Ramp(call, Args("start", "end", "before", "after"));
            case "mod":
                var pair = Args("x", "y");
                return pair[1].Is(0)
                    ? throw new ModelError(call.Place, "This divides by zero. Give y another value.")
                    : pair[0] - pair[1] * (pair[0] / pair[1]).Apply(Op.Floor);
            case "logit":
                var chance = Args("p")[0];
                return (chance / (1 - chance)).Apply(Op.Log);
            case "inv_logit":
                // Far beyond this the exponential overflows, and its derivative is no number.
                return 1 / ((-Args("x")[0]).Apply(Op.Min, pool.Constant(MaxExponent)).Apply(Op.Exp) + 1);
            case "series" or "interpolate" or "column" when Definitions is { Timed: var timed }:
                MentionedChange = true;
                return name == "series" ? timed.Series(call, scope)
                    : name == "column" ? timed.Column(call)
                    : timed.Interpolate(call, scope);
            case "day_of_year" when Definitions is { Timed: var calendar }:
                return calendar.DayOfYear(call.Place, Args("time")[0]);
            case "contacts":
                return Contacts(call, Args("X")[0]);
            case "new" or "total":
                return Counted(call, scope);
            case "table":
                throw new ModelError(
                    call.Place,
                    "A table can only be the whole value of something indexed, as in 'param C[age, age] = table(\"file.csv\")'."
                );
            default:
                var advice =
                    Laws.Knows(name) || JointPrior.Names.Contains(name) ? " It is a distribution, which goes after '~' or 'after'."
                    : symbols.Find(name) is not null ? " To multiply write '*'; an index goes in square brackets."
                    : name == "ln" ? " The natural logarithm is 'log'."
                    : $"{Text.Suggestion(name, Functions)} The functions are {Text.List(Functions, Functions.Length)}.";
                throw new ModelError(call.Function.Place, $"There is no function {Text.Quote(name)}.{advice}");
        }
    }

    private static bool IsTruthValue(Expr node) =>
        node.IsComparison
        || (node.Op is Op.Multiply or Op.Max or Op.Min && node.Depth < 12 && node.Args.All(IsTruthValue))
        || (node.Op == Op.Subtract && node[0].Is(1) && node[1].IsComparison);

    private static Expr FixedTime(Expr time, CallNode call) =>
        time.HasOnly(Uses.Fixed)
            ? time
            : throw new ModelError(
                call.Place,
                $"The times of a {call.Function.Text} must be numbers, dates or parameters. For a change that the epidemic itself sets off, use if(condition, a, b)."
            );

    private Expr Ramp(CallNode call, Expr[] args)
    {
        var start = FixedTime(args[0], call);
        var end = FixedTime(args[1], call);
        var before = args[2];
        var after = args[3];
        if (start.IsConstant && end.IsConstant && end.Value < start.Value)
            throw new ModelError(call.Place, "This ramp ends before it starts. Write ramp(start, end, before, after).");
        MentionedChange = true;
        return start == end ? Step(start, before, after) : Ramp(start, end, before, after, before);
    }

    private Expr Contacts(CallNode call, Expr weighted)
    {
        var empty = new Rewriter(node => node.Op == Op.State ? pool.Zero : null)[weighted];
        var linear =
            !weighted.Has(Uses.Contacts | Uses.New | Uses.Totals)
            && new Derivatives(Op.State).Of(weighted).Values.All(weight => !weight.Has(Uses.States))
            && !Expr.Nodes([weighted]).Any(node => node.IsDiscrete && node.Has(Uses.States));
        if (Problems?.Any != true && (!linear || !empty.Is(0)))
            throw new ModelError(call.Place, "contacts(…) takes a compartment or a weighted sum of them, as in contacts(0.5 * E + I).");
        return weighted.Apply(Op.Contacts);
    }

    // An indexed flow named without indices counts all its elements.
    private Expr Counted(CallNode call, Scope? scope)
    {
        var given = Arguments.Match(call, ["flow", "after"], required: 1);
        var argument = given[0]!;
        if (argument is not NameNode name)
            throw new ModelError(
                argument.Place,
                $"{call.Function.Text}(…) takes one flow's name. To add flows, write {call.Function.Text}(a) + {call.Function.Text}(b)."
            );
        var flow = symbols.Require(name, "flow");
        MentionedChange = true;
        var (op, uses) = call.Function.Text == "new" ? (Op.New, Uses.New) : (Op.Total, Uses.Totals);
        var elements = name.Indices.Length == 0 && scope is null ? flow.Elements : [Element(flow, name, scope)];
        if (given[1] is { } after)
        {
            var delay = Definitions!.Timed.Delay([.. elements.Select(element => flow.First + element)], after, scope);
            return pool.Leaf(op, symbols.OfKind<PassageStatement>().Sum(other => other.Count) + delay, uses | Uses.Delays);
        }
        return pool.Sum(elements.Select(element => pool.Leaf(op, flow.First + element, uses)));
    }
}
