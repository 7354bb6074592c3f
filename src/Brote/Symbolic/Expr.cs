namespace Brote.Symbolic;

internal enum Op
{
    // Leaves. A slot is an address in a kernel's memory; an operand is the n-th address of a list given at run time.
    Constant,
    Parameter,
    State,
    Time,
    New,
    Total,
    SpectralRadius,
    Slot,
    Operand,

    /// <summary>A step of a walk that each run draws for itself. Its index follows those of the parameters.</summary>
    Drawn,

    /// <summary>The address of a table in a kernel's memory.</summary>
    Table,

    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Min,
    Max,
    Less,
    LessOrEqual,
    Equal,
    Negate,
    Exp,
    Log,
    Sqrt,
    Abs,
    Floor,
    Sin,
    Cos,
    LogGamma,
    Digamma,
    WeibullShape,
    WeibullShapeSlope,
    Contacts,

    /// <summary>Its first argument is exactly 0 or 1.</summary>
    If,

    /// <summary>a₀ b₀ + a₁ b₁ + …, with the arguments in that order. Each a depends on parameters at most.</summary>
    Dot,

    /// <summary>Of the arguments after the first, the one at the place that the first gives, counted from 0. They depend on parameters at most.</summary>
    At,

    /// <summary>How many of the ascending numbers after the first argument it has reached.</summary>
    Locate,

    // The same two in a kernel, with a table as their second argument.
    Gather,
    Search,
}

/// <summary>What an expression's value can change with.</summary>
[Flags]
internal enum Uses
{
    Nothing = 0,
    Parameters = 1,
    Time = 2,
    States = 4,
    New = 8,
    Totals = 16,
    Contacts = 32,
    Network = 64,

    /// <summary>Constant between breaks in time, and without a derivative.</summary>
    Segment = 128,

    /// <summary>A count that is delayed. It comes with <see cref="New"/> or <see cref="Totals"/>.</summary>
    Delays = 256,

    Fixed = Parameters | Network,
}

/// <summary>A node of an expression graph. Equal expressions of one pool are the same object, which is how subexpressions are shared.</summary>
internal sealed class Expr
{
    internal Expr(ExprPool pool, Op op, Expr[] args, double value, int index, Uses uses)
    {
        Pool = pool;
        Op = op;
        Args = args;
        Value = value;
        Index = index;
        Uses = uses;
        var hash = HashCode.Combine(op, BitConverter.DoubleToInt64Bits(value), index);
        foreach (var arg in args)
        {
            hash = HashCode.Combine(hash, arg.Hash);
            Uses |= arg.Uses;
            Depth = Math.Max(Depth, arg.Depth + 1);
        }
        Hash = hash;
    }

    public ExprPool Pool { get; }

    public Op Op { get; }

    public Expr[] Args { get; }

    public double Value { get; }

    public int Index { get; }

    public Uses Uses { get; }

    public int Depth { get; }

    public int Hash { get; }

    public bool IsConstant => Op == Op.Constant;

    public bool IsComparison => Op is Op.Less or Op.LessOrEqual or Op.Equal;

    /// <summary>It changes only by jumps.</summary>
    public bool IsDiscrete => IsComparison || Op is Op.Floor or Op.Locate or Op.Search;

    public Expr this[int index] => Args[index];

    public static Expr operator +(Expr a, Expr b) => a.Pool.Make(Op.Add, a, b);

    public static Expr operator +(Expr a, double b) => a + a.Pool.Constant(b);

    public static Expr operator -(Expr a, Expr b) => a.Pool.Make(Op.Subtract, a, b);

    public static Expr operator -(Expr a, double b) => a - a.Pool.Constant(b);

    public static Expr operator -(double a, Expr b) => b.Pool.Constant(a) - b;

    public static Expr operator -(Expr a) => a.Apply(Op.Negate);

    public static Expr operator *(Expr a, Expr b) => a.Pool.Make(Op.Multiply, a, b);

    public static Expr operator *(double a, Expr b) => b.Pool.Constant(a) * b;

    public static Expr operator /(Expr a, Expr b) => a.Pool.Make(Op.Divide, a, b);

    public static Expr operator /(double a, Expr b) => b.Pool.Constant(a) / b;

    public static Expr If(Expr condition, Expr then, Expr otherwise) => condition.Pool.Make(Op.If, condition, then, otherwise);

    /// <summary>Every node under these roots once, arguments first.</summary>
    public static List<Expr> Nodes(IEnumerable<Expr> roots)
    {
        var order = new List<Expr>();
        var seen = new HashSet<Expr>();
        void Visit(Expr node)
        {
            if (!seen.Add(node))
                return;
            foreach (var arg in node.Args)
                Visit(arg);
            order.Add(node);
        }

        foreach (var root in roots)
            Visit(root);
        return order;
    }

    /// <summary>The indices of the leaves of one kind, ascending.</summary>
    public static int[] Leaves(IEnumerable<Expr> roots, Op kind) =>
        [.. Nodes(roots).Where(node => node.Op == kind).Select(node => node.Index).Order()];

    public bool Is(double value) => IsConstant && Value == value;

    public bool Has(Uses uses) => (Uses & uses) != 0;

    public bool HasOnly(Uses uses) => (Uses & ~uses) == 0;

    public Expr Apply(Op op) => Pool.Make(op, this);

    public Expr Apply(Op op, Expr other) => Pool.Make(op, this, other);

    public Expr IsPositive() => Pool.Zero.Apply(Op.Less, this);

    public override int GetHashCode() => Hash;

    public override bool Equals(object? obj) => ReferenceEquals(this, obj);
}
