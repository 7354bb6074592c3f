using Brote.Compilation;
using Brote.Models;
using Brote.Symbolic;

namespace Brote.Engines;

/// <summary>Watches a deterministic solution for negative rates and negative people. Most models can have neither, and have no guard.</summary>
internal sealed class SignGuard
{
    // Parts of the largest compartment: what rounding can leave of a rate, and what a solver's error can leave of a size.
    private const double RateNoise = 1e-13;
    private const double SizeNoise = 1e-7;

    private readonly FlatModel model;
    private readonly Layout layout;
    private readonly SignCondition[] conditions;
    private readonly int[] watched;
    private readonly int values;
    private readonly Kernel kernel;

    /// <param name="system">Its layout holds all that is watched.</param>
    /// <param name="conditions">With their jumps frozen.</param>
    /// <param name="watched">The states that may go negative.</param>
    public SignGuard(RateSystem system, SignCondition[] conditions, int[] watched)
    {
        model = system.Model;
        layout = system.Layout;
        this.conditions = conditions;
        this.watched = watched;
        values = system.Builder.ReserveScalars(conditions.Length);
        var notBelowZero = new Rewriter(node => node.Op == Op.State ? node.Apply(Op.Max, model.Pool.Zero) : null);
        kernel = system.Builder.Compile(
            conditions.Select(
                (condition, index) => new Store(values + index, system.AtInput(notBelowZero[condition.Value]), ValueOnly: true)
            )
        );
    }

    /// <summary>What is negative, if anything.</summary>
    /// <param name="workspace">With these states as the system's input.</param>
    /// <param name="states">In the order of the layout.</param>
    /// <param name="time">For the message.</param>
    public string? Fault(Workspace workspace, ReadOnlySpan<double> states, double time)
    {
        var largest = 0.0;
        for (var at = 0; at < states.Length; at += layout.Width)
            largest = Math.Max(largest, states[at]);
        workspace.Run(kernel);
        for (var index = 0; index < conditions.Length; index++)
        {
            if (workspace[values + index] < -RateNoise * largest)
                return $"the rate of {model.Describe(conditions[index].Transition)} (line {conditions[index].Transition.Place.Line}) is negative by {model.Clock.Label(time)}; a rate must be a number from 0 up";
        }
        foreach (var state in watched)
        {
            if (states[layout.OffsetOfState(state)] < -SizeNoise * largest)
                return $"{Text.Quote(model.StateName(state))} goes below zero by {model.Clock.Label(time)}; make each flow that takes from it proportional to it";
        }
        return null;
    }
}
