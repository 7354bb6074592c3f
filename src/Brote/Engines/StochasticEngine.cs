using Brote.Compilation;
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
internal abstract class StochasticEngine(EnginePlan plan) : Engine(plan)
{
    /// <summary>Rounding can leave a rate that should be zero a little below it.</summary>
    public const double NegligibleRate = 1e-9;

    private readonly double[] remainders = new double[plan.Model.States.Length];
    private readonly double[] weights = new double[plan.Model.States.Length];

    /// <summary>Receives every case, if set before the start.</summary>
    public CaseLog? Log { get; set; }

    /// <summary>A run that takes more events than this fails. It guards a sampler against a proposal that explodes.</summary>
    public double MaxEvents { get; set; } = double.PositiveInfinity;

    /// <summary>On a network, gives each stay of each node streams of its own, so that runs with this seed stay alike when their rates differ.</summary>
    public long? PairingSeed { get; set; }

    /// <summary>Null when the counts are all there is.</summary>
    public Waiting? Waiting
    {
        get
        {
            Delays?.Memory.Timers = Timers;
            return Delays?.Memory ?? Timers;
        }
    }

    /// <summary>Who has been waiting since when, if the engine keeps that.</summary>
    protected virtual Waiting? Timers => null;

    protected FlatModel Model { get; } = plan.Model;

    /// <summary>Goes on from a state that this engine or one with the same states reached. The parameters are those of the last start.</summary>
    public bool Resume(double time, ReadOnlySpan<double> states, Waiting? waiting)
    {
        SkipTo(time);
        if (waiting is not DelayMemory memory)
            return Restore(time, states, waiting);
        Delays!.Resume(memory);
        return Restore(time, states, memory.Timers);
    }

    /// <summary>Changes the inputs before a run is resumed, but not the times of moves or the shapes of delays.</summary>
    public void SetInputs(ReadOnlySpan<double> inputs)
    {
        Moves?.SetParameters(inputs);
        Workspace.SetParameters(inputs);
    }

    /// <summary>Moves a block of particles from one time to the next in vector lanes. If it cannot, or one fails, it leaves them as they were.</summary>
    /// <param name="rows">The particles.</param>
    /// <param name="inputs">Those of the last start. The places of the particles' own may be overwritten.</param>
    /// <param name="from">Where they stand.</param>
    /// <param name="to">Where they go.</param>
    public virtual bool TryAdvanceTogether(ParticleRows rows, Span<double> inputs, double from, double to) => false;

    /// <summary>Moves one particle, whose row begins with <see cref="Engine.Output"/>, from one time to the next.</summary>
    public bool AdvanceParticle(Span<double> row, ref Waiting? waiting, double from, double to)
    {
        if (!Resume(from, row[..remainders.Length], waiting) || !Advance(to))
            return false;
        Output.CopyTo(row);
        waiting = Waiting?.CopyInto(waiting);
        return true;
    }

    protected abstract Workspace Workspace { get; }

    /// <summary>As <see cref="Resume"/>, for the engine's own part of the state.</summary>
    protected abstract bool Restore(double time, ReadOnlySpan<double> states, Waiting? waiting);

    /// <summary>Moves people, chosen at random, along a route of a move. The output is brought up to date afterwards.</summary>
    protected abstract bool Carry(int route, double people, double time);

    protected override bool Perform(MoveSchedule move)
    {
        if (move.Measure(Output.AsSpan(0, Model.States.Length)) is { } fault)
            return Fail(fault);
        var routes = move.Due.Routes;
        var leaving = remainders.AsSpan(0, routes.Length);
        DrawLeavers(move, leaving);
        var total = Lanes.Sum(leaving);
        for (var source = 0; source < routes.Length; source++)
        {
            // A multinomial as a chain of binomials.
            var chanceLeft = 1.0;
            for (var target = routes[source].Length - 1; target >= 0 && leaving[source] > 0; target--)
            {
                var people =
                    target == 0 ? leaving[source] : Rng.Binomial(leaving[source], Math.Clamp(move.Chance(target) / chanceLeft, 0, 1));
                chanceLeft -= move.Chance(target);
                leaving[source] -= people;
                if (!Carry(routes[source][target], people, move.NextTime))
                    return false;
                Report(Model.Transitions[routes[source][target]], people);
            }
        }
        Counts[move.Due.Flow] = total;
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

    private void Report(Transition route, double people)
    {
        if (route.From >= 0)
            Output[route.From] -= people;
        if (route.To >= 0)
            Output[route.To] += people;
        if (route.Tally >= 0)
            Output[route.Tally] += people;
    }

    // By state of the source.
    private void DrawLeavers(MoveSchedule move, Span<double> leaving)
    {
        var count = Math.Floor(move.Amount + 0.5);
        var staying = weights.AsSpan(0, leaving.Length);
        for (var source = 0; source < leaving.Length; source++)
        {
            staying[source] = move.Due.From < 0 ? count : Output[Model.Transitions[move.Due.Routes[source][0]].From];
            leaving[source] = move.Due.IsShare ? Rng.Binomial(staying[source], move.Amount) : Math.Min(count, staying[source]);
        }
        var present = Lanes.Sum(staying);
        if (move.Due.IsShare || leaving.Length == 1 || count >= present)
            return;
        // Without replacement, so one person at a time.
        leaving.Clear();
        for (; count > 0; count--)
        {
            var source = Rng.Choose(staying, present--);
            staying[source]--;
            leaving[source]++;
        }
    }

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
