using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Brote.Numerics;

/// <summary>The lanes that still need work, packed side by side so that the work fills whole vectors.</summary>
internal sealed class LaneQueue(int fields)
{
    private const int Pitch = Columns.MaxRows + Simd.MaxWidth;

    private const int Halves = 8;

    // For each choice of four lanes, the halves of the chosen ones in order.
    private static readonly int[] PackingTable = [.. Enumerable.Range(0, 1 << 4).SelectMany(HalvesOf)];

    private readonly int[] packings = PackingTable;
    private readonly double[] numbers = new double[fields * Pitch];

    public int Count { get; set; }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<double> Field(int field) => numbers.AsSpan(field * Pitch, Pitch);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector<double> Load(int field, int at) => new Vector<double>(numbers, field * Pitch + at);

    /// <summary>A mask of the lanes from this place on that are in the queue.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector<double> Live(int at) => Simd.LessThan(Vector<double>.Indices, Vector.Create((double)(Count - at)));

    /// <summary>Writes one field of the chosen lanes at the end. <see cref="Commit"/> follows the last field.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Put(int field, Vector<double> chosen, Vector<double> values)
    {
        var at = field * Pitch + Count;
        if (Avx2.IsSupported && Simd.Width == 4)
        {
            var order = Vector256.Create(packings, (int)chosen.Bits() * Halves);
            Avx2.PermuteVar8x32(values.AsVector256().As<double, int>(), order).As<int, double>().CopyTo(numbers, at);
            return;
        }
        for (var lanes = chosen.Bits(); lanes != 0; lanes &= lanes - 1)
            numbers[at++] = values[BitOperations.TrailingZeroCount(lanes)];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Commit(Vector<double> chosen) => Count += BitOperations.PopCount(chosen.Bits());

    private static IEnumerable<int> HalvesOf(int choice) =>
        Enumerable.Range(0, Halves).OrderByDescending(half => (choice >> (half / 2)) & 1);
}
