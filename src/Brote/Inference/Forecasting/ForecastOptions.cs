namespace Brote.Inference.Forecasting;

/// <summary>What to forecast.</summary>
public sealed record ForecastOptions
{
    /// <summary>How far past the end of the data, in the model's unit.</summary>
    public required double Ahead { get; init; }

    /// <summary>Each <c>NAME: p = EXPR, …</c>. On the right, names keep their fitted values.</summary>
    public IReadOnlyList<string> Scenarios { get; init; } = [];

    /// <summary>The time or ISO date from which scenarios apply: by default the end of the data, earlier for a counterfactual.</summary>
    public string? From { get; init; }

    /// <summary>The number of simulated paths.</summary>
    public int Paths { get; init; } = 2000;

    /// <summary>By default the fit's own.</summary>
    public long? Seed { get; init; }

    /// <summary>By default, one for each core.</summary>
    public int? Threads { get; init; }

    /// <summary>Is told how the work is going.</summary>
    public ProgressHandler? Progress { get; init; }
}
