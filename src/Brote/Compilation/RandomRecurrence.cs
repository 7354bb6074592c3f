using System.Reflection.Emit;
using Brote.Numerics;
using Brote.Symbolic;

namespace Brote.Compilation;

/// <summary>A generated loop that keeps a few values in registers and updates them together, with fresh random numbers each turn.</summary>
internal static class RandomRecurrence
{
    public delegate void Loop(ref double memory, Rng rng);

    /// <summary>In an update, a draw that is uniform on (0, 1).</summary>
    public static Expr Uniform(ExprPool pool) => pool.Leaf(Op.Operand, 0, Uses.States);

    /// <summary>In an update, an exponential draw, made after the uniform one.</summary>
    public static Expr Exponential(ExprPool pool) => pool.Leaf(Op.Operand, 1, Uses.States);

    /// <param name="builder">Owns the slots.</param>
    /// <param name="updates">Each slot that is carried, and its next value in terms of slots.</param>
    /// <param name="conditions">Comparisons of slots and constants; the loop runs while all hold.</param>
    /// <returns>Null if the code would be too long to be optimised.</returns>
    public static Loop? TryEmit(KernelBuilder builder, IReadOnlyList<(Expr Slot, Expr Next)> updates, IReadOnlyList<Expr> conditions)
    {
        var emitter = new ScalarEmitter(typeof(void), typeof(Rng));
        var il = emitter.IL;
        var pool = updates[0].Slot.Pool;
        var again = il.DefineLabel();
        var done = il.DefineLabel();
        LocalBuilder Keep(Expr leaf)
        {
            var local = il.DeclareLocal(typeof(double));
            il.Emit(OpCodes.Stloc, local);
            emitter.Bind(leaf, local);
            return local;
        }

        var carried = updates
            .Select(update =>
            {
                emitter.Push(update.Slot);
                return Keep(update.Slot);
            })
            .ToList();
        il.MarkLabel(again);
        foreach (var condition in conditions)
            emitter.JumpUnless(condition, done);
        foreach (var (leaf, method) in new[] { (Uniform(pool), nameof(Rng.Uniform)), (Exponential(pool), nameof(Rng.Exponential)) })
        {
            il.Emit(OpCodes.Ldarg_2);
            il.Emit(OpCodes.Call, typeof(Rng).GetMethod(method)!);
            Keep(leaf);
        }
        foreach (var update in updates)
            emitter.Compute(update.Next);
        foreach (var update in updates)
            emitter.Push(update.Next);
        foreach (var local in Enumerable.Reverse(carried))
            il.Emit(OpCodes.Stloc, local);
        il.Emit(OpCodes.Br, again);

        il.MarkLabel(done);
        foreach (var (slot, _) in updates)
        {
            emitter.PushAddress(slot.Index);
            emitter.Push(slot);
            il.Emit(OpCodes.Stind_R8);
        }
        if (emitter.IsTooLong)
            return null;
        var loop = emitter.Finish<Loop>();
        if (!MemoryRules.AreChecked)
            return loop;
        var used = Expr.Nodes(updates.SelectMany(update => new[] { update.Slot, update.Next }).Concat(conditions));
        builder.CheckReserved(used.Where(node => node.Op == Op.Slot).Select(slot => slot.Index));
        return (ref memory, rng) =>
        {
            builder.CheckWorkspace(ref memory);
            loop(ref memory, rng);
        };
    }
}
