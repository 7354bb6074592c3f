namespace Brote.Simulating;

/// <summary>One run: each variable at each time.</summary>
public sealed class Trajectory
{
    private readonly string[] names;
    private readonly double[][] columns;

    internal Trajectory(string[] names, double[] times, double[][] columns)
    {
        this.names = names;
        Times = times;
        this.columns = columns;
    }

    /// <summary>The times of the rows.</summary>
    public IReadOnlyList<double> Times { get; }

    /// <summary>The compartments, flows, time-varying lets and observations.</summary>
    public IReadOnlyList<string> Variables => names;

    /// <summary>One variable over time. A flow is its count since the row before.</summary>
    public IReadOnlyList<double> this[string variable] =>
        Array.IndexOf(names, variable) is >= 0 and var column
            ? columns[column]
            : throw new InputException($"The run has no variable {Text.Quote(variable)}.{Text.Suggestion(variable, names)}");
}
