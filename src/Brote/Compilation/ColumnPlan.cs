using Brote.Symbolic;

namespace Brote.Compilation;

/// <summary>Where an operation on columns finds an argument: in a column, or at an address of the workspace if all particles share it.</summary>
internal readonly record struct ColumnOperand(int Place, bool IsShared);

internal sealed record ColumnStep(Op Op, ColumnOperand[] Arguments, int Target);

/// <summary>
/// Expressions for a block of particles, as a list of operations on whole columns. What all particles share is computed once, by a kernel.
/// An operation is a short loop, so this is about as fast as generated code, with nothing to compile and no limit of size.
/// </summary>
internal sealed class ColumnPlan
{
    private readonly KernelBuilder builder;
    private readonly Dictionary<Expr, ColumnOperand> operands = [];
    private readonly List<Store> sharedStores = [];

    /// <param name="builder">Lays out what is shared.</param>
    /// <param name="values">The expressions.</param>
    /// <param name="leaves">Those in which particles differ. They are the first columns, which the caller fills.</param>
    public ColumnPlan(KernelBuilder builder, Expr[] values, Expr[] leaves)
    {
        this.builder = builder;
        Leaves = leaves;
        foreach (var leaf in leaves)
            operands[leaf] = new(Columns++, IsShared: false);
        var own = leaves.ToHashSet();
        List<Expr> nodes = [];
        foreach (var node in Expr.Nodes(values).Where(node => node.Args.Any(own.Contains)))
        {
            own.Add(node);
            nodes.Add(node);
        }
        OnLoad = Assign(nodes.FindAll(node => node.HasOnly(Uses.Parameters)), kept: null);
        OnRun = Assign(nodes.FindAll(node => !node.HasOnly(Uses.Parameters)), [.. values]);
        Results = Array.ConvertAll(values, Operand);
        SharedKernel = builder.Emit([.. sharedStores]);
    }

    public Expr[] Leaves { get; }

    public int Columns { get; private set; }

    /// <summary>The steps that depend on the particles' own parameters alone.</summary>
    public ColumnStep[] OnLoad { get; }

    public ColumnStep[] OnRun { get; }

    public ColumnOperand[] Results { get; }

    public Kernel SharedKernel { get; }

    /// <summary>The parameters and drawn steps in these expressions, from some input on.</summary>
    public static Expr[] InputsFrom(int first, IEnumerable<Expr> values) =>
        [.. Expr.Nodes(values).Where(node => node.Op is Op.Parameter or Op.Drawn && node.Index >= first)];

    // A column is used again once its last reader has run, unless it is kept; null keeps all.
    private ColumnStep[] Assign(List<Expr> nodes, HashSet<Expr>? kept)
    {
        var lastReader = new Dictionary<Expr, Expr>();
        foreach (var node in nodes)
        {
            foreach (var argument in node.Args.Where(lastReader.ContainsKey))
                lastReader[argument] = node;
            if (kept?.Contains(node) == false)
                lastReader[node] = node;
        }
        var free = new Stack<int>();
        var steps = new List<ColumnStep>();
        foreach (var node in nodes)
        {
            steps.Add(new(node.Op, Array.ConvertAll(node.Args, Operand), free.Count > 0 ? free.Pop() : Columns++));
            operands[node] = new(steps[^1].Target, IsShared: false);
            foreach (var finished in node.Args.Distinct().Where(argument => lastReader.GetValueOrDefault(argument) == node))
                free.Push(operands[finished].Place);
        }
        return [.. steps];
    }

    private ColumnOperand Operand(Expr node)
    {
        if (!operands.TryGetValue(node, out var operand))
            operands[node] = operand = new(SharedAddress(builder.Lower(node)), IsShared: true);
        return operand;
    }

    private int SharedAddress(Expr lowered)
    {
        if (lowered.IsConstant)
            return builder.Literal(lowered.Value);
        if (lowered.Op == Op.Slot)
            return lowered.Index;
        sharedStores.Add(new Store(builder.Reserve(1), lowered));
        return sharedStores[^1].Address;
    }
}
