namespace Brote.Language;

internal abstract record Node(Place Place)
{
    public IEnumerable<Node> Children =>
        this switch
        {
            NameNode name => name.Indices,
            ListNode list => list.Items,
            NegationNode negation => [negation.Operand],
            ChainNode chain => [chain.First, .. chain.Rest.Select(next => next.Operand)],
            CallNode call => call.Arguments.Select(argument => argument.Value),
            SumNode sum => [sum.Body],
            _ => [],
        };

    /// <summary>This node and all under it.</summary>
    public IEnumerable<Node> Descendants => Children.SelectMany(child => child.Descendants).Prepend(this);
}

internal sealed record NumberNode(Place Place, double Value) : Node(Place);

/// <param name="Place">Where it stands.</param>
/// <param name="Days">Since 1970.</param>
internal sealed record DateNode(Place Place, double Days) : Node(Place);

internal sealed record StringNode(Place Place, string Value) : Node(Place);

internal sealed record NameNode(Place Place, string Name, Node[] Indices) : Node(Place);

internal sealed record ListNode(Place Place, Node[] Items) : Node(Place);

internal sealed record NegationNode(Place Place, Node Operand) : Node(Place);

/// <summary>Operands joined by operators of one precedence. Kept flat, so that a long sum is not a deep tree.</summary>
internal sealed record ChainNode(Place Place, Node First, (string Operator, Node Operand)[] Rest) : Node(Place);

internal sealed record Argument(Token? Name, Node Value);

internal sealed record CallNode(Place Place, Token Function, Argument[] Arguments) : Node(Place);

internal sealed record SumNode(Place Place, IndexDeclaration[] Indices, Node Body) : Node(Place);

/// <summary><c>a in age</c>, or just <c>age</c>, in which case the group's name stands for the index.</summary>
internal sealed record IndexDeclaration(Token Variable, Token Group);

internal abstract record Statement(Place Place);

/// <summary>A statement that gives a name to something.</summary>
internal abstract record Declaration(Token Name, IndexDeclaration[] Indices) : Statement(Name.Place)
{
    public abstract string Kind { get; }

    public virtual IEnumerable<Node> Expressions => [];
}

internal sealed record TimeStatement(Place Place, Token Unit, DateNode? From) : Statement(Place);

internal sealed record InfectedStatement(Place Place, NameNode[] Compartments) : Statement(Place);

internal sealed record PopulationStatement(Place Place, NameNode[] Compartments) : Statement(Place);

internal sealed record EngineStatement(CallNode Engine) : Statement(Engine.Place);

internal sealed record GroupStatement(Token Name, string[] Labels) : Declaration(Name, [])
{
    public override string Kind => "group";
}

internal sealed record ParamStatement(Token Name, IndexDeclaration[] Indices, Node? Value, CallNode? Prior, (Node Low, Node High)? Bounds)
    : Declaration(Name, Indices)
{
    public override string Kind => "parameter";

    public override IEnumerable<Node> Expressions => new[] { Value, Prior, Bounds?.Low, Bounds?.High }.OfType<Node>();
}

internal sealed record LetStatement(Token Name, IndexDeclaration[] Indices, Node Value) : Declaration(Name, Indices)
{
    public override string Kind => "let";

    public override IEnumerable<Node> Expressions => [Value];
}

internal sealed record CompartmentStatement(Token Name, IndexDeclaration[] Indices, Node Size) : Declaration(Name, Indices)
{
    public override string Kind => "compartment";

    public override IEnumerable<Node> Expressions => [Size];
}

/// <summary>A flow or a move. Both are counted by <c>new</c> and <c>total</c>, and have a column in the output.</summary>
internal abstract record PassageStatement(Token Name, IndexDeclaration[] Indices, NameNode? From, NameNode? To) : Declaration(Name, Indices)
{
    public override string Kind => "flow";
}

internal sealed record MoveStatement(
    Token Name,
    IndexDeclaration[] Indices,
    NameNode? From,
    NameNode? To,
    Node Time,
    Node Amount,
    bool IsShare
) : PassageStatement(Name, Indices, From, To)
{
    public Node? Every { get; init; }

    public Node? Until { get; init; }

    public override IEnumerable<Node> Expressions => new[] { Time, Every, Until, Amount }.OfType<Node>();
}

internal sealed record FlowStatement(
    Token Name,
    IndexDeclaration[] Indices,
    NameNode? From,
    NameNode? To,
    Node? Rate,
    Node? Share,
    CallNode? Wait
) : PassageStatement(Name, Indices, From, To)
{
    public Node? Chance { get; init; }

    public Node? Noise { get; init; }

    public override IEnumerable<Node> Expressions => new[] { Rate, Share, Wait, Chance, Noise }.OfType<Node>();
}

/// <summary>Has a distribution or, without noise, a value.</summary>
internal sealed record ObserveStatement(Token Name, IndexDeclaration[] Indices, CallNode? Noise, Node? Value) : Declaration(Name, Indices)
{
    public override string Kind => "observation";

    public (Node Low, Node High)? Bounds { get; init; }

    public override IEnumerable<Node> Expressions => new[] { Noise, Value, Bounds?.Low, Bounds?.High }.OfType<Node>();
}

/// <summary>A declaration that could not be parsed. Its name stays known, so that uses of it are not reported too.</summary>
internal sealed record BrokenStatement(Token Name) : Declaration(Name, [])
{
    public override string Kind => "statement";
}

/// <summary><c>NAME = EXPR</c> from <c>--set</c>, a sweep or a scenario.</summary>
internal sealed record Assignment(NameNode Target, Node Value);
