using System.Runtime.CompilerServices;
using Brote.Compilation;
using Brote.Numerics;
using Brote.Symbolic;

namespace Brote.Engines.Binomial;

/// <summary>A chain binomial. Every draw uses the state at the start of its step; a step that a break falls in is taken in two parts.</summary>
internal sealed class BinomialEngine(BinomialPlan plan) : StochasticEngine(plan)
{
    private readonly Workspace workspace = plan.Builder.NewWorkspace();
    private BinomialBatch? batch;
    private double now;
    private double horizon;
    private double segmentEnd;

    protected override Workspace Workspace => workspace;

    private Span<double> States => workspace.At(plan.States, Model.States.Length);

    protected override bool Initialise(ReadOnlySpan<double> parameters, double horizon)
    {
        this.horizon = horizon + plan.Step;
        workspace.SetParameters(parameters);
        workspace.Run(plan.Initial);
        return RoundSizes(States) && Restore(0, States, null);
    }

    protected override bool Restore(double time, ReadOnlySpan<double> states, Waiting? waiting)
    {
        states.CopyTo(Output);
        now = segmentEnd = LastStepBy(time);
        return true;
    }

    /// <summary>Takes every whole step that has ended by this time.</summary>
    protected override bool Evolve(double time)
    {
        Counts.Clear();
        var end = LastStepBy(time);
        var steps = 0;
        while (now < end)
        {
            if (++steps % 4096 == 0)
                Cancellation.ThrowIfCancellationRequested();
            var start = now;
            if (!TakeStep(start, NextLength(), out var anyRisk))
                return false;
            if (!anyRisk && !plan.VariesWithinSegments)
                now = Math.Max(now, Math.Min(end, LastStepBy(segmentEnd - plan.Step)));
        }
        return true;
    }

    protected override bool EvolveAll(Span<double> rows, int stride, Span<Waiting?> waiting, double from, double to)
    {
        batch ??= new BinomialBatch(plan, workspace);
        batch.Load(rows, stride, Rng);
        now = segmentEnd = LastStepBy(from);
        while (now < LastStepBy(to))
        {
            // The plain steps find out, and say, what went wrong.
            if (!batch.TakeStep(NextLength(), Rng))
                return AdvanceEach(rows, stride, waiting, from, to);
        }
        batch.Store(rows, stride);
        return true;
    }

    // The output is all the state that there is.
    protected override bool Carry(int route, double people, double time) => true;

    private double LastStepBy(double time) => Math.Floor(time / plan.Step + 1e-4) * plan.Step;

    // Moves the clock over the next step, leaving the workspace set for its start.
    private double NextLength()
    {
        var start = now;
        var whole = (Math.Floor(now / plan.Step + 1e-9) + 1) * plan.Step;
        var slack = 1e-9 * plan.Step;
        if (now >= segmentEnd - slack)
            segmentEnd = plan.Breaks.Enter(workspace, Math.Max(now, segmentEnd), horizon = Math.Max(horizon, whole), out _);
        workspace[plan.Builder.TimeAddress] = start;
        now = segmentEnd < whole - slack ? segmentEnd : whole;
        return Math.Abs(now - start - plan.Step) < slack ? plan.Step : now - start;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TakeStep(double time, double length, out bool anyRisk)
    {
        var states = States;
        Lanes.Copy(states, Output);
        workspace.Run(plan.Evaluate);
        var hazards = workspace.At(plan.HazardAddress, plan.Hazards.Length);
        var source = -1;
        var unshared = 0.0;
        anyRisk = false;
        foreach (var pool in plan.Pools)
        {
            if (pool.Source != source)
            {
                source = pool.Source;
                unshared = states[pool.Source];
            }
            if (states[source] == 0)
                continue;
            var people = pool.Shared < 0 ? unshared : Arithmetic.Floor(workspace[plan.ShareAddress + pool.Shared] * states[source]);
            if (!(people >= 0 && (unshared -= people) >= 0))
                return Fail(
                    $"the shares of {Text.Quote(Model.StateName(source))} are negative or add up to more than 1 at {Model.Clock.Label(time)}"
                );
            var total = 0.0;
            foreach (var transition in pool.Competing)
            {
                if (!(hazards[transition] > -NegligibleRate))
                    return BadRate(transition, hazards[transition] * states[source], time);
                total += hazards[transition] = Math.Clamp(hazards[transition], 0, 1e300);
            }
            if (people == 0 || total == 0)
                continue;
            anyRisk = true;
            if (plan.IsLinear && total * length > 1 + 1e-9)
                return TooLikely(source, total * length, time);
            var leaving = Rng.Binomial(people, plan.IsLinear ? Math.Min(1, total * length) : -Special.ExpM1(-total * length));
            for (var i = pool.Competing.Length - 1; i >= 0 && leaving > 0; i--)
            {
                var transition = pool.Competing[i];
                var moved = i == 0 ? leaving : Rng.Binomial(leaving, hazards[transition] / Sum(hazards, pool.Competing.AsSpan(0, i + 1)));
                Move(transition, moved);
                leaving -= moved;
            }
        }
        foreach (var transition in plan.Inflows)
        {
            if (!(hazards[transition] is > -NegligibleRate and < Limits.People))
                return BadRate(transition, hazards[transition], time);
            anyRisk |= hazards[transition] > 0;
            Move(transition, Rng.Poisson(Math.Max(0, hazards[transition]) * length));
        }
        return true;
    }

    private static double Sum(ReadOnlySpan<double> hazards, ReadOnlySpan<int> transitions)
    {
        var sum = 0.0;
        foreach (var transition in transitions)
            sum += hazards[transition];
        return sum;
    }

    private bool TooLikely(int source, double probability, double time) =>
        Fail(
            $"with rule = linear, the probability of leaving {Text.Quote(Model.StateName(source))} in one step is {Text.Number(probability)} at {Model.Clock.Label(time)}. "
                + $"Use a smaller step, such as step = {Text.Number(plan.Step / Math.Pow(2, Math.Ceiling(Math.Log2(probability)) + 1))}, or rule = exponential"
        );

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Move(int transition, double people)
    {
        var (from, to, tally, count) = plan.Effects[transition];
        if (from >= 0)
            Output[from] -= people;
        if (to >= 0)
            Output[to] += people;
        if (tally >= 0)
            Output[tally] += people;
        if (count >= 0)
            Output[count] += people;
    }
}
