using System.IO.Compression;

namespace Brote.Data;

/// <summary>The unpacked bytes of a gzip file. A download that was cut short is an error, where GZipStream would end quietly.</summary>
internal sealed class CheckedGzipStream(Stream packed, string name) : Stream
{
    private const string StrictSwitch = "System.IO.Compression.UseStrictValidation";

    private readonly GZipStream gzip = new(packed, CompressionMode.Decompress);
    private long unpacked;

    // The runtime reads the switch once. Our executables set it at start-up; another program may have used gzip before this runs.
    static CheckedGzipStream()
    {
        if (!AppContext.TryGetSwitch(StrictSwitch, out _))
            AppContext.SetSwitch(StrictSwitch, true);
    }

    public override bool CanRead => true;

    public override bool CanSeek => false;

    public override bool CanWrite => false;

    public override long Length => throw new NotSupportedException();

    public override long Position
    {
        get => unpacked;
        set => throw new NotSupportedException();
    }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override int Read(Span<byte> buffer)
    {
        try
        {
            var read = gzip.Read(buffer);
            unpacked += read;
            if (unpacked > Limits.FileBytes)
                throw InputFile.TooLarge(name, Limits.FileBytes);
            return read > 0 || buffer.IsEmpty || EndsWithItsSize() ? read : throw new InvalidDataException();
        }
        catch (InvalidDataException error)
        {
            throw new InputException($"{name} is a damaged gzip file. Download it again.", error);
        }
    }

    public override void Flush() { }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        if (disposing)
            gzip.Dispose();
        base.Dispose(disposing);
    }

    // Where the switch came too late, this still catches most cuts: a whole file ends with the size of its last member.
    private bool EndsWithItsSize()
    {
        Span<byte> size = stackalloc byte[4];
        packed.Seek(-Math.Min(size.Length, packed.Length), SeekOrigin.End);
        return packed.ReadAtLeast(size, size.Length, throwOnEndOfStream: false) == size.Length && BitConverter.ToUInt32(size) <= unpacked;
    }
}
