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
    private readonly Dictionary<Expr, Formula.Shape> shapes = [];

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
        if (!shapes.TryGetValue(shape, out var code))
        {
            var emitter = new ScalarEmitter(typeof(double), typeof(int).MakeByRefType());
            emitter.Compute(shape);
            emitter.Push(shape);
            shapes[shape] = code = emitter.Finish<Formula.Shape>();
        }
        return new Formula(code, [.. operands]);
    }
}
