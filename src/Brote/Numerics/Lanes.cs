using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Brote.Numerics;

/// <summary>Arithmetic on short runs of doubles, inlined because a call would cost more than the work.</summary>
internal static class Lanes
{
    /// <summary>target += factor × source.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddScaled(Span<double> target, double factor, ReadOnlySpan<double> source)
    {
        ref var to = ref MemoryMarshal.GetReference(target);
        ref var from = ref MemoryMarshal.GetReference(source[..target.Length]);
        nuint i = 0;
        nuint length = (nuint)target.Length;
        for (; i + 4 <= length; i += 4)
            (Vector256.LoadUnsafe(ref to, i) + factor * Vector256.LoadUnsafe(ref from, i)).StoreUnsafe(ref to, i);
        for (; i < length; i++)
            Unsafe.Add(ref to, i) += factor * Unsafe.Add(ref from, i);
    }

    /// <summary>target = factor × source.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Scale(Span<double> target, double factor, ReadOnlySpan<double> source)
    {
        ref var to = ref MemoryMarshal.GetReference(target);
        ref var from = ref MemoryMarshal.GetReference(source[..target.Length]);
        nuint i = 0;
        nuint length = (nuint)target.Length;
        for (; i + 4 <= length; i += 4)
            (factor * Vector256.LoadUnsafe(ref from, i)).StoreUnsafe(ref to, i);
        for (; i < length; i++)
            Unsafe.Add(ref to, i) = factor * Unsafe.Add(ref from, i);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Copy(Span<double> target, ReadOnlySpan<double> source)
    {
        ref var to = ref MemoryMarshal.GetReference(target);
        ref var from = ref MemoryMarshal.GetReference(source[..target.Length]);
        nuint i = 0;
        nuint length = (nuint)target.Length;
        for (; i + 4 <= length; i += 4)
            Vector256.LoadUnsafe(ref from, i).StoreUnsafe(ref to, i);
        for (; i < length; i++)
            Unsafe.Add(ref to, i) = Unsafe.Add(ref from, i);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Clear(Span<double> target)
    {
        var i = 0;
        for (; i + 4 <= target.Length; i += 4)
            Vector256<double>.Zero.CopyTo(target[i..]);
        for (; i < target.Length; i++)
            target[i] = 0;
    }

    /// <summary>target = start + a w + b x + c y + d z.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Combine(
        Span<double> target,
        ReadOnlySpan<double> start,
        double a,
        ReadOnlySpan<double> w,
        double b,
        ReadOnlySpan<double> x,
        double c,
        ReadOnlySpan<double> y,
        double d,
        ReadOnlySpan<double> z
    )
    {
        var n = target.Length;
        ref double to = ref MemoryMarshal.GetReference(target);
        ref double s0 = ref MemoryMarshal.GetReference(start[..n]);
        ref double w0 = ref MemoryMarshal.GetReference(w[..n]);
        ref double x0 = ref MemoryMarshal.GetReference(x[..n]);
        ref double y0 = ref MemoryMarshal.GetReference(y[..n]);
        ref double z0 = ref MemoryMarshal.GetReference(z[..n]);
        nuint i = 0;
        for (; i + 4 <= (nuint)n; i += 4)
        {
            var sum =
                a * Vector256.LoadUnsafe(ref w0, i)
                + b * Vector256.LoadUnsafe(ref x0, i)
                + (c * Vector256.LoadUnsafe(ref y0, i) + d * Vector256.LoadUnsafe(ref z0, i));
            (Vector256.LoadUnsafe(ref s0, i) + sum).StoreUnsafe(ref to, i);
        }
        for (; i < (nuint)n; i++)
            Unsafe.Add(ref to, i) =
                Unsafe.Add(ref s0, i)
                + (a * Unsafe.Add(ref w0, i) + b * Unsafe.Add(ref x0, i) + (c * Unsafe.Add(ref y0, i) + d * Unsafe.Add(ref z0, i)));
    }

    /// <summary>The largest magnitude in each of two slots. A NaN in the first one's value comes through.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static (double First, double Second) LargestOfBoth(ReadOnlySpan<double> first, ReadOnlySpan<double> second)
    {
        if (first.Length == 1 || double.IsNaN(first[0]))
            return (Math.Abs(first[0]), Math.Abs(second[0]));
        Vector256<double> a = default;
        Vector256<double> b = default;
        for (var i = 0; i < first.Length; i += 4)
        {
            a = Vector256.MaxNative(a, Vector256.Abs(Vector256.Create(first[i..])));
            b = Vector256.MaxNative(b, Vector256.Abs(Vector256.Create(second[i..])));
        }
        Vector128<double> lowA = Vector128.MaxNative(a.GetLower(), a.GetUpper());
        Vector128<double> lowB = Vector128.MaxNative(b.GetLower(), b.GetUpper());
        return (double.MaxNative(lowA[0], lowA[1]), double.MaxNative(lowB[0], lowB[1]));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        b = b[..a.Length];
        var sum = 0.0;
        for (var i = 0; i < a.Length; i++)
            sum += a[i] * b[i];
        return sum;
    }

    public static double Sum(ReadOnlySpan<double> values)
    {
        var sum = 0.0;
        foreach (var value in values)
            sum += value;
        return sum;
    }

    /// <summary>As <see cref="Dot"/>, for hundreds of numbers. Two sums in wide lanes do not wait for each other.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double LongDot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        ref var x = ref MemoryMarshal.GetReference(a);
        ref var y = ref MemoryMarshal.GetReference(b[..a.Length]);
        var even = Vector<double>.Zero;
        var odd = Vector<double>.Zero;
        nuint i = 0;
        var width = (nuint)Simd.Width;
        for (; i + 2 * width <= (nuint)a.Length; i += 2 * width)
        {
            even = Vector.MultiplyAddEstimate(Vector.LoadUnsafe(ref x, i), Vector.LoadUnsafe(ref y, i), even);
            odd = Vector.MultiplyAddEstimate(Vector.LoadUnsafe(ref x, i + width), Vector.LoadUnsafe(ref y, i + width), odd);
        }
        if (i + width <= (nuint)a.Length)
        {
            even = Vector.MultiplyAddEstimate(Vector.LoadUnsafe(ref x, i), Vector.LoadUnsafe(ref y, i), even);
            i += width;
        }
        var rest = Dot(a[(int)i..], b.Slice((int)i, a.Length - (int)i));
        return i == 0 ? rest : Vector.Sum(even + odd) + rest;
    }

    /// <summary>As <see cref="AddScaled"/>, for hundreds of numbers.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void LongAddScaled(Span<double> target, double factor, ReadOnlySpan<double> source)
    {
        ref var to = ref MemoryMarshal.GetReference(target);
        ref var from = ref MemoryMarshal.GetReference(source[..target.Length]);
        var scale = Vector.Create(factor);
        nuint i = 0;
        for (; i + (nuint)Simd.Width <= (nuint)target.Length; i += (nuint)Simd.Width)
            Vector.MultiplyAddEstimate(scale, Vector.LoadUnsafe(ref from, i), Vector.LoadUnsafe(ref to, i)).StoreUnsafe(ref to, i);
        AddScaled(target[(int)i..], factor, source[(int)i..]);
    }

    public static bool AllFinite(ReadOnlySpan<double> values)
    {
        foreach (var value in values)
        {
            if (!double.IsFinite(value))
                return false;
        }
        return true;
    }
}
