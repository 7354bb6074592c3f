using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Brote.Numerics;
using Brote.Symbolic;

namespace Brote.Compilation;

/// <summary>
/// The form for models too large to unroll. Nodes of one depth and operation are independent, so each such set runs as one
/// tight loop over a table of addresses: an indexed statement becomes a few loops, and nothing has to be jitted.
/// </summary>
internal sealed class LoopKernel
{
    private readonly int width;
    private readonly (Op Op, int[] Table)[] loops;
    private readonly int[] chain;
    private readonly (int To, int From, int Length)[] copies;

    public LoopKernel(Schedule schedule, KernelBuilder builder)
    {
        width = schedule.Width;
        var addresses = new Dictionary<Expr, int>();
        foreach (var node in schedule.Nodes.Where(node => node.Op != Op.Slot && schedule.HasDerivative(node)))
            addresses[node] = builder.Reserve(1);
        int Address(Expr node) =>
            node.Op is Op.Slot or Op.Table ? node.Index
            : node.IsConstant ? builder.Literal(node.Value)
            : addresses.TryGetValue(node, out var address) ? address
            : addresses[node] = builder.ReserveScalars(1);

        var all = new List<(Op, int[])>();
        foreach (
            var set in schedule
                .Scalars.Where(node => node.Args.Length > 0)
                .GroupBy(node => node.Depth * 64 + (int)node.Op)
                .OrderBy(set => set.Key)
        )
        {
            var table = new List<int>();
            foreach (var node in set)
            {
                table.Add(Address(node));
                if (node.Op == Op.Dot)
                    table.Add(node.Args.Length / 2);
                foreach (var arg in node.Args)
                    table.Add(Address(arg));
                if (node.Args.Length == 1)
                    table.Add(table[^1]);
                if (node.Op == Op.Gather)
                    table.Add(schedule.HasDerivative(node) ? width : 1);
            }
            all.Add((set.First().Op, [.. table]));
        }
        loops = [.. all];
        chain =
        [
            .. schedule
                .Nodes.Where(schedule.Chain.ContainsKey)
                .SelectMany(node =>
                    schedule
                        .Chain[node]
                        .SelectMany(term => new[] { Address(term.Slope), Address(term.Of) })
                        .Prepend(schedule.Chain[node].Length)
                        .Prepend(Address(node))
                ),
        ];
        // A negative length clears the derivatives of a value that has none.
        copies =
        [
            .. schedule.Stores.Select(store =>
                (
                    store.Address,
                    Address(store.Value),
                    !store.ValueOnly && schedule.HasDerivative(store.Value) ? width
                    : store.ValueOnly ? 1
                    : -width
                )
            ),
        ];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run(ref double m)
    {
        foreach (var (op, table) in loops)
        {
            switch (op)
            {
                case Op.Add:
                    for (var i = 0; i < table.Length; i += 3)
                        At(ref m, table[i]) = At(ref m, table[i + 1]) + At(ref m, table[i + 2]);
                    break;
                case Op.Subtract:
                    for (var i = 0; i < table.Length; i += 3)
                        At(ref m, table[i]) = At(ref m, table[i + 1]) - At(ref m, table[i + 2]);
                    break;
                case Op.Multiply:
                    for (var i = 0; i < table.Length; i += 3)
                        At(ref m, table[i]) = At(ref m, table[i + 1]) * At(ref m, table[i + 2]);
                    break;
                case Op.If:
                    for (var i = 0; i < table.Length; i += 4)
                        At(ref m, table[i]) = At(ref m, table[i + (At(ref m, table[i + 1]) != 0 ? 2 : 3)]);
                    break;
                case Op.Dot:
                    for (var i = 0; i < table.Length; i += 2 + 2 * table[i + 1])
                        At(ref m, table[i]) = Dot(ref m, table.AsSpan(i + 2, 2 * table[i + 1]));
                    break;
                case Op.Gather:
                    for (var i = 0; i < table.Length; i += 4)
                        Copy(
                            ref At(ref m, table[i]),
                            ref KernelTables.Entry(At(ref m, table[i + 1]), ref At(ref m, table[i + 2])),
                            table[i + 3]
                        );
                    break;
                case Op.Search:
                    for (var i = 0; i < table.Length; i += 3)
                        At(ref m, table[i]) = KernelTables.Search(At(ref m, table[i + 1]), ref At(ref m, table[i + 2]));
                    break;
                default:
                    for (var i = 0; i < table.Length; i += 3)
                        At(ref m, table[i]) = Arithmetic.Apply(op, At(ref m, table[i + 1]), At(ref m, table[i + 2]));
                    break;
            }
        }
        for (var i = 0; i < chain.Length; i += 2 + 2 * chain[i + 1])
            Differentiate(ref m, chain[i], chain.AsSpan(i + 2, 2 * chain[i + 1]));
        foreach (var (to, from, length) in copies)
        {
            if (length > 1)
                Copy(ref At(ref m, to), ref At(ref m, from), length);
            if (length < -1)
                MemoryMarshal.CreateSpan(ref At(ref m, to), -length).Clear();
            At(ref m, to) = At(ref m, from);
        }
    }

    /// <summary>The sum of products of the values at pairs of addresses.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double Dot(ref double m, ReadOnlySpan<int> pairs)
    {
        double even = 0;
        double odd = 0;
        for (; pairs.Length >= 4; pairs = pairs[4..])
        {
            even += At(ref m, pairs[0]) * At(ref m, pairs[1]);
            odd += At(ref m, pairs[2]) * At(ref m, pairs[3]);
        }
        return pairs.IsEmpty ? even + odd : even + odd + At(ref m, pairs[0]) * At(ref m, pairs[1]);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ref double At(ref double m, int address) => ref Unsafe.Add(ref m, (uint)address);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Copy(ref double to, ref double from, int length) =>
        Lanes.Copy(MemoryMarshal.CreateSpan(ref to, length), MemoryMarshal.CreateSpan(ref from, length));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Differentiate(ref double m, int target, ReadOnlySpan<int> terms)
    {
        var value = At(ref m, target);
        for (var lane = 0; lane < width; lane += 4)
        {
            var sum = Vector256<double>.Zero;
            for (var i = 0; i < terms.Length; i += 2)
            {
                // A zero slope marks the side of a choice that was not taken, whose derivative may be undefined.
                if (At(ref m, terms[i]) is var slope && slope != 0)
                    sum = Vector256.MultiplyAddEstimate(
                        Vector256.Create(slope),
                        Vector256.LoadUnsafe(ref At(ref m, terms[i + 1] + lane)),
                        sum
                    );
            }
            (lane == 0 ? sum.WithElement(0, value) : sum).StoreUnsafe(ref At(ref m, target + lane));
        }
    }
}
