using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Brote.Numerics;

/// <summary>The lanes that still need work, packed side by side so that the work fills whole vectors.</summary>
internal sealed class LaneQueue(int fields)
{
    private const int Pitch = Columns.MaxRows + RngLanes.Count;

    private readonly double[] numbers = new double[fields * Pitch];

    public int Count { get; set; }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<double> Field(int field) => numbers.AsSpan(field * Pitch, Pitch);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector512<double> Load(int field, int at) => Vector512.Create(numbers, field * Pitch + at);

    /// <summary>A mask of the lanes from this place on that are in the queue.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector512<double> Live(int at) => Vector512.LessThan(Vector512<double>.Indices, Vector512.Create((double)(Count - at)));

    /// <summary>Writes one field of the chosen lanes at the end. <see cref="Commit"/> follows the last field.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Put(int field, Vector512<double> chosen, Vector512<double> values)
    {
        var at = field * Pitch + Count;
        if (Avx512F.IsSupported)
        {
            Avx512F.Compress(values, chosen, values).CopyTo(numbers, at);
            return;
        }
        for (var lanes = chosen.ExtractMostSignificantBits(); lanes != 0; lanes &= lanes - 1)
            numbers[at++] = values[BitOperations.TrailingZeroCount(lanes)];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Commit(Vector512<double> chosen) => Count += BitOperations.PopCount(chosen.ExtractMostSignificantBits());
}
