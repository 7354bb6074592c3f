using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Brote.Symbolic;

namespace Brote.Compilation;

/// <summary>
/// Lays out the tables of look-ups in a workspace. A table's length and stride stand just before it, and every place is clamped to
/// that length, so that no value can lead a kernel outside it. Numbers are written once; values that depend on parameters are slots.
/// </summary>
internal sealed class KernelTables
{
    private const int LengthBefore = 1;
    private const int StrideBefore = 2;

    private readonly KernelBuilder builder;
    private readonly Dictionary<Expr, Expr> placed = [];
    private readonly Rewriter rewriter;

    public KernelTables(KernelBuilder builder)
    {
        this.builder = builder;
        rewriter = new Rewriter(node =>
            node.Op is Op.At or Op.Locate
                ? builder.Pool.Make(node.Op == Op.At ? Op.Gather : Op.Search, rewriter![node[0]], TableOf(node))
                : null
        );
    }

    /// <summary>What a new workspace holds from the start.</summary>
    public List<KeyValuePair<double, int>> Numbers { get; } = [];

    /// <summary>What is computed when the parameters are set, before anything that looks it up.</summary>
    public List<Store> Stores { get; } = [];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ref double Entry(double place, ref double table) => ref Unsafe.Add(ref table, Offset(place, ref table));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Offset(double place, ref double table)
    {
        var length = double.ConvertToIntegerNative<int>(Unsafe.Subtract(ref table, LengthBefore));
        var stride = double.ConvertToIntegerNative<int>(Unsafe.Subtract(ref table, StrideBefore));
        var whole = Math.Max(0, Math.Min(double.ConvertToIntegerNative<int>(place), length - 1));
        return whole * stride;
    }

    public static double Search(double x, ref double table) =>
        Piecewise.Reached(MemoryMarshal.CreateReadOnlySpan(ref table, (int)Unsafe.Subtract(ref table, LengthBefore)), x);

    /// <summary>The expression with a table in place of each look-up's list.</summary>
    public Expr Place(Expr value) => rewriter[value];

    private Expr TableOf(Expr lookup)
    {
        var values = lookup.Args[1..];
        var key = Piecewise.At(builder.Pool.Time, values);
        if (placed.TryGetValue(key, out var table))
            return table;
        var varies = values.Any(value => !value.IsConstant);
        var stride = varies ? builder.Width : 1;
        // Two more entries make room for the length and the stride.
        var address = (varies ? builder.Reserve(values.Length + 2) : builder.ReserveScalars(values.Length + 2)) + 2 * stride;
        Numbers.AddRange(new(values.Length, address - LengthBefore), new(stride, address - StrideBefore));
        foreach (var (index, value) in values.Index())
        {
            if (value.IsConstant)
                Numbers.Add(new(value.Value, address + index * stride));
            else
                Stores.Add(new Store(address + index * stride, value));
        }
        return placed[key] = builder.Pool.Leaf(Op.Table, address, varies ? Uses.Parameters : Uses.Nothing);
    }
}
