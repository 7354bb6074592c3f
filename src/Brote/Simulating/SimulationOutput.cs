namespace Brote.Simulating;

/// <summary>All that is wanted from one pass through a simulation's runs.</summary>
public sealed class SimulationOutput
{
    /// <summary>Receives the CSV.</summary>
    public Stream Csv { get; init; } = Stream.Null;

    /// <summary>The CSV holds the mean, sd and quantiles over runs, and not every run.</summary>
    public bool Summarise { get; init; }

    /// <summary>Receives who infected whom, on the gillespie and network engines.</summary>
    public Stream? LineList { get; init; }

    /// <summary>Receives the summary of the runs, once for each point of a sweep.</summary>
    public Action<RunSummary>? OnSummary { get; init; }

    internal SampleRequest? Sample { get; init; }

    internal SimulationOutputs Parts => new(Rows: !Summarise, Cases: LineList is not null, Bands: Summarise || OnSummary is not null);
}
