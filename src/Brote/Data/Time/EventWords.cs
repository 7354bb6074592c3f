namespace Brote.Data;

/// <summary>The headers that name an event in the course of a case.</summary>
internal static class EventWords
{
    // Parts of words, from the event nearest to infection onwards.
    private static readonly string[][] Events =
    [
        Words.Of("infection infeccion infecção infecao infektion infezione contagio contamination ansteckung besmetting"),
        Words.Of("prodrom"),
        Words.Of("onset"),
        Words.Of("symptom sintom erkrankung inicio início début beginn insorgenza 發病 发病 発症"),
    ];

    private static readonly string[] Births = Words.Of("birth dob nacimiento nascimento naissance geburt nascita geboorte");

    /// <summary>Lower for an event nearer to infection; null if the header names none.</summary>
    public static int? Rank(string header) =>
        Array.FindIndex(Events, words => words.Any(Text.Fold(header).Contains)) is >= 0 and var rank ? rank : null;

    public static bool IsBirth(string header) => Births.Any(Text.Fold(header).Contains);
}
