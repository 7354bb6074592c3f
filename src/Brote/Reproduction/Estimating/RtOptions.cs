namespace Brote.Reproduction;

/// <summary>Settings for <see cref="RtEstimates"/>.</summary>
public sealed record RtOptions
{
    /// <summary>The method.</summary>
    public RtMethod Method { get; init; }

    /// <summary>The days that each estimate covers: by default 7, or one row for Wallinga-Teunis.</summary>
    public double? Window { get; init; }

    /// <summary>The header of a column of imported cases. They infect others, and are in addition to the main series.</summary>
    public string? ImportedColumn { get; init; }

    /// <summary>For the ratio, the header of a column of active cases.</summary>
    public string? ActiveColumn { get; init; }

    /// <summary>For the ratio, the mean infectious period; by default the mean generation time.</summary>
    public double? InfectiousPeriod { get; init; }
}
