using System.Runtime.InteropServices;

namespace Brote.Work;

/// <summary>Saves and restores state bit for bit. One <c>Sync</c> method serves both directions, so they cannot drift apart.</summary>
internal sealed class Archive
{
    private readonly Stream stream;

    private Archive(Stream stream, bool loading)
    {
        this.stream = stream;
        Loading = loading;
    }

    public bool Loading { get; }

    public static byte[] Save(Action<Archive> sync)
    {
        using var stream = new MemoryStream();
        sync(new Archive(stream, loading: false));
        return stream.ToArray();
    }

    public static void Load(byte[] bytes, Action<Archive> sync)
    {
        using var stream = new MemoryStream(bytes);
        sync(new Archive(stream, loading: true));
    }

    public static byte[] Pack(ReadOnlySpan<double> values) => MemoryMarshal.AsBytes(values).ToArray();

    public static double[] Unpack(byte[] bytes) => MemoryMarshal.Cast<byte, double>(bytes).ToArray();

    public void Sync<T>(ref T value)
        where T : unmanaged => Sync(new Span<T>(ref value));

    public void Sync<T>(Span<T> values)
        where T : unmanaged
    {
        if (Loading)
            stream.ReadExactly(MemoryMarshal.AsBytes(values));
        else
            stream.Write(MemoryMarshal.AsBytes(values));
    }

    /// <summary>Saves an array of any length, or restores it when given none.</summary>
    public T[] SyncArray<T>(T[]? values)
        where T : unmanaged
    {
        var length = values?.Length ?? 0;
        Sync(ref length);
        values ??= new T[length];
        Sync<T>(values.AsSpan());
        return values;
    }

    public void Sync<T>(List<T> values)
        where T : unmanaged
    {
        var count = values.Count;
        Sync(ref count);
        CollectionsMarshal.SetCount(values, count);
        Sync(CollectionsMarshal.AsSpan(values));
    }
}
