namespace Brote.Data;

/// <summary>Writes a file whole or not at all: into a neighbour first, which then takes its name.</summary>
internal sealed class OutputFile : IDisposable
{
    public const string PartialSuffix = ".partial";

    private readonly string path;
    private readonly string? partial;
    private readonly FileStream stream;

    private readonly string target;

    /// <summary>An output that the user named. It may not be an input of the same command, or part of a fit.</summary>
    public OutputFile(string path)
        : this(path, isNamedByUser: true) { }

    private OutputFile(string path, bool isNamedByUser)
    {
        this.path = path;
        if (Directory.Exists(path))
            throw new InputException($"{path} is a folder; give a file name.");
        try
        {
            if (path.Length == 0)
                throw new ArgumentException("The name is empty.");
            if (isNamedByUser && RunFiles.Includes(path))
                throw new InputException($"{path} is part of a fit, which would no longer open. Choose another name.");
            if (isNamedByUser)
                FileLedger.Writes(path);
            target = FileLedger.RealPath(path);
            // Devices and pipes are written in place, since a rename would replace them. None of them has a length.
            var inPlace =
                new FileInfo(target) is { Exists: true, Length: 0 }
                || path.StartsWith("/dev/std", StringComparison.Ordinal)
                || target.StartsWith("/proc/", StringComparison.Ordinal);
            if (!inPlace)
                Directory.CreateDirectory(Path.GetDirectoryName(target)!);
            partial = inPlace ? null : $"{target}.{Guid.NewGuid():N}{PartialSuffix}";
            stream = new FileStream(partial ?? path, FileMode.Create, FileAccess.Write, FileShare.ReadWrite, bufferSize: 0);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"Cannot write {Text.Quote(path)}: {error.Message}", error);
        }
    }

    public Stream Stream => stream;

    public static void Write(string path, ReadOnlySpan<byte> bytes)
    {
        using var file = new OutputFile(path);
        file.Append(bytes);
        file.Commit();
    }

    public static void Write(string path, string text) => Write(path, System.Text.Encoding.UTF8.GetBytes(text));

    /// <summary>Whether a file name is that of an unfinished copy of another.</summary>
    public static bool IsPartial(string name, out string of)
    {
        const int GuidLength = 32;
        var tail = 1 + GuidLength + PartialSuffix.Length;
        of = name.Length > tail ? name[..^tail] : "";
        return of.Length > 0
            && name.EndsWith(PartialSuffix, StringComparison.Ordinal)
            && Guid.TryParseExact(name.AsSpan(of.Length + 1, GuidLength), "N", out _);
    }

    /// <summary>As <see cref="WriteOwn(string, Action{Stream})"/>.</summary>
    public static void WriteOwn(string path, string text) =>
        WriteOwn(path, stream => stream.Write(System.Text.Encoding.UTF8.GetBytes(text)));

    public static void Write(string path, Action<Stream> write) => Write(path, isNamedByUser: true, write);

    /// <summary>Writes a file in a folder that Brote has already claimed, such as a fit's.</summary>
    public static void WriteOwn(string path, Action<Stream> write) => Write(path, isNamedByUser: false, write);

    public void Append(ReadOnlySpan<byte> bytes)
    {
        try
        {
            stream.Write(bytes);
        }
        catch (Exception error) when (error is IOException or ArgumentOutOfRangeException)
        {
            throw Failed(error);
        }
    }

    public void Commit() =>
        Guarded(() =>
        {
            stream.Dispose();
            if (partial is not null)
                File.Move(partial, target, overwrite: true);
        });

    public void Dispose()
    {
        stream.Dispose();
        if (partial is not null)
            File.Delete(partial);
    }

    private static void Write(string path, bool isNamedByUser, Action<Stream> write)
    {
        using var file = new OutputFile(path, isNamedByUser);
        file.Guarded(() =>
        {
            write(file.stream);
            file.Commit();
        });
    }

    private BroteException Failed(Exception error) =>
        new($"Cannot write {path}: {error.Message.Replace(partial ?? path, path)} Whatever was already saved is intact.", error);

    private void Guarded(Action write)
    {
        try
        {
            write();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw Failed(error);
        }
    }
}
