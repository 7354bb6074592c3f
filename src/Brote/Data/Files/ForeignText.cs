using System.Buffers;
using System.Text;

namespace Brote.Data;

/// <summary>Notices text that is in neither UTF-8 nor a Western encoding, and shows how it reads in the others.</summary>
internal static class ForeignText
{
    private const int MaxPreviews = 6;
    private const int MaxWords = 200;
    private const string WesternSigns = "\u00A0‘’“”–—…º°ª«»§©®€·´";

    private static readonly SearchValues<byte> WordEnds = SearchValues.Create(" ,;\t\r\n\""u8);

    public static string[] CommonEncodings { get; } =
    [
        "big5",
        "gb18030",
        "shift_jis",
        "euc-kr",
        "windows-1251",
        "windows-1250",
        "windows-1253",
        "windows-1256",
        "windows-1255",
        "windows-874",
    ];

    /// <summary>Null if the text is plausible in the Western encoding.</summary>
    public static string? Advice(string name, byte[] sample, Encoding western)
    {
        var words = ForeignWords(sample);
        var garbled = words.FindAll(word => IsGarbled(western.GetString(word)));
        if (garbled.Count == 0 || 3 * garbled.Count < words.Count)
            return null;
        var previews = CommonEncodings
            .Select(candidate => (Name: candidate, Words: garbled.ConvertAll(TextEncoding.Named(candidate).GetString)))
            .Where(candidate => 10 * candidate.Words.Count(IsWellFormed) >= 9 * garbled.Count)
            .Select(candidate => $"{Text.Quote(candidate.Words[0])} in {candidate.Name}")
            .Take(MaxPreviews)
            .ToList();
        var readings = previews.Count > 0 ? $" It reads {Text.List(previews, MaxPreviews, "or")}." : "";
        return $"{name} is not in UTF-8, and {Text.Quote(western.GetString(garbled[0]))} looks garbled.{readings} "
            + "Name the file's encoding with --encoding, or save it as UTF-8.";
    }

    private static List<byte[]> ForeignWords(ReadOnlySpan<byte> sample)
    {
        var words = new List<byte[]>();
        foreach (var range in sample.SplitAny(WordEnds))
        {
            if (words.Count < MaxWords && !Ascii.IsValid(sample[range]))
                words.Add(sample[range].ToArray());
        }
        return words;
    }

    // Western words have an accented letter here and there. Other scripts come out as runs of them, or with signs among the letters.
    private static bool IsGarbled(string word)
    {
        var run = 0;
        var signs = 0;
        for (var at = 0; at < word.Length; at++)
        {
            var isForeign = !char.IsAscii(word[at]) && !WesternSigns.Contains(word[at]);
            run = isForeign ? run + 1 : 0;
            if (isForeign && !char.IsLetter(word[at]))
                signs += at > 0 && at < word.Length - 1 && char.IsLetter(word[at - 1]) && char.IsLetter(word[at + 1]) ? 2 : 1;
            if (run > 2 || signs > 1)
                return true;
        }
        return false;
    }

    // Shift JIS makes half-width kana of nearly any byte, and a wrong alphabet mixes with Latin letters or with its own capitals.
    private static bool IsWellFormed(string word)
    {
        var foreign = word.Where(c => !char.IsAscii(c)).ToList();
        var mixesAlphabets = foreign.Exists(c => c is >= '\u0370' and < '\u1000') && word.Any(char.IsAsciiLetter);
        var mixesCases = word.Zip(word.Skip(1)).Any(pair => char.IsLower(pair.First) && char.IsUpper(pair.Second));
        return !mixesAlphabets
            && !mixesCases
            && foreign.TrueForAll(c =>
                c is not (>= '\uFF61' and <= '\uFF9F')
                && (char.IsLetter(c) || c is (>= '\u0E00' and < '\u0E80') or (>= '\u3000' and < '\u3040') or (>= '\uFF00' and < '\uFF61'))
            );
    }
}
