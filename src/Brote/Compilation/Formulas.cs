using System.Runtime.CompilerServices;
using Brote.Symbolic;

namespace Brote.Compilation;

/// <summary>One expression that can be evaluated on its own: code shared by all expressions of its shape, and its own addresses.</summary>
internal readonly struct Formula(Formula.Shape code, int[] operands)
{
    public delegate double Shape(ref double memory, ref int operands);

    public int[] Operands { get; } = operands;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Evaluate(Workspace workspace) => code(ref workspace.Origin, ref Operands[0]);
}

/// <summary>Compiles formulas. The 40,000 flows of one indexed statement have one shape, so they cost one method.</summary>
internal sealed class Formulas(KernelBuilder builder)
{
    private readonly Dictionary<Expr, Formula.Shape?> shapes = [];

    /// <param name="value">In terms of slots only.</param>
    public Formula Of(Expr value)
    {
        var operands = new List<int>();
        var shape = new Rewriter(node =>
        {
            if (node.Args.Length > 0)
                return null;
            operands.Add(node.IsConstant ? builder.Literal(node.Value) : node.Index);
            return builder.Pool.Leaf(Op.Operand, operands.Count - 1, Uses.States);
        })[value];
        builder.CheckReserved(operands);
        if (!shapes.TryGetValue(shape, out var code))
            shapes[shape] = code = TryEmit(shape);
        return new Formula(code ?? AsKernel(value), [.. operands]);
    }

    private Formula.Shape? TryEmit(Expr shape)
    {
        var emitter = new ScalarEmitter(typeof(double), typeof(int).MakeByRefType());
        emitter.Compute(shape);
        emitter.Push(shape);
        if (emitter.IsTooLong)
            return null;
        var code = emitter.Finish<Formula.Shape>();
        if (!MemoryRules.AreChecked)
            return code;
        return (ref memory, ref operands) =>
        {
            builder.CheckWorkspace(ref memory);
            return code(ref memory, ref operands);
        };
    }

    // For a formula of thousands of terms.
    private Formula.Shape AsKernel(Expr value)
    {
        var address = builder.ReserveScalars(1);
        var kernel = builder.Emit([new Store(address, value, ValueOnly: true)]);
        return (ref memory, ref _) =>
        {
            kernel(ref memory);
            return Unsafe.Add(ref memory, address);
        };
    }
}
