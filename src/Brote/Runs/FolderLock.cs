namespace Brote.Runs;

/// <summary>Keeps two processes out of one folder. The operating system drops the lock when the process ends, however it ends.</summary>
internal sealed class FolderLock : IDisposable
{
    private const string FileName = ".brote-lock";

    private readonly FileStream file;
    private readonly string? createdFolder;

    /// <param name="folder">Made if it is absent, and then removed again if it stays empty.</param>
    /// <param name="busy">What to say if another process holds it.</param>
    public FolderLock(string folder, string busy)
    {
        var path = Path.Combine(folder, FileName);
        try
        {
            createdFolder = Directory.Exists(folder) ? null : folder;
            Directory.CreateDirectory(folder);
            file = new FileStream(path, FileMode.OpenOrCreate, FileAccess.Write, FileShare.None, 0, FileOptions.DeleteOnClose);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException(
                error is IOException && File.Exists(path) ? busy : $"Cannot write to {Text.Quote(folder)}: {error.Message}",
                error
            );
        }
    }

    public void Dispose()
    {
        file.Dispose();
        if (createdFolder is not null && Directory.GetFileSystemEntries(createdFolder).Length == 0)
            Directory.Delete(createdFolder);
    }
}
