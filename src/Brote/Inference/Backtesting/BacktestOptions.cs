namespace Brote.Inference.Forecasting;

/// <summary>When to forecast, how far, and how to fit.</summary>
public sealed record BacktestOptions
{
    /// <summary>How far each forecast goes, in the model's unit.</summary>
    public required double Ahead { get; init; }

    /// <summary>The ISO dates, or the times if the data have no dates, as of which forecasts are made.</summary>
    public IReadOnlyList<string> Rounds { get; init; } = [];

    /// <summary>The first of evenly spaced rounds, instead of a list.</summary>
    public string? From { get; init; }

    /// <summary>No round comes after this. By default they go on while there are later data to score them on.</summary>
    public string? To { get; init; }

    /// <summary>The time between rounds, in the model's unit. By default it is the reporting interval, and at least a week if the data have dates.</summary>
    public double? Every { get; init; }

    /// <summary>The number of simulated paths in each forecast.</summary>
    public int Paths { get; init; } = 2000;

    /// <summary>The settings of every fit, with the seed, the threads and the progress of the whole.</summary>
    public FitOptions Fit { get; init; } = new();

    /// <summary>If this is given, it is checked before the work begins, and <see cref="Backtest.WriteCsv"/> writes it.</summary>
    public HubLayout? Hub { get; init; }
}
