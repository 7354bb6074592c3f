using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Brote.Numerics;

/// <summary>Eight xoshiro256+ streams side by side. Always eight, so that the numbers do not depend on the processor.</summary>
internal struct RngLanes
{
    public const int Count = 8;

    private Vector512<ulong> s0;
    private Vector512<ulong> s1;
    private Vector512<ulong> s2;
    private Vector512<ulong> s3;

    public RngLanes(Rng rng)
    {
        s0 = Draw(rng);
        s1 = Draw(rng);
        s2 = Draw(rng);
        s3 = Draw(rng);
    }

    /// <summary>Uniform on the open interval (0, 1).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector512<double> Uniform()
    {
        var bits = s0 + s3;
        var shifted = s1 << 17;
        s2 ^= s0;
        s3 ^= s1;
        s1 ^= s2;
        s0 ^= s3;
        s2 ^= shifted;
        s3 = (s3 << 45) | (s3 >>> 19);
        return ((bits >>> 12) | Vector512<double>.One.AsUInt64()).AsDouble() - Vector512.Create(0.99999999999999989);
    }

    private static Vector512<ulong> Draw(Rng rng) =>
        Vector512.Create(rng.Next(), rng.Next(), rng.Next(), rng.Next(), rng.Next(), rng.Next(), rng.Next(), rng.Next());
}
