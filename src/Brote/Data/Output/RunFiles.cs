using System.Text;
using System.Text.RegularExpressions;

namespace Brote.Data;

/// <summary>The files of a run folder, which only a fit may write.</summary>
internal static partial class RunFiles
{
    public const string Record = "run.json";
    public const string Summary = "summary.json";
    public const string Draws = "draws.csv";
    public const string Warmup = "warmup-draws.csv";
    public const string Predictive = "predictive.csv";
    public const string Report = "report.html";

    private const int HeadBytes = 4096;

    public static IReadOnlyList<string> Results { get; } = [Summary, Draws, Warmup, Predictive, Report];

    public static IReadOnlyList<string> All { get; } = [.. Results, Record];

    /// <summary>Whether a folder's <c>run.json</c> is Brote's. Its beginning decides, so that a damaged one still is.</summary>
    public static bool HasRecord(string folder) => OwnRecord().IsMatch(Head(Path.Combine(folder, Record)));

    /// <summary>Whether a path is one of the files of a fit.</summary>
    public static bool Includes(string path) =>
        FileLedger.RealPath(path) is var real
        && All.Contains(Path.GetFileName(real), StringComparer.OrdinalIgnoreCase)
        && HasRecord(Path.GetDirectoryName(real)!);

    /// <summary>The beginning of a file, or nothing if there is no such file.</summary>
    public static string Head(string path)
    {
        if (!File.Exists(path))
            return "";
        using var stream = File.OpenRead(path);
        var bytes = new byte[HeadBytes];
        return Encoding.UTF8.GetString(bytes, 0, stream.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false));
    }

    [GeneratedRegex("""^\W*"format":\s*\d+,\s*"version":\s*"[^"]*",\s*"\w+":\s*-?\d+,\s*"settings":\s*\{\s*"method":""")]
    private static partial Regex OwnRecord();
}
