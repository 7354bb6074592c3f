using System.Reflection.Emit;
using Brote.Symbolic;

namespace Brote.Compilation;

/// <summary>Straight-line code for several instances of the same expressions at once. A slot holds one number for each lane.</summary>
internal sealed class LaneKernel
{
    private readonly ScalarEmitter scalars = new(typeof(void));
    private readonly Dictionary<Expr, LocalBuilder> locals = [];
    private readonly HashSet<Expr> fused = [];
    private readonly LaneCalls calls;

    private LaneKernel(int lanes) => calls = LaneCalls.For(lanes);

    private ILGenerator IL => scalars.IL;

    /// <summary>Null if the code would be too long to be optimised.</summary>
    public static Kernel? TryEmit(Schedule schedule, int lanes)
    {
        var kernel = new LaneKernel(lanes);
        kernel.FindFused(schedule);
        var stores = schedule.Stores.ToLookup(store => store.Value);
        foreach (var node in schedule.Nodes.Where(node => !kernel.fused.Contains(node)))
        {
            kernel.Compute(node);
            foreach (var store in stores[node])
                kernel.EmitStore(store);
        }
        return kernel.scalars.IsTooLong ? null : kernel.scalars.Finish<Kernel>();
    }

    // A product that only one sum uses is computed with it, in one instruction.
    private void FindFused(Schedule schedule)
    {
        var uses = schedule.Nodes.SelectMany(node => node.Args).Concat(schedule.Stores.Select(store => store.Value)).ToLookup(node => node);
        foreach (var sum in schedule.Nodes.Where(node => node.Op == Op.Add))
        {
            if (sum.Args.LastOrDefault(term => term.Op == Op.Multiply && uses[term].Count() == 1) is { } product)
                fused.Add(product);
        }
    }

    private void EmitStore(Store store)
    {
        scalars.PushAddress(store.Address);
        Push(store.Value);
        IL.Emit(OpCodes.Stobj, calls.Vector);
    }

    private void Compute(Expr node)
    {
        if (node.Args.Length == 0)
            return;
        PushOperation(node);
        IL.Emit(OpCodes.Stloc, locals[node] = IL.DeclareLocal(calls.Vector));
    }

    private void PushOperation(Expr node)
    {
        if (node.Op == Op.Dot)
        {
            PushSumOfProducts(node.Args);
        }
        else if (node.Op == Op.If)
        {
            Push(node[0], node.Pool.Zero);
            IL.Emit(OpCodes.Call, calls.Of(Op.Equal)!);
            Push(node[2], node[1]);
            IL.Emit(OpCodes.Call, calls.Select);
        }
        else if (node.Op == Op.Add && Array.FindIndex(node.Args, fused.Contains) is >= 0 and var product)
        {
            Push(node[product][0], node[product][1], node[1 - product]);
            IL.Emit(OpCodes.Call, calls.MultiplyAdd);
        }
        else if (calls.Of(node.Op) is { } method)
        {
            Push(node.Args);
            IL.Emit(OpCodes.Call, method);
            if (!node.IsComparison)
                return;
            Push(node.Pool.One);
            IL.Emit(OpCodes.Call, calls.And);
        }
        else
        {
            Push(node[0], node.Args[^1]);
            IL.Emit(OpCodes.Ldc_I4, (int)node.Op);
            IL.Emit(OpCodes.Call, calls.LaneByLane);
        }
    }

    private void PushSumOfProducts(Expr[] factors)
    {
        var sum = IL.DeclareLocal(calls.Vector);
        Push(factors[0], factors[1]);
        IL.Emit(OpCodes.Call, calls.Of(Op.Multiply)!);
        for (var at = 2; at < factors.Length; at += 2)
        {
            IL.Emit(OpCodes.Stloc, sum);
            Push(factors[at], factors[at + 1]);
            IL.Emit(OpCodes.Ldloc, sum);
            IL.Emit(OpCodes.Call, calls.MultiplyAdd);
        }
    }

    private void Push(params ReadOnlySpan<Expr> nodes)
    {
        foreach (var node in nodes)
        {
            if (node.IsConstant)
            {
                scalars.Push(node);
                IL.Emit(OpCodes.Call, calls.Broadcast);
            }
            else if (node.Op == Op.Slot)
            {
                scalars.PushAddress(node.Index);
                IL.Emit(OpCodes.Ldobj, calls.Vector);
            }
            else
            {
                IL.Emit(OpCodes.Ldloc, locals[node]);
            }
        }
    }
}
