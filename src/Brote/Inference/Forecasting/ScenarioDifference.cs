using Brote.Numerics;

namespace Brote.Inference.Forecasting;

/// <summary>A scenario less the baseline, path by path.</summary>
public sealed class ScenarioDifference
{
    internal ScenarioDifference(string scenario, string variable, Spread total)
    {
        Scenario = scenario;
        Variable = variable;
        Total = total;
    }

    /// <summary>The scenario.</summary>
    public string Scenario { get; }

    /// <summary>A flow, or an observation of new cases.</summary>
    public string Variable { get; }

    /// <summary>The difference in its total over the forecast's rows; negative where cases are averted.</summary>
    public Spread Total { get; }
}
