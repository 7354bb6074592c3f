using System.IO.Compression;
using System.Text;
using System.Text.Unicode;

namespace Brote.Data;

/// <summary>The bytes of a user's file, unpacked and decoded. It can be read any number of times, even when it came through a pipe.</summary>
internal sealed class InputFile
{
    private readonly Func<Stream> openRaw;
    private readonly bool gzipped;
    private readonly byte[] head;
    private Encoding? encoding;

    static InputFile() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    private InputFile(string name, Func<Stream> openRaw)
    {
        (Name, this.openRaw) = (name, openRaw);
        head = ReadHead();
        gzipped = head is [0x1F, 0x8B, ..];
        if (gzipped)
            head = ReadHead();
    }

    public string Name { get; }

    public bool IsWorkbook => head is [0x50, 0x4B, 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..];

    public Encoding Encoding => encoding ??= DetectEncoding();

    /// <summary>A path, or "-" for standard input.</summary>
    public static InputFile Open(string path)
    {
        if (path == "-")
        {
            FileLedger.Reads("/dev/stdin");
            return Buffer("standard input", Console.OpenStandardInput());
        }
        if (Directory.Exists(path))
            throw new InputException($"{path} is a folder; give a file.");
        try
        {
            using var stream = File.OpenRead(path);
            FileLedger.Reads(path);
            if (!stream.CanSeek)
                return Buffer(path, stream);
            if (stream.Length > Limits.FileBytes)
                throw TooLarge(path, Limits.FileBytes);
            return new InputFile(path, () => File.OpenRead(path));
        }
        catch (Exception error) when (error is FileNotFoundException or DirectoryNotFoundException)
        {
            var folder = Path.GetDirectoryName(Path.GetFullPath(path));
            var neighbours = Directory.Exists(folder)
                ? Directory.EnumerateFiles(folder).Take(5000).Select(file => Path.GetFileName(file))
                : [];
            throw new InputException(
                $"There is no file {path}.{Text.Suggestion(Path.GetFileName(path), neighbours.Order(StringComparer.Ordinal))}",
                error
            );
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"Cannot read {Text.Quote(path)}: {error.Message}", error);
        }
    }

    public static InputFile FromBytes(string name, byte[] bytes) => new(name, () => new MemoryStream(bytes, writable: false));

    public static InputFile FromText(string name, string text) => FromBytes(name, Encoding.UTF8.GetBytes(text));

    public TextReader OpenText()
    {
        var detected = Encoding;
        return new StreamReader(OpenBytes(), detected, detectEncodingFromByteOrderMarks: true, bufferSize: 1 << 16);
    }

    public string ReadText(int mostCharacters)
    {
        using var reader = OpenText();
        var (text, block) = (new StringBuilder(), new char[4096]);
        for (int read; (read = reader.Read(block)) > 0; )
        {
            if (text.Append(block, 0, read).Length > mostCharacters)
                throw TooLarge(Name, mostCharacters);
        }
        return text.ToString();
    }

    public MemoryStream ReadBytes(long limit)
    {
        using var stream = OpenBytes();
        return Guarded(() => Copy(Name, stream, limit));
    }

    private static InputException TooLarge(string name, long limit) =>
        new($"{name} is larger than {Text.Count(limit >> 20)} MB, the limit for this kind of file. Cut it down to the part you need.");

    private static InputFile Buffer(string name, Stream stream)
    {
        var copy = Copy(name, stream, Limits.FileBytes / 2);
        return new InputFile(name, () => new MemoryStream(copy.GetBuffer(), 0, (int)copy.Length, writable: false));
    }

    private static MemoryStream Copy(string name, Stream stream, long limit)
    {
        var (copy, block) = (new MemoryStream(), new byte[1 << 16]);
        for (int read; (read = stream.Read(block)) > 0; )
        {
            if (copy.Length + read > limit)
                throw TooLarge(name, limit);
            copy.Write(block, 0, read);
        }
        copy.Position = 0;
        return copy;
    }

    private Stream OpenBytes() => gzipped ? new GZipStream(openRaw(), CompressionMode.Decompress) : openRaw();

    private T Guarded<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (InvalidDataException error)
        {
            throw new InputException($"{Name} is a damaged gzip file. Download it again.", error);
        }
    }

    private byte[] ReadHead() =>
        Guarded(() =>
        {
            using var stream = OpenBytes();
            var bytes = new byte[4096];
            return bytes[..stream.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false)];
        });

    private Encoding DetectEncoding()
    {
        var wide = WideEncoding();
        if (wide is null && (head.AsSpan().Contains((byte)0) || head.AsSpan().StartsWith("%PDF"u8)))
            throw new InputException($"{Name} is not a text file or an Excel workbook. Save it as CSV or xlsx.");
        var isUtf8 = (wide is null || gzipped) && Guarded(ScanAsUtf8);
        return wide ?? (isUtf8 ? Encoding.UTF8 : Encoding.GetEncoding(1252));
    }

    // Without a byte-order mark, UTF-16 shows as a zero in every other byte.
    private Encoding? WideEncoding()
    {
        if (head is [0xFF, 0xFE, ..])
            return Encoding.Unicode;
        if (head is [0xFE, 0xFF, ..])
            return Encoding.BigEndianUnicode;
        int Zeros(int parity) => head.Where((value, index) => value == 0 && index % 2 == parity).Count();
        if (!head.AsSpan().Contains((byte)0))
            return null;
        var (even, odd) = (Zeros(0), Zeros(1));
        if (Math.Max(even, odd) < head.Length / 4 || Math.Min(even, odd) > head.Length / 50)
            return null;
        return odd > even ? Encoding.Unicode : Encoding.BigEndianUnicode;
    }

    // The first byte that is not ASCII may come in the last footnote, so the whole file is checked.
    private bool ScanAsUtf8()
    {
        using var stream = OpenBytes();
        var (block, carried, total, valid) = (new byte[1 << 16], 0, 0L, true);
        for (int read; (read = stream.Read(block.AsSpan(carried))) > 0; )
        {
            if ((total += read) > Limits.FileBytes)
                throw TooLarge(Name, Limits.FileBytes);
            var end = carried + read;
            var whole = end;
            while (whole > Math.Max(0, end - 3) && (block[whole - 1] & 0xC0) == 0x80)
                whole--;
            whole = whole > 0 && block[whole - 1] >= 0xC0 ? whole - 1 : end;
            valid &= Utf8.IsValid(block.AsSpan(0, whole));
            block.AsSpan(whole, carried = end - whole).CopyTo(block);
        }
        if (gzipped)
            CheckGzipIsWhole(total);
        return valid && Utf8.IsValid(block.AsSpan(0, carried));
    }

    // GZipStream ends quietly where a download was cut off. A whole file ends with the size of its last member.
    private void CheckGzipIsWhole(long unpacked)
    {
        using var raw = openRaw();
        var size = new byte[4];
        raw.Seek(-Math.Min(4, raw.Length), SeekOrigin.End);
        if (raw.ReadAtLeast(size, 4, throwOnEndOfStream: false) < 4 || BitConverter.ToUInt32(size) > unpacked)
            throw new InvalidDataException();
    }
}
