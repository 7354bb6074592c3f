using System.Text.RegularExpressions;

namespace Brote;

/// <summary>
/// The property or parameter behind each flag. Advice is written once, with flags, since the same sentence may end up in a
/// stored warning; an exception then names the options that a program would set.
/// </summary>
internal static partial class OptionNames
{
    private static readonly Dictionary<string, string> Irregular = new()
    {
        ["active"] = "ActiveColumn",
        ["column"] = "Columns",
        ["decimal"] = "DecimalMark",
        ["each"] = "header",
        ["force"] = "overwrite",
        ["generation-time"] = "generation",
        ["imported"] = "ImportedColumn",
        ["out"] = "path",
        ["reference-date"] = "referenceDate",
        ["replicates"] = "replicates",
        ["scenario"] = "Scenarios",
        ["time-is-start"] = "TimesAreStarts",
        ["widen"] = "widen",
    };

    /// <summary>A flag in quotes is a user's own text, and one with '=' is sbatch's.</summary>
    public static string InPlaceOfFlags(string message) => Flag().Replace(message, match => $"`{Of(match.Groups[1].Value)}`");

    public static string Of(string flag) =>
        Irregular.GetValueOrDefault(flag) ?? string.Concat(flag.Split('-').Select(word => char.ToUpperInvariant(word[0]) + word[1..]));

    [GeneratedRegex(@"(?<=^|[\s(])--([a-z][a-z0-9]*(?:-[a-z]+)*)(?![\w='-])")]
    private static partial Regex Flag();
}
