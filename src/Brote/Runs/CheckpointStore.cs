using System.Numerics;
using System.Runtime.InteropServices;
using Brote.Data;

namespace Brote.Runs;

/// <summary>Named pieces of progress in a folder. Each is written atomically and carries a checksum; a damaged one counts as absent, and is computed again.</summary>
internal sealed class CheckpointStore(string folder)
{
    public string Folder { get; } = folder;

    public bool Has(string name) => File.Exists(Path.Combine(Folder, name));

    public void Write(string name, byte[] bytes) =>
        OutputFile.Write(
            Path.Combine(Folder, name),
            stream =>
            {
                stream.Write(bytes);
                stream.Write(BitConverter.GetBytes(Checksum(bytes)));
            }
        );

    public byte[]? Read(string name)
    {
        if (!Has(name))
            return null;
        var bytes = File.ReadAllBytes(Path.Combine(Folder, name));
        if (bytes.Length >= sizeof(uint) && BitConverter.ToUInt32(bytes.AsSpan(^sizeof(uint)..)) == Checksum(bytes.AsSpan(..^sizeof(uint))))
            return bytes[..^sizeof(uint)];
        Remove(name);
        return null;
    }

    public void Remove(string name)
    {
        if (Has(name))
            File.Delete(Path.Combine(Folder, name));
    }

    public void Clear()
    {
        if (Directory.Exists(Folder))
            Directory.Delete(Folder, recursive: true);
    }

    // It starts from the version, because another version's state may mean something else.
    private static uint Checksum(ReadOnlySpan<byte> bytes)
    {
        var sum = RunRecord.Version.Aggregate((uint)bytes.Length, (crc, c) => BitOperations.Crc32C(crc, c));
        foreach (var word in MemoryMarshal.Cast<byte, ulong>(bytes))
            sum = BitOperations.Crc32C(sum, word);
        foreach (var last in bytes[(bytes.Length & ~7)..])
            sum = BitOperations.Crc32C(sum, last);
        return sum;
    }
}
