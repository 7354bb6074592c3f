namespace Brote.Models;

/// <summary>What a model can know only once its run is known: how far its walks go, and what the data supply.</summary>
internal sealed record Reach
{
    /// <summary>The steps of a walk that act by this time are parameters.</summary>
    public double Fitted { get; init; } = double.NegativeInfinity;

    /// <summary>Later steps that act by this time are drawn by each run.</summary>
    public double Drawn { get; init; } = double.NegativeInfinity;

    /// <summary>A step with a written value is not drawn. In a fit that value is only where the search starts.</summary>
    public bool KeepsWrittenSteps { get; init; }

    /// <summary>The date of t = 0 by the data, for a model that gives none.</summary>
    public double? Origin { get; init; }

    /// <summary>How long before the end of its interval a row's own date lies.</summary>
    public double DateLag { get; init; }

    /// <summary>What each <c>column(…)</c> reads, by the observation's name and the header.</summary>
    public IReadOnlyDictionary<(string Observation, string Header), ColumnValues>? Columns { get; init; }

    public bool IsKnown => Math.Max(Fitted, Drawn) >= 0;
}

/// <summary>The values of another column in an observation's rows, with the time at which each row ends.</summary>
internal sealed record ColumnValues(double[] Ends, double[] Values);
