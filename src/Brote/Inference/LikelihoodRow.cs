namespace Brote.Inference;

/// <summary>One row of the data, and its part in a log-likelihood.</summary>
public sealed class LikelihoodRow
{
    internal LikelihoodRow() { }

    /// <summary>The observation.</summary>
    public required string Variable { get; init; }

    /// <summary>The end of the row's interval, in the model's unit.</summary>
    public required double Time { get; init; }

    /// <summary>That time as a date, if the data or the model have dates.</summary>
    public required DateTime? Date { get; init; }

    /// <summary>The value in the data.</summary>
    public required double Observed { get; init; }

    /// <summary>Its expected value; from a particle filter, given the rows before it.</summary>
    public required double Predicted { get; init; }

    /// <summary>Its contribution.</summary>
    public required double LogLikelihood { get; init; }
}
