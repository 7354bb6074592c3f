namespace Brote.Data;

/// <summary>The words of headers and labels, without case or accents.</summary>
internal static class Words
{
    private static readonly char[] Breaks = [' ', '(', ')', '[', ']', '.', ',', '-', '/', ':', '*'];

    /// <summary>A vocabulary, written with spaces between its entries and '_' within them.</summary>
    public static string[] Of(string entries) =>
        Array.ConvertAll(entries.Split(' ', StringSplitOptions.RemoveEmptyEntries), entry => Text.Fold(entry));

    public static string[] In(string text) => Text.Fold(text).Split(Breaks, StringSplitOptions.RemoveEmptyEntries);

    public static bool IsOneOf(string text, string[] vocabulary) => vocabulary.Contains(string.Join(' ', In(text)));

    public static bool Mentions(string text, string[] vocabulary) => IsOneOf(text, vocabulary) || In(text).Any(vocabulary.Contains);
}
