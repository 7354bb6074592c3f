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

    /// <summary>The time from infection to the date under which a case is counted. It chooses the renewal method in place of the default.</summary>
    public ReportingDelay? Delay { get; init; }

    /// <summary>For the renewal method, the days after the data for which Rt and the reports are forecast.</summary>
    public double? Ahead { get; init; }

    /// <summary>For the renewal method. One seed gives the same numbers on any number of threads. By default one is drawn.</summary>
    public long? Seed { get; init; }

    /// <summary>By default, one for each core.</summary>
    public int? Threads { get; init; }

    /// <summary>Is told how the work is going.</summary>
    public ProgressHandler? Progress { get; init; }
}
