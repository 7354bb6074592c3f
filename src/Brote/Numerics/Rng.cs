using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Brote.Work;

namespace Brote.Numerics;

/// <summary>What a random stream is for. Part of its key, so that no two uses of a seed share numbers.</summary>
internal enum Purpose
{
    Run = 1,
    Noise,
    Graph,
    Start,
    Chain,
    Particles,
    Resampling,
    Predictive,
    Pilot,
    Abc,
    Replicate,
    Tracing,
    Forecast,
    Walk,
    Maximum,
    Profile,
    Baseline,
}

/// <summary>xoshiro256++ (Blackman and Vigna 2021), keyed by seed, purpose and index so that scheduling cannot change a result.</summary>
// Padded to its own cache lines: streams of different threads would otherwise share one.
[StructLayout(LayoutKind.Explicit)]
internal sealed class Rng
{
    private const int Layers = 256;
    private const double ZigguratEdge = 7.69711747013104972;
    private const double ZigguratArea = 3.949659822581572e-3;
    private static readonly double[] LayerWidth = BuildZiggurat();

    [FieldOffset(64)]
    private ulong s0;

    [FieldOffset(72)]
    private ulong s1;

    [FieldOffset(80)]
    private ulong s2;

    [FieldOffset(88)]
    private ulong s3;

    [FieldOffset(152)]
    internal ulong Padding;

    public Rng(long seed, Purpose purpose = Purpose.Run, long index = 0, long subindex = 0) => Reseed(seed, purpose, index, subindex);

    public static long NewSeed() => Random.Shared.Next(1, 1_000_000_000);

    public void Reseed(long seed, Purpose purpose, long index = 0, long subindex = 0)
    {
        var key = Mix(Mix(Mix(Mix((ulong)seed) + (ulong)purpose) + (ulong)index) + (ulong)subindex);
        s0 = Mix(key);
        s1 = Mix(s0 ^ (ulong)seed);
        s2 = Mix(s1 ^ (ulong)index);
        s3 = Mix(s2 ^ (ulong)subindex);
    }

    public void Sync(Archive archive)
    {
        archive.Sync(ref s0);
        archive.Sync(ref s1);
        archive.Sync(ref s2);
        archive.Sync(ref s3);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong Next()
    {
        ulong a = s0;
        ulong b = s1;
        ulong c = s2 ^ a;
        ulong d = s3;
        var result = BitOperations.RotateLeft(a + d, 23) + a;
        d ^= b;
        s0 = a ^ d;
        s1 = b ^ c;
        s2 = c ^ (b << 17);
        s3 = BitOperations.RotateLeft(d, 45);
        return result;
    }

    public long NextSeed() => (long)(Next() >> 1);

    /// <summary>Uniform on the open interval (0, 1).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Uniform() => ToUniform(Next());

    /// <summary>Uniform on 0 to <paramref name="count"/> − 1; the bias is below 2^-32.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Below(int count) => (int)Math.BigMul(Next(), (ulong)count, out _);

    /// <summary>Rate 1, by Marsaglia and Tsang's (2000) ziggurat.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Exponential()
    {
        var bits = Next();
        var layer = (int)(bits & (Layers - 1));
        ref var width = ref Unsafe.Add(ref MemoryMarshal.GetArrayDataReference(LayerWidth), layer);
        var x = ToUniform(bits) * width;
        return x < Unsafe.Add(ref width, 1) ? x : ExponentialOverhang(layer, x);
    }

    /// <summary>Standard normal, by Marsaglia's polar method.</summary>
    public double Normal()
    {
        while (true)
        {
            double u = 2 * Uniform() - 1;
            double v = 2 * Uniform() - 1;
            double square = u * u + v * v;
            if (square < 1)
                return u * Math.Sqrt(-2 * Math.Log(square) / square);
        }
    }

    public void FillNormal(Span<double> values)
    {
        foreach (ref var value in values)
            value = Normal();
    }

    public void Shuffle<T>(Span<T> items)
    {
        for (var i = items.Length - 1; i > 0; i--)
        {
            var j = Below(i + 1);
            (items[i], items[j]) = (items[j], items[i]);
        }
    }

    /// <summary>An index in proportion to its weight. Never one whose weight is zero.</summary>
    public int Choose(ReadOnlySpan<double> weights, double total)
    {
        var remaining = Uniform() * total;
        var chosen = -1;
        for (var i = 0; i < weights.Length && remaining >= 0; i++)
        {
            if (weights[i] > 0)
                chosen = i;
            remaining -= weights[i];
        }
        return chosen;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double ToUniform(ulong bits) => BitConverter.UInt64BitsToDouble((bits >> 12) | 0x3FF0000000000000) - 0.99999999999999989;

    // SplitMix64's step.
    private static ulong Mix(ulong z)
    {
        z += 0x9E3779B97F4A7C15;
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return z ^ (z >> 31);
    }

    private static double[] BuildZiggurat()
    {
        var width = new double[Layers + 1];
        width[0] = ZigguratArea * Math.Exp(ZigguratEdge);
        width[1] = ZigguratEdge;
        for (var i = 2; i < Layers; i++)
            width[i] = -Math.Log(Math.Exp(-width[i - 1]) + ZigguratArea / width[i - 1]);
        return width;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private double ExponentialOverhang(int layer, double x)
    {
        if (layer == 0)
            return ZigguratEdge - Math.Log(Uniform());
        double low = Math.Exp(-LayerWidth[layer]);
        double high = Math.Exp(-LayerWidth[layer + 1]);
        return low + Uniform() * (high - low) < Math.Exp(-x) ? x : Exponential();
    }
}
