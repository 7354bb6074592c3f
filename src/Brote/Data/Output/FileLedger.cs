namespace Brote.Data;

/// <summary>
/// The files that one command reads and writes. Every input and output is entered here when it is opened, in whichever order,
/// so that no output can replace an input or another output, under any of its names.
/// </summary>
internal sealed class FileLedger : IDisposable
{
    private const int MaxLinks = 40;
    private static readonly AsyncLocal<FileLedger?> Current = new();

    private readonly FileLedger? outer = Current.Value;
    private readonly HashSet<string> inputs = new(Names);
    private readonly HashSet<string> outputs = new(Names);

    private static StringComparer Names => OperatingSystem.IsLinux() ? StringComparer.Ordinal : StringComparer.OrdinalIgnoreCase;

    public static FileLedger Begin() => Current.Value = new FileLedger();

    public static void Reads(string path) => Current.Value?.Enter(path, isOutput: false);

    public static void Writes(string path) => Current.Value?.Enter(path, isOutput: true);

    /// <summary>The full path with every link followed, those of its folders too.</summary>
    public static string RealPath(string path) => Resolve(Path.Combine(Directory.GetCurrentDirectory(), path), MaxLinks);

    public void Dispose() => Current.Value = outer;

    // '..' is taken after the links before it, as the system takes it.
    private static string Resolve(string path, int linksLeft)
    {
        if (Path.GetDirectoryName(path) is not { } parent)
            return path;
        var folder = Resolve(parent, linksLeft);
        var whole = Path.GetFullPath(Path.Combine(folder, Path.GetFileName(path)));
        return linksLeft > 0 && new FileInfo(whole).LinkTarget is { } target ? Resolve(Path.Combine(folder, target), linksLeft - 1) : whole;
    }

    private void Enter(string path, bool isOutput)
    {
        var real = RealPath(path);
        // A device such as /dev/null, or a pipe, takes any number of streams.
        if (
            real.StartsWith("/dev/", StringComparison.Ordinal) && !real.StartsWith("/dev/shm/", StringComparison.Ordinal)
            || real.StartsWith("/proc/", StringComparison.Ordinal)
        )
            return;
        lock (inputs)
        {
            if ((isOutput ? inputs : outputs).Contains(real))
                throw new InputException(
                    $"{(path == "/dev/stdin" ? real : path)} is an input of this command, so it cannot also be an output. Choose another name for the output."
                );
            if (!(isOutput ? outputs : inputs).Add(real) && isOutput)
                throw new InputException($"Two outputs would both be written to {path}; they must be different files.");
        }
    }
}
