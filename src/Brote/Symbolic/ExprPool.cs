namespace Brote.Symbolic;

/// <summary>
/// Makes expressions, folding constants and sharing equal nodes. It never reorders operands,
/// so the arithmetic of an expression does not depend on what else the pool holds.
/// </summary>
internal sealed class ExprPool
{
    private readonly HashSet<Expr> nodes = new(new SameNode());

    public ExprPool()
    {
        Zero = Constant(0);
        One = Constant(1);
        Time = Leaf(Op.Time, 0, Uses.Time);
    }

    public Expr Zero { get; }

    public Expr One { get; }

    public Expr Time { get; }

    public Expr Constant(double value) => Intern(new Expr(this, Op.Constant, [], value + 0.0, 0, Uses.Nothing));

    public Expr Parameter(int index) => Leaf(Op.Parameter, index, Uses.Parameters);

    public Expr State(int index) => Leaf(Op.State, index, Uses.States);

    public Expr Leaf(Op op, int index, Uses uses) => Intern(new Expr(this, op, [], 0, index, uses));

    public Expr Make(Op op, params Expr[] args)
    {
        if (op == Op.Dot)
            return Dot(args);
        if (op is Op.At or Op.Locate or Op.Gather or Op.Search)
            return args[0].IsConstant ? Piecewise.Fold(op, args[0], args.AsSpan(1)) : Node(op, args);
        if (op == Op.If)
            return args[0].IsConstant ? args[args[0].Is(0) ? 2 : 1]
                : args[1] == args[2] ? args[1]
                : Node(op, args);
        var a = args[0];
        var b = args[^1];
        if (op != Op.Contacts && a.IsConstant && b.IsConstant)
            return Constant(Arithmetic.Apply(op, a.Value, b.Value));
        return op switch
        {
            Op.Add when a.Is(0) => b,
            Op.Add or Op.Subtract when b.Is(0) => a,
            Op.Subtract when a.Is(0) => -b,
            Op.Multiply when b.Is(0) => b,
            Op.Multiply or Op.Divide or Op.Contacts when a.Is(0) => a,
            Op.Multiply when a.Is(1) => b,
            Op.Multiply when a.Is(-1) => -b,
            Op.Multiply or Op.Divide or Op.Power when b.Is(1) => a,
            Op.Power when b.Is(0) => One,
            Op.Power when b.Is(2) => a * a,
            Op.Negate when a.Op == Op.Negate => a[0],
            Op.Min or Op.Max when a == b => a,
            _ => Node(op, args),
        };
    }

    /// <summary>A sum of any length as one node, with each term's fixed factor set apart so that it is computed once.</summary>
    public Expr Sum(IEnumerable<Expr> terms)
    {
        var args = new List<Expr>();
        foreach (var term in terms)
        {
            var (factor, rest) = Products.Split(term, Uses.Fixed);
            args.AddRange(factor, rest);
        }
        return Dot([.. args]);
    }

    private Expr Dot(Expr[] args)
    {
        var kept = new List<Expr>(args.Length);
        var constant = 0.0;
        for (var i = 0; i < args.Length; i += 2)
        {
            if (args[i].IsConstant && args[i + 1].IsConstant)
                constant += args[i].Value * args[i + 1].Value;
            else if (!args[i].Is(0) && !args[i + 1].Is(0))
                kept.AddRange(args[i], args[i + 1]);
        }
        if (kept.Count > 8)
            return Node(Op.Dot, [.. kept]) + constant;
        var sum = Constant(constant);
        for (var i = 0; i < kept.Count; i += 2)
            sum = kept[i].Is(-1) ? sum - kept[i + 1] : sum + kept[i] * kept[i + 1];
        return sum;
    }

    private Expr Node(Op op, Expr[] args) => Intern(new Expr(this, op, args, 0, 0, op == Op.Contacts ? Uses.Contacts : Uses.Nothing));

    private Expr Intern(Expr node)
    {
        lock (nodes)
        {
            if (nodes.TryGetValue(node, out var known))
                return known;
            nodes.Add(node);
            return node;
        }
    }

    private sealed class SameNode : IEqualityComparer<Expr>
    {
        public bool Equals(Expr? a, Expr? b)
        {
            if (a!.Op != b!.Op || a.Index != b.Index || a.Uses != b.Uses || !a.Value.Equals(b.Value) || a.Args.Length != b.Args.Length)
                return false;
            for (var i = 0; i < a.Args.Length; i++)
            {
                if (a[i] != b[i])
                    return false;
            }
            return true;
        }

        public int GetHashCode(Expr node) => node.Hash;
    }
}
