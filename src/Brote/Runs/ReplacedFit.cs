using Brote.Data;

namespace Brote.Runs;

/// <summary>Keeps a finished fit while its replacement runs, so that one that cannot start costs nothing.</summary>
/// <param name="folder">The run folder.</param>
internal sealed class ReplacedFit(string folder)
{
    private readonly string shelter = Path.Combine(folder, ".brote-replaced");

    public bool Exists => File.Exists(Path.Combine(shelter, RunFiles.Summary));

    /// <summary>The record is copied, so that the folder is Brote's at every moment.</summary>
    public void Keep()
    {
        Directory.CreateDirectory(shelter);
        File.Copy(Path.Combine(folder, RunFiles.Record), Path.Combine(shelter, RunFiles.Record), overwrite: true);
        Move(RunFiles.Results, folder, shelter);
    }

    /// <summary>The summary comes back last, since it marks a folder as whole.</summary>
    public void Restore()
    {
        Move(RunFiles.All.Reverse(), shelter, folder);
        Discard();
    }

    public void Discard()
    {
        if (!Directory.Exists(shelter))
            return;
        foreach (var name in RunFiles.All)
            File.Delete(Path.Combine(shelter, name));
        if (!Directory.EnumerateFileSystemEntries(shelter).Any())
            Directory.Delete(shelter);
    }

    private static void Move(IEnumerable<string> names, string from, string to)
    {
        foreach (var name in names.Where(name => File.Exists(Path.Combine(from, name))))
            File.Move(Path.Combine(from, name), Path.Combine(to, name), overwrite: true);
    }
}
