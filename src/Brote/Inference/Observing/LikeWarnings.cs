using System.Text.RegularExpressions;

namespace Brote.Inference.Observing;

/// <summary>Keeps a warning that comes for each of many series from burying the others.</summary>
internal static partial class LikeWarnings
{
    private const int Several = 6;

    /// <summary>Of warnings that differ only in their series and their figures, the first is kept, and it names the other series.</summary>
    public static string[] Condense(IEnumerable<string> warnings, IEnumerable<string> series)
    {
        string[] names = [.. series.Select(Text.Quote)];
        string Subject(string warning) => Array.Find(names, name => warning.StartsWith(name, StringComparison.Ordinal)) ?? "";
        string Shape(string warning) => Subject(warning) is { Length: > 0 } name ? Figures().Replace(warning[name.Length..], "") : warning;
        IEnumerable<string> Shortened(List<string> like) =>
            like.Count < Several ? like : [$"{like[0]} The like holds for {Text.List(like.Skip(1).Select(Subject))}."];

        List<string> all = [.. warnings];
        var groups = all.GroupBy(Shape).Select(like => like.ToList()).ToList();
        return groups.Exists(like => like.Count >= Several) ? [.. groups.SelectMany(Shortened)] : [.. all];
    }

    [GeneratedRegex(@"[\d.,-]+|\b(rows?|is|are)\b")]
    private static partial Regex Figures();
}
