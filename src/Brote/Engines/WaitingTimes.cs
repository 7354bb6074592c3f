using Brote.Compilation;
using Brote.Distributions;
using Brote.Models;
using Brote.Numerics;
using Brote.Symbolic;

namespace Brote.Engines;

/// <summary>The waiting times that are not exponential. Their arguments are read when a person enters the compartment.</summary>
internal sealed class WaitingTimes
{
    private readonly (Family Family, Formula[] Arguments)[] laws;
    private readonly int timeAddress;

    public WaitingTimes(FlatModel model, KernelBuilder builder, Formulas formulas)
    {
        timeAddress = builder.TimeAddress;
        var timed = model
            .Transitions.Index()
            .Where(transition => transition.Item.Wait is not null)
            .ToLookup(transition => transition.Item.From, transition => transition.Index);
        ByState = [.. Enumerable.Range(0, model.States.Length).Select(state => timed[state].ToArray())];
        Any = timed.Count > 0;
        if (model.Transitions.FirstOrDefault(transition => transition.Wait?.Args.Any(arg => arg.Has(Uses.States)) == true) is { } dependent)
            throw dependent.Place.Error(
                "Beside another kind of waiting time, this one cannot depend on compartments. Write the flow with 'at'."
            );
        laws =
        [
            .. model.Transitions.Select(transition =>
                transition.Wait is { } wait ? (wait.Family, wait.Args.Select(arg => formulas.Of(builder.Lower(arg))).ToArray()) : default
            ),
        ];
    }

    public bool Any { get; }

    /// <summary>The timed transitions out of each state.</summary>
    public int[][] ByState { get; }

    public Distribution Law(Workspace workspace, int transition, double entered)
    {
        var (family, arguments) = laws[transition];
        workspace[timeAddress] = entered;
        return new Distribution(family, arguments[0].Evaluate(workspace), arguments.Length > 1 ? arguments[1].Evaluate(workspace) : 0);
    }

    /// <summary>The first of a state's waits to end for someone who entered it at one time and is still there at another. NaN if a law is invalid.</summary>
    public (double Time, int Transition) Draw(Workspace workspace, Rng rng, int state, double entered, double now)
    {
        var first = (Time: double.PositiveInfinity, Transition: -1);
        foreach (var transition in ByState[state])
        {
            var law = Law(workspace, transition, entered);
            var wait =
                now > entered && law.Family != Family.Fixed
                    ? law.Quantile(rng.Uniform(), now - entered, double.PositiveInfinity)
                    : law.Sample(rng);
            if (!(wait >= 0))
                return (double.NaN, transition);
            if (entered + wait < first.Time)
                first = (entered + wait, transition);
        }
        return first;
    }
}
