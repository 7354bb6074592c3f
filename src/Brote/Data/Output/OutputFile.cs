namespace Brote.Data;

/// <summary>Writes a file whole or not at all: into a neighbour first, which then takes its name.</summary>
public sealed class OutputFile : IDisposable
{
    internal const string PartialSuffix = ".partial";

    private readonly string path;
    private readonly string? partial;
    private readonly FileStream stream;

    private readonly string target;

    /// <summary>Begins a file. It may not be part of a fit, or an input that <see cref="ProtectInputs"/> has seen.</summary>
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

    /// <summary>What is written here appears under the file's name at <see cref="Commit"/>.</summary>
    public Stream Stream => stream;

    /// <summary>Until the result is disposed of, no output of this flow of control can replace a file that Brote reads in it, or another output.</summary>
    public static IDisposable ProtectInputs() => FileLedger.Begin();

    /// <summary>Adds text, in UTF-8.</summary>
    public void Append(string text) => Append(System.Text.Encoding.UTF8.GetBytes(text));

    internal static void Write(string path, ReadOnlySpan<byte> bytes)
    {
        using var file = new OutputFile(path);
        file.Append(bytes);
        file.Commit();
    }

    internal static void Write(string path, string text) => Write(path, System.Text.Encoding.UTF8.GetBytes(text));

    /// <summary>Whether a file name is that of an unfinished copy of another.</summary>
    internal static bool IsPartial(string name, out string of)
    {
        const int GuidLength = 32;
        var tail = 1 + GuidLength + PartialSuffix.Length;
        of = name.Length > tail ? name[..^tail] : "";
        return of.Length > 0
            && name.EndsWith(PartialSuffix, StringComparison.Ordinal)
            && Guid.TryParseExact(name.AsSpan(of.Length + 1, GuidLength), "N", out _);
    }

    /// <summary>As <see cref="WriteOwn(string, Action{Stream})"/>.</summary>
    internal static void WriteOwn(string path, string text) =>
        WriteOwn(path, stream => stream.Write(System.Text.Encoding.UTF8.GetBytes(text)));

    internal static void Write(string path, Action<Stream> write) => Write(path, isNamedByUser: true, write);

    /// <summary>Writes a file in a folder that Brote has already claimed, such as a fit's.</summary>
    internal static void WriteOwn(string path, Action<Stream> write) => Write(path, isNamedByUser: false, write);

    internal void Append(ReadOnlySpan<byte> bytes)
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

    /// <summary>Gives the file its name.</summary>
    public void Commit() =>
        Guarded(() =>
        {
            stream.Dispose();
            if (partial is not null)
                File.Move(partial, target, overwrite: true);
        });

    /// <summary>Throws away what was not committed.</summary>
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
