using Brote.Numerics;

namespace Brote.Inference;

/// <summary>One row of the data, and what the posterior says of it.</summary>
public sealed class Prediction
{
    internal Prediction() { }

    /// <summary>The observation.</summary>
    public required string Variable { get; init; }

    /// <summary>The end of the row's interval, in the model's unit.</summary>
    public required double Time { get; init; }

    /// <summary>That time as a date, if the data or the model have dates.</summary>
    public required DateTime? Date { get; init; }

    /// <summary>The value in the data.</summary>
    public required double Observed { get; init; }

    /// <summary>Its mean under the model, over the draws.</summary>
    public required Spread Expected { get; init; }

    /// <summary>The report itself, noise included.</summary>
    public required Spread Predicted { get; init; }
}
