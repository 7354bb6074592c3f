using Brote.Language;
using Brote.Symbolic;

namespace Brote.Models;

/// <summary>The values of parameters and lets, element by element, with the user's settings applied. Statements may come in any order.</summary>
internal sealed class Definitions
{
    private readonly Symbols symbols;
    private readonly ExprPool pool;
    private readonly ModelSettings settings;
    private readonly ModelFiles files;
    private readonly Dictionary<(string Symbol, int Element), (Expr? Value, bool Varies)> values = [];
    private readonly Dictionary<(string Symbol, int Element), int> estimated = [];
    private readonly List<(Symbol Symbol, int Element)> underway = [];
    private readonly Dictionary<(string Symbol, int Element), Assignment> set = [];
    private readonly Dictionary<(string Symbol, int Element), Expr> changed = [];
    private readonly HashSet<(string Symbol, int Element)> readingSetting = [];

    public Definitions(Symbols symbols, ExprPool pool, Clock clock, ModelSettings settings, ModelFiles files, Problems problems)
    {
        this.symbols = symbols;
        this.pool = pool;
        this.settings = settings;
        this.files = files;
        Clock = clock;
        Joint = new JointPriors(symbols, this, problems);
        Timed = new TimedForms(this, files, settings.Folder);
        Binder = new ExpressionBinder(symbols, pool, clock, ValueOf) { Problems = problems, Definitions = this };
        void Set(Assignee target, Assignment assignment, bool fixes)
        {
            if (Joint.Of(target.Symbol) is { } joint)
                joint.Set(target, assignment, fixes);
            else
                set[(target.Symbol.Name, target.Element)] = assignment;
        }

        void Apply(string[] texts, bool fixes)
        {
            foreach (
                var assignment in texts.SelectMany(text =>
                    Parser.ParseAssignments(new Source("--set", text) { ChecksDates = !settings.KeepsFirstMeaning })
                )
            )
                problems.Try(() => Targets(assignment).ForEach(target => Set(target, assignment, fixes)));
        }

        Apply(settings.Assignments, fixes: true);
        var fixedByUser = set.Keys.ToHashSet();
        Apply(settings.Point, fixes: false);
        values.Clear();
        foreach (
            var symbol in symbols
                .OfKind<ParamStatement>()
                .Where(symbol => symbol.Declaration is ParamStatement { Prior: not null } && Joint.Of(symbol) is null)
        )
        {
            foreach (var element in symbol.Elements.Where(element => !fixedByUser.Contains((symbol.Name, element))))
            {
                estimated[(symbol.Name, element)] = Estimated.Count;
                Estimated.Add((symbol, element));
            }
        }
        Joint.Number(Estimated.Count);
        // Finding the times of walks has defined some values, before any scenario has had its say.
        if (!problems.Any)
            values.Clear();
    }

    public ExprPool Pool => pool;

    public Clock Clock { get; }

    public Reach Reach => settings.Reach;

    public JointPriors Joint { get; }

    public TimedForms Timed { get; }

    public ExpressionBinder Binder { get; }

    public List<(Symbol Symbol, int Element)> Estimated { get; } = [];

    /// <summary>The elements that an assignment names: one, or all of them if it has no indices.</summary>
    public List<Assignee> Targets(Assignment assignment)
    {
        var name = assignment.Target;
        var symbol = symbols.Require(name, "parameter");
        if (name.Indices.Length == 0)
            return [.. symbol.Elements.Select(element => new Assignee(symbol, element))];
        return [MemberNamed(symbol, name, null) ?? new Assignee(symbol, Binder.Element(symbol, name, null))];
    }

    /// <summary>The member of a walk or a weekday pattern that a reference picks by its last index, if it does.</summary>
    public Assignee? MemberNamed(Symbol symbol, NameNode name, Scope? scope) =>
        Joint.Of(symbol) is { HasMembers: true } joint && name.Indices.Length == symbol.Groups.Length + 1
            ? new Assignee(
                symbol,
                Binder.Element(symbol, name with { Indices = name.Indices[..^1] }, scope),
                joint.MemberAt(name.Indices[^1])
            )
            : null;

    public Expr ValueOf(Assignee target, Place use) =>
        target.Member == Assignee.Whole
            ? ValueOf(target.Symbol, target.Element, use)
            : Joint.Of(target.Symbol)!.Member(target.Element, target.Member);

    /// <summary>The value that an assignment gives to one of its elements. In "beta = 2 * beta" the bare name means that same element.</summary>
    public Expr Assigned(Assignment assignment, Symbol symbol, int element)
    {
        var outer = Binder.Assigning;
        Binder.Assigning = (symbol, element);
        try
        {
            return assignment.Target.Indices.Length == 0
                ? Select(assignment.Value, symbol, element)
                : Binder.Bind(assignment.Value, symbol.ScopeOf(element));
        }
        finally
        {
            Binder.Assigning = outer;
        }
    }

    /// <summary>Makes a parameter's element stand for something else, as in a scenario.</summary>
    public void Change(Assignee target, Expr value)
    {
        if (target.Member == Assignee.Whole)
            changed[(target.Symbol.Name, target.Element)] = value;
        else
            Joint.Of(target.Symbol)!.Change(target, value);
    }

    /// <summary>An estimated parameter's value for simulation, if it has one.</summary>
    public Expr? Written(Symbol symbol, int element) =>
        set.TryGetValue((symbol.Name, element), out var assignment) ? Setting(assignment, symbol, element)
        : ((ParamStatement)symbol.Declaration).Value is { } node ? Fixed(Select(node, symbol, element), node, symbol)
        : null;

    public Let Let(Symbol symbol, int element)
    {
        var value = ValueOf(symbol, element, symbol.Declaration.Place);
        return new Let(
            symbol.ElementName(element),
            value,
            values.GetValueOrDefault((symbol.Name, element), (null, !value.HasOnly(Uses.Fixed))).Varies
        );
    }

    public Expr ValueOf(Symbol symbol, int element, Place use)
    {
        var key = (symbol.Name, element);
        if (changed.TryGetValue(key, out var replacement))
            return replacement;
        if (readingSetting.Contains(key))
            return OwnValue(symbol, element, use);
        if (estimated.TryGetValue(key, out var index))
            return pool.Parameter(index);
        if (!values.TryGetValue(key, out var known))
            known = Define(symbol, element, use);
        Binder.MentionedChange |= known.Varies;
        return known.Value ?? throw ModelError.Silent;
    }

    /// <summary>One element's part of a value that may be a list or a table.</summary>
    public Expr Select(Node node, Symbol symbol, int element, bool isItem = false)
    {
        if (node is CallNode { Function.Text: "table" } table)
            return pool.Constant(FromTable(table, symbol, element));
        return Binder.Bind(isItem ? node : Item(node, symbol, element), symbol.ScopeOf(element));
    }

    /// <summary>One element's item of a value that may be a list.</summary>
    public static Node Item(Node node, Symbol symbol, int element)
    {
        if (node is ListNode && symbol.Groups.Length > 0)
        {
            foreach (var (group, position) in symbol.Groups.Zip(symbol.Positions(element)))
            {
                node =
                    node is ListNode list && list.Items.Length == group.Labels.Length
                        ? list.Items[position]
                        : throw new ModelError(
                            node.Place,
                            $"The group '{group.Name}' has {Text.Count(group.Labels.Length, "member")}, so this must be a list of {group.Labels.Length}{(node is ListNode given ? $", not {given.Items.Length}" : "")}."
                        );
            }
        }
        return node;
    }

    private static Expr Fixed(Expr value, Node node, Symbol symbol) =>
        !value.HasOnly(Uses.Fixed)
            ? throw new ModelError(
                node.Place,
                $"A parameter cannot change over time. Declare {Text.Quote(symbol.Name)} with 'let' instead."
            )
        : value is { IsConstant: true, Value: double.NaN }
            ? throw new ModelError(node.Place, "This is not a number. Look for 0 / 0, or the root or logarithm of a negative.")
        : value;

    private (Expr?, bool) Define(Symbol symbol, int element, Place use)
    {
        if (underway.IndexOf((symbol, element)) is >= 0 and var start)
        {
            var circle = underway.Skip(start).Append((symbol, element)).Select(step => step.Item1.ElementName(step.Item2));
            throw new ModelError(use, $"These are defined in a circle: {string.Join(" → ", circle)}. Give one of them a value of its own.");
        }
        var key = (symbol.Name, element);
        var outer = Binder.MentionedChange;
        Expr? value = null;
        var subject = Timed.Subject;
        Timed.Subject = symbol.Name;
        underway.Add((symbol, element));
        Binder.MentionedChange = false;
        try
        {
            var joint = Joint.Of(symbol);
            value = symbol.Declaration is LetStatement let
                ? Select(let.Value, symbol, element)
                : joint?.Value(element) ?? Written(symbol, element);
            Binder.MentionedChange |= joint?.HasMembers == true;
            return (value, Binder.MentionedChange);
        }
        finally
        {
            values[key] = (value, Binder.MentionedChange);
            underway.RemoveAt(underway.Count - 1);
            Timed.Subject = subject;
            Binder.MentionedChange = outer;
        }
    }

    private Expr Setting(Assignment assignment, Symbol symbol, int element)
    {
        readingSetting.Add((symbol.Name, element));
        try
        {
            return Fixed(Assigned(assignment, symbol, element), assignment.Value, symbol);
        }
        finally
        {
            readingSetting.Remove((symbol.Name, element));
        }
    }

    // In "--set beta=2*beta" the second beta is the value that the model gives.
    private Expr OwnValue(Symbol symbol, int element, Place use) =>
        use.Source.Name == "--set" && ((ParamStatement)symbol.Declaration).Value is { } node
            ? Select(node, symbol, element)
            : throw new ModelError(
                use,
                $"{Text.Quote(symbol.ElementName(element))} is being set, so its new value cannot rest on this. Give a number."
            );

    private double FromTable(CallNode call, Symbol symbol, int element)
    {
        if (symbol.Groups.Length is 0 or > 2)
            throw new ModelError(
                call.Place,
                "A table fills something with one or two indices, as in 'param C[age, age] = table(\"file.csv\")'."
            );
        var args = Arguments
            .Match(call, ["file", "sheet", "column"], required: 1)
            .Select(node => node is null ? null : (node as StringNode)?.Value ?? throw new ModelError(node.Place, "Put this in quotes."))
            .ToArray();
        try
        {
            var folder = call.Place.Source.Name == "--set" ? "" : settings.Folder;
            return files.Table(folder, args[0]!, args[1], args[2], symbol.Groups)[element];
        }
        catch (InputException error)
        {
            throw new ModelError(call.Place, error.CommandLineMessage);
        }
    }
}
