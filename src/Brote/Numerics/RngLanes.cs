using System.Numerics;
using System.Runtime.CompilerServices;

namespace Brote.Numerics;

/// <summary>A xoshiro256+ stream in each lane of a vector.</summary>
internal struct RngLanes
{
    private Vector<ulong> s0;
    private Vector<ulong> s1;
    private Vector<ulong> s2;
    private Vector<ulong> s3;

    public RngLanes(Rng rng)
    {
        s0 = Draw(rng);
        s1 = Draw(rng);
        s2 = Draw(rng);
        s3 = Draw(rng);
    }

    /// <summary>Uniform on the open interval (0, 1).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector<double> Uniform()
    {
        var bits = s0 + s3;
        var shifted = s1 << 17;
        s2 ^= s0;
        s3 ^= s1;
        s1 ^= s2;
        s0 ^= s3;
        s2 ^= shifted;
        s3 = (s3 << 45) | (s3 >>> 19);
        return ((bits >>> 12) | Vector.AsVectorUInt64(Vector<double>.One)).AsDouble() - Vector.Create(0.99999999999999989);
    }

    private static Vector<ulong> Draw(Rng rng)
    {
        Span<ulong> words = stackalloc ulong[Simd.Width];
        foreach (ref var word in words)
            word = rng.Next();
        return Vector.Create<ulong>(words);
    }
}
