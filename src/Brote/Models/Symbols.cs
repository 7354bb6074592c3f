using Brote.Data;
using Brote.Language;

namespace Brote.Models;

internal sealed class Group(GroupStatement statement)
{
    private readonly Dictionary<string, int> positions = statement.Labels.Index().ToDictionary(label => label.Item, label => label.Index);

    public string Name { get; } = statement.Name.Text;

    public string[] Labels { get; } = statement.Labels;

    /// <summary>What an index is worth in arithmetic: its label if all labels are numbers, else its position from 1.</summary>
    public double[] Values { get; } =
        statement.Labels.Select(label => NumberText.Read(label).WithPoint).ToArray() is var numbers && !numbers.Any(double.IsNaN)
            ? numbers
            : [.. numbers.Select((_, position) => position + 1.0)];

    public int Position(string label) => positions.GetValueOrDefault(label, -1);
}

/// <summary>The indices in force, innermost first.</summary>
internal sealed record Scope(string Variable, Group Group, int Position, Scope? Outer)
{
    public Scope? Find(string variable) => Variable == variable ? this : Outer?.Find(variable);
}

/// <summary>A declared name. Its elements are numbered with the last index running fastest.</summary>
/// <param name="Declaration">Its statement.</param>
/// <param name="Groups">The group of each index.</param>
/// <param name="First">How many elements of the same kind come before it.</param>
internal sealed record Symbol(Declaration Declaration, Group[] Groups, int First)
{
    public string Name => Declaration.Name.Text;

    public int Count { get; } = (int)Math.Min(int.MaxValue, Groups.Aggregate(1.0, (count, group) => count * group.Labels.Length));

    public IEnumerable<int> Elements => Enumerable.Range(0, Count);

    public int[] Positions(int element)
    {
        var positions = new int[Groups.Length];
        for (var i = Groups.Length - 1; i >= 0; i--)
            (element, positions[i]) = Math.DivRem(element, Groups[i].Labels.Length);
        return positions;
    }

    public string[] Labels(int element) => [.. Positions(element).Select((position, index) => Groups[index].Labels[position])];

    public string ElementName(int element) => Groups.Length == 0 ? Name : $"{Name}[{string.Join(',', Labels(element))}]";

    public Scope? ScopeOf(int element)
    {
        Scope? scope = null;
        foreach (var (index, position) in Positions(element).Index())
        {
            // In C[age, age] the group's name could mean either index, so it means neither.
            var variable = Declaration.Indices[index].Variable.Text;
            if (Declaration.Indices.Count(other => other.Variable.Text == variable) == 1)
                scope = new Scope(variable, Groups[index], position, scope);
        }
        return scope;
    }
}

/// <summary>The names that a model declares.</summary>
internal sealed class Symbols
{
    private static readonly string[] BuiltIn = ["t", "pi", "inf", "spectral_radius"];

    private readonly Dictionary<string, Symbol> symbols = [];

    public Symbols(IReadOnlyList<Statement> statements, Problems problems)
    {
        foreach (var group in statements.OfType<GroupStatement>())
        {
            if (!Groups.TryAdd(group.Name.Text, new Group(group)))
                problems.Add(group.Place, $"The group {Text.Quote(group.Name.Text)} is declared twice. Rename or remove one.");
        }
        Broken = [.. statements.OfType<BrokenStatement>().Select(statement => statement.Name.Text)];
        var counts = new Dictionary<string, int>();
        foreach (
            var declaration in statements.OfType<Declaration>().Where(statement => statement is not (GroupStatement or BrokenStatement))
        )
        {
            if (!problems.Try(() => Declare(declaration, counts)) && !symbols.ContainsKey(declaration.Name.Text))
                Broken.Add(declaration.Name.Text);
        }
    }

    public Dictionary<string, Group> Groups { get; } = [];

    /// <summary>Names whose declarations have errors.</summary>
    public HashSet<string> Broken { get; }

    public IEnumerable<string> Names => symbols.Keys.Concat(BuiltIn);

    public IEnumerable<Symbol> All => symbols.Values;

    public Symbol? Find(string name) => symbols.GetValueOrDefault(name);

    public IEnumerable<Symbol> OfKind<TDeclaration>() => symbols.Values.Where(symbol => symbol.Declaration is TDeclaration);

    /// <summary>The symbol, which must be of the given kind.</summary>
    public Symbol Require(NameNode name, string kind)
    {
        var symbol = Find(name.Name);
        if (symbol?.Declaration.Kind == kind)
            return symbol;
        if (Broken.Contains(name.Name))
            throw ModelError.Silent;
        var known = All.Where(other => other.Declaration.Kind == kind).Select(other => other.Name).ToList();
        var start = symbol is null
            ? $"There is no {kind} {Text.Quote(name.Name)}.{Text.Suggestion(name.Name, known)}"
            : $"{Text.Quote(name.Name)} is {WithArticle(symbol)}, not a {kind}.";
        throw new ModelError(
            name.Place,
            known.Count == 0 ? $"{start} Declare one first." : $"{start} The model's {kind}s are {Text.List(known, 15)}."
        );
    }

    public Group GroupOf(Token name) =>
        Groups.GetValueOrDefault(name.Text)
        ?? throw (
            Broken.Contains(name.Text)
                ? ModelError.Silent
                : new ModelError(
                    name.Place,
                    $"There is no group {Text.Quote(name.Text)}.{Text.Suggestion(name.Text, Groups.Keys)} Declare it, as in 'group {name.Text} = 1..5'."
                )
        );

    private static string WithArticle(Symbol symbol) => (symbol.Declaration is ObserveStatement ? "an " : "a ") + symbol.Declaration.Kind;

    private void Declare(Declaration declaration, Dictionary<string, int> counts)
    {
        var name = declaration.Name.Text;
        if (BuiltIn.Contains(name))
            throw new ModelError(declaration.Place, $"'{name}' is built in. Choose another name.");
        if (declaration is ParamStatement ? name is "chain" or "draw" : name is "run" or "time" or "date" or "chain" or "draw")
            throw new ModelError(declaration.Place, $"'{name}' is a column of Brote's own output. Choose another name.");
        if (symbols.TryGetValue(name, out var earlier))
            throw new ModelError(
                declaration.Place,
                $"{Text.Quote(name)} is already {WithArticle(earlier)}, on line {earlier.Declaration.Place.Line}. Rename one of them."
            );
        var symbol = new Symbol(
            declaration,
            [.. declaration.Indices.Select(index => GroupOf(index.Group))],
            counts.GetValueOrDefault(declaration.Kind)
        );
        if (counts.Values.Sum() + (long)symbol.Count > Limits.ModelElements)
            throw new ModelError(
                declaration.Place,
                $"With this, the model has more than {Text.Count(Limits.ModelElements)} elements, the limit. Use fewer or smaller groups."
            );
        counts[declaration.Kind] = symbol.First + symbol.Count;
        symbols[name] = symbol;
    }
}
