using System.Globalization;
using System.Text;

// The command compiles this file too, since it is not part of the library's API.
#if COMMAND
namespace Brote.Cli;

#else
namespace Brote;

#endif

/// <summary>Numbers, lists and names as they appear in messages and files, the same under every locale.</summary>
internal static class Text
{
    private const string Accented = "àáâãäåçèéêëìíîïñòóôõöùúûüýÿ";
    private const string Unaccented = "aaaaaaceeeeiiiinooooouuuuyy";

    /// <summary>The shortest text that reads back as the same double.</summary>
    public static string Exact(double value) =>
        double.IsInfinity(value) ? (value > 0 ? "inf" : "-inf") : (value + 0.0).ToString(CultureInfo.InvariantCulture);

    /// <summary>Rounded for reading, without an exponent at everyday sizes.</summary>
    public static string Number(double value, int digits = 4)
    {
        if (!double.IsFinite(value) || value == 0)
            return Exact(value);
        var magnitude = (int)Math.Floor(Math.Log10(Math.Abs(value)));
        if (magnitude is < -5 or > 14)
            return value.ToString("0." + new string('#', digits - 1) + "e0", CultureInfo.InvariantCulture);
        return value.ToString("0." + new string('#', Math.Max(0, digits - 1 - magnitude)), CultureInfo.InvariantCulture);
    }

    public static string Fixed(double value, int decimals) =>
        double.IsFinite(value) ? value.ToString("F" + Exact(decimals), CultureInfo.InvariantCulture) : Exact(value);

    public static string Count(double value) => value.ToString("N0", CultureInfo.InvariantCulture);

    public static string Count(double value, string noun) => $"{Count(value)} {noun}{(value == 1 ? "" : "s")}";

    public static string Percent(double share) => Number(100 * share, 2) + "%";

    /// <summary>"a, b and c", cut short after <paramref name="most"/> items.</summary>
    public static string List(IEnumerable<string> items, int most = 8, string conjunction = "and")
    {
        var all = items.ToList();
        if (all.Count > most)
            return $"{string.Join(", ", all.Take(most))} and {Count(all.Count - most)} more";
        return all.Count < 2 ? string.Concat(all) : $"{string.Join(", ", all[..^1])} {conjunction} {all[^1]}";
    }

    /// <summary>A user's text in quotes, shortened and free of characters that would act on a terminal.</summary>
    public static string Quote(string text) => $"'{Printable(text.Length > 60 ? text[..57] + "..." : text)}'";

    public static string Printable(string text) =>
        text.Any(char.IsControl) ? string.Concat(text.Select(c => char.IsControl(c) ? ' ' : c)) : text;

    /// <summary>The form in which headers and labels are compared: no case, accents or stray spaces.</summary>
    public static string Fold(ReadOnlySpan<char> text)
    {
        var folded = new StringBuilder(text.Length);
        foreach (var original in text)
        {
            var c = char.ToLowerInvariant(original);
            if (char.IsWhiteSpace(c) || c == '_')
            {
                if (folded.Length > 0 && folded[^1] != ' ')
                    folded.Append(' ');
            }
            else if (char.GetUnicodeCategory(c) is not (UnicodeCategory.NonSpacingMark or UnicodeCategory.Format))
            {
                folded.Append(Accented.IndexOf(c) is >= 0 and var at ? Unaccented[at] : c);
            }
        }
        return folded.ToString().TrimEnd();
    }

    /// <summary>" Did you mean 'x'?" for the nearest known name, or nothing when none is near.</summary>
    public static string Suggestion(string name, IEnumerable<string> known)
    {
        if (name.Length > 200)
            return "";
        var best = known
            .Where(candidate => Math.Abs(candidate.Length - name.Length) <= name.Length)
            .Select(candidate => (Name: candidate, Distance: EditDistance(Fold(name), Fold(candidate))))
            .OrderBy(candidate => candidate.Distance)
            .FirstOrDefault();
        return best.Name is not null && best.Distance <= (name.Length + 2) / 3 ? $" Did you mean {Quote(best.Name)}?" : "";
    }

    // Optimal string alignment: a swap of neighbours counts as one edit.
    private static int EditDistance(string a, string b)
    {
        var d = new int[a.Length + 1][];
        for (var i = 0; i <= a.Length; i++)
        {
            d[i] = new int[b.Length + 1];
            for (var j = 0; j <= b.Length; j++)
            {
                d[i][j] =
                    i == 0 || j == 0
                        ? i + j
                        : Math.Min(Math.Min(d[i - 1][j], d[i][j - 1]) + 1, d[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1));
                if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                    d[i][j] = Math.Min(d[i][j], d[i - 2][j - 2] + 1);
            }
        }
        return d[a.Length][b.Length];
    }
}
