namespace Brote.Reports;

/// <summary>How a simulation is drawn.</summary>
public enum PlotStyle
{
    /// <summary>The median and the 95% band over time.</summary>
    Bands,

    /// <summary>Single runs over time.</summary>
    Runs,

    /// <summary>One variable against another.</summary>
    Phase,

    /// <summary>The distribution over the runs of a variable's value at some times.</summary>
    Histogram,
}

/// <summary>What a <see cref="SimulationPlot"/> shows.</summary>
public sealed record PlotOptions
{
    /// <summary>For each panel, the variables on its axis, as in "S,I,R". By default each variable has a panel.</summary>
    public IReadOnlyList<string> Show { get; init; } = [];

    /// <summary>The kind of picture.</summary>
    public PlotStyle Style { get; init; }

    /// <summary>The upright axis is logarithmic.</summary>
    public bool Log { get; init; }

    /// <summary>The times or ISO dates of histograms. By default the last.</summary>
    public IReadOnlyList<string> At { get; init; } = [];
}
