using Brote.Distributions;
using Brote.Models;
using Brote.Numerics;

namespace Brote.Engines;

/// <summary>What the rest of a run depends on, beyond the counts: who has been waiting since when.</summary>
internal abstract class Waiting
{
    public abstract Waiting CopyInto(Waiting? reuse);
}

/// <summary>An engine of whole people.</summary>
internal abstract class StochasticEngine(EnginePlan plan) : Engine(plan.Layout)
{
    /// <summary>Rounding can leave a rate that should be zero a little below it.</summary>
    protected const double NegligibleRate = 1e-9;

    private readonly double[] remainders = new double[plan.Model.States.Length];
    private readonly double[] weights = new double[plan.Model.States.Length];

    /// <summary>Receives every case, if set before the start.</summary>
    public CaseLog? Log { get; set; }

    /// <summary>A run that takes more events than this fails. It guards a sampler against a proposal that explodes.</summary>
    public double MaxEvents { get; set; } = double.PositiveInfinity;

    /// <summary>On a network, gives each stay of each node streams of its own, so that runs with this seed stay alike when their rates differ.</summary>
    public long? PairingSeed { get; set; }

    /// <summary>Null when the counts are all there is.</summary>
    public virtual Waiting? Waiting => null;

    protected FlatModel Model { get; } = plan.Model;

    /// <summary>Goes on from a state that this engine or one with the same states reached. The parameters are those of the last start.</summary>
    public abstract bool Resume(double time, ReadOnlySpan<double> states, Waiting? waiting);

    /// <summary>Moves particles, each a row that begins with <see cref="Engine.Output"/>, from one time to the next.</summary>
    public virtual bool AdvanceAll(Span<double> rows, int stride, Span<Waiting?> waiting, double from, double to)
    {
        for (var particle = 0; particle * stride < rows.Length; particle++)
        {
            var row = rows.Slice(particle * stride, Output.Length);
            if (!Resume(from, row[..remainders.Length], waiting.IsEmpty ? null : waiting[particle]) || !Advance(to))
                return false;
            Output.CopyTo(row);
            if (!waiting.IsEmpty)
                waiting[particle] = Waiting!.CopyInto(waiting[particle]);
        }
        return true;
    }

    /// <summary>Rounds sizes in place and keeps their total, by giving the people left over to the largest remainders.</summary>
    protected bool RoundSizes(Span<double> sizes)
    {
        // A branching's people are rounded as one compartment, and then divided by chance.
        foreach (var set in Model.Branchings)
        {
            foreach (var state in set)
                weights[state] = sizes[state];
            foreach (var state in set.AsSpan(1))
            {
                sizes[set[0]] += sizes[state];
                sizes[state] = 0;
            }
        }
        double total = 0;
        double kept = 0;
        for (var state = 0; state < sizes.Length; state++)
        {
            if (!(sizes[state] is > -NegligibleRate and <= Limits.People))
                return Fail($"{Text.Quote(Model.StateName(state))} starts at {Text.Number(sizes[state])} people");
            var whole = Math.Floor(sizes[state] + NegligibleRate);
            total += sizes[state];
            kept += whole;
            remainders[state] = sizes[state] - whole;
            sizes[state] = whole;
        }
        for (; kept < Math.Floor(total + 0.5); kept++)
        {
            var largest = 0;
            for (var state = 1; state < sizes.Length; state++)
                largest = remainders[state] > remainders[largest] ? state : largest;
            sizes[largest]++;
            remainders[largest] = -1;
        }
        foreach (var set in Model.Branchings)
            DrawFates(set, sizes);
        return true;
    }

    protected bool BadRate(int transition, double rate, double time) =>
        Fail(
            $"the rate of {Model.Describe(Model.Transitions[transition])} is {Text.Number(rate)} at {Model.Clock.Label(time)}; a rate must be a number from 0 up"
        );

    protected bool BadWait(int transition, Distribution wait) =>
        Fail($"in {Model.Describe(Model.Transitions[transition])}, {wait.Fault().TrimEnd('.')}");

    protected bool TooManyEvents(double time) => Fail($"more than {Text.Count(MaxEvents)} events happened by {Model.Clock.Label(time)}");

    // A multinomial as a chain of binomials.
    private void DrawFates(int[] set, Span<double> sizes)
    {
        var weightLeft = 0.0;
        foreach (var state in set)
            weightLeft += weights[state];
        foreach (var state in set.AsSpan(1))
        {
            sizes[state] = weightLeft > 0 ? Rng.Binomial(sizes[set[0]], Math.Clamp(weights[state] / weightLeft, 0, 1)) : 0;
            sizes[set[0]] -= sizes[state];
            weightLeft -= weights[state];
        }
    }
}
