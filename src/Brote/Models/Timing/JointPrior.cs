using Brote.Language;
using Brote.Symbolic;

namespace Brote.Models;

/// <summary>What an assignment names: an element of a parameter or, of a walk or a weekday pattern, one member of that element.</summary>
internal readonly record struct Assignee(Symbol Symbol, int Element, int Member = Assignee.Whole)
{
    public const int Whole = -1;
}

/// <summary>A parameter whose prior ties several numbers together. It is an expression of ordinary parameters, which it adds to the model.</summary>
internal abstract class JointPrior(Symbol symbol, Definitions definitions)
{
    private readonly Dictionary<(int Element, int Member), Setting> settings = [];
    private readonly Dictionary<(int Element, int Member), Expr> changes = [];

    public Symbol Symbol { get; } = symbol;

    /// <summary>It is a function of time, whose members one more index picks.</summary>
    public abstract bool HasMembers { get; }

    protected Definitions Definitions { get; } = definitions;

    protected ExprPool Pool => Definitions.Pool;

    protected ParamStatement Statement => (ParamStatement)Symbol.Declaration;

    protected CallNode Call => Statement.Prior!;

    public static IReadOnlyList<string> Names { get; } = ["walk", "weekday", "dirichlet"];

    public static JointPrior? For(Symbol symbol, Definitions definitions) =>
        ((ParamStatement)symbol.Declaration).Prior?.Function.Text switch
        {
            "walk" => new Walk(symbol, definitions),
            "weekday" => new Weekday(symbol, definitions),
            "dirichlet" => new Dirichlet(symbol, definitions),
            _ => null,
        };

    /// <summary>Gives its parameters their numbers, from the first that is free, and returns how many they are.</summary>
    public abstract int Number(int first);

    /// <summary>In the order of their numbers.</summary>
    public abstract IEnumerable<Parameter> Parameters();

    /// <summary>What users see of it.</summary>
    public abstract IEnumerable<Let> Lets();

    public abstract Expr Value(int element);

    public virtual int MemberAt(Node index) => throw new InvalidOperationException($"{Symbol.Name} has no members.");

    public Expr Member(int element, int member) => changes.GetValueOrDefault((element, member)) ?? OwnMember(element, member);

    /// <summary>Makes a member stand for something else, as in a scenario.</summary>
    public void Change(Assignee target, Expr value) => changes[(target.Element, target.Member)] = value;

    /// <param name="target">What is set.</param>
    /// <param name="assignment">Its value.</param>
    /// <param name="fixes">It is no longer estimated.</param>
    public void Set(Assignee target, Assignment assignment, bool fixes)
    {
        foreach (var key in settings.Keys.Where(key => target.Member == Assignee.Whole && key.Element == target.Element).ToList())
            settings.Remove(key);
        settings[(target.Element, target.Member)] = new Setting(assignment, fixes);
    }

    public void RefuseBounds()
    {
        if (Statement.Bounds is var (low, _))
            throw new ModelError(
                low.Place,
                $"A {Call.Function.Text} cannot be truncated. Bound what is computed from it, with exp or inv_logit."
            );
    }

    protected virtual Expr OwnMember(int element, int member) => throw new InvalidOperationException($"{Symbol.Name} has no members.");

    protected string MemberName(string name, int element, string label) =>
        $"{name}[{string.Join(',', Symbol.Labels(element).Append(label))}]";

    /// <summary>The value that flags give to a member, if they do.</summary>
    protected Node? SetValue(int element, int member, bool onlyIfFixed = false)
    {
        if (settings.TryGetValue((element, member), out var own) && member != Assignee.Whole)
            return own.Fixes || !onlyIfFixed ? own.Assignment.Value : null;
        if (!settings.TryGetValue((element, Assignee.Whole), out var whole) || (onlyIfFixed && !whole.Fixes))
            return null;
        return ItemFor(WholeValue(whole.Assignment, element), member);
    }

    /// <summary>The value that the model gives to a member, if it does.</summary>
    protected Node? WrittenValue(int element, int member) =>
        Statement.Value is { } node ? ItemFor(Definitions.Item(node, Symbol, element), member) : null;

    /// <summary>How many members there must be for every value that is given to have one.</summary>
    protected int MembersGiven(int element)
    {
        var whole =
            settings.TryGetValue((element, Assignee.Whole), out var set) ? WholeValue(set.Assignment, element)
            : Statement.Value is { } node ? Definitions.Item(node, Symbol, element)
            : null;
        var listed = whole is ListNode list ? list.Items.Length : 0;
        return settings.Keys.Where(key => key.Element == element).Select(key => key.Member + 1).Append(listed).Max();
    }

    /// <summary>An argument or a value, which cannot change over time.</summary>
    protected Expr Fixed(Node node, int element) =>
        Definitions.Select(node, Symbol, element, isItem: true) is var value
        && value.HasOnly(Uses.Fixed)
        && !(value.IsConstant && !double.IsFinite(value.Value))
            ? value
            : throw new ModelError(node.Place, "This must be a finite number or a parameter, and nothing that changes over time.");

    protected Expr Argument(Node node, int element) => Fixed(Definitions.Item(node, Symbol, element), element);

    private Node WholeValue(Assignment assignment, int element) =>
        assignment.Target.Indices.Length == 0 ? Definitions.Item(assignment.Value, Symbol, element) : assignment.Value;

    private Node? ItemFor(Node value, int member) => HasMembers && value is ListNode list ? list.Items.ElementAtOrDefault(member) : value;

    private sealed record Setting(Assignment Assignment, bool Fixes);
}
