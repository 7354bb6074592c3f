namespace Brote.Data;

/// <summary>Writes a file whole or not at all: into a neighbour first, which then takes its name.</summary>
internal sealed class OutputFile : IDisposable
{
    public const string PartialSuffix = ".partial";

    private readonly string path;
    private readonly string? partial;
    private readonly FileStream stream;

    public OutputFile(string path)
    {
        this.path = path;
        if (Directory.Exists(path))
            throw new InputException($"{path} is a folder; give a file name.");
        try
        {
            var target = new FileInfo(path);
            Directory.CreateDirectory(target.DirectoryName!);
            // Devices, pipes and links are written in place, since a rename would replace them. None of them has a length.
            var inPlace = target.LinkTarget is not null || (target.Exists && target.Length == 0);
            partial = inPlace ? null : $"{path}.{Guid.NewGuid():N}{PartialSuffix}";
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

    public static void Write(string path, Action<Stream> write)
    {
        using var file = new OutputFile(path);
        file.Guarded(() =>
        {
            write(file.stream);
            file.Commit();
        });
    }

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
                File.Move(partial, path, overwrite: true);
        });

    public void Dispose()
    {
        stream.Dispose();
        if (partial is not null)
            File.Delete(partial);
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
