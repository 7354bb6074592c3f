namespace Brote.Reports;

/// <summary>Probabilities in words and figures, for a reader who must act on them.</summary>
internal static class Chances
{
    private const double Likely = 0.7;
    private const double VeryLikely = 0.9;
    private const double AlmostCertain = 0.99;

    /// <summary>No estimate is sure enough to be shown as 0% or 100%.</summary>
    public static string Percent(double probability) =>
        probability > AlmostCertain ? "over 99%"
        : probability < 1 - AlmostCertain ? "under 1%"
        : $"{Text.Fixed(100 * probability, 0)}%";

    /// <summary>Such as "probably growing".</summary>
    /// <param name="probability">That of the first word.</param>
    /// <param name="rising">The first word.</param>
    /// <param name="falling">Its opposite.</param>
    public static string Verdict(double probability, string rising, string falling)
    {
        var word = probability > 0.5 ? rising : falling;
        return Math.Max(probability, 1 - probability) switch
        {
            > AlmostCertain => $"almost certainly {word}",
            > VeryLikely => $"very probably {word}",
            > Likely => $"probably {word}",
            _ => $"not clearly {rising} or {falling}",
        };
    }
}
