using System.Runtime.CompilerServices;
using Brote.Compilation;
using Brote.Numerics;
using Brote.Symbolic;

namespace Brote.Engines.Binomial;

/// <summary>A chain binomial. Every draw uses the state at the start of its step.</summary>
internal sealed class BinomialEngine : StochasticEngine
{
    private readonly BinomialPlan plan;
    private readonly Workspace workspace;
    private readonly StepClock clock;
    private BinomialBatch? batch;
    private bool isBatchSet;
    private double horizon;

    public BinomialEngine(BinomialPlan plan)
        : base(plan)
    {
        this.plan = plan;
        workspace = plan.Builder.NewWorkspace();
        clock = new StepClock(plan.Step, plan.Builder, plan.Breaks, workspace);
    }

    protected override Workspace Workspace => workspace;

    private Span<double> States => workspace.At(plan.States, Model.States.Length);

    /// <summary>The particles of one engine must all have the same inputs as their own.</summary>
    public override bool TryAdvanceTogether(ParticleRows rows, Span<double> inputs, double from, double to)
    {
        var batchPlan = plan.ForBatches(rows.FirstOwn);
        if (Delays is not null || !batchPlan.HasCommonTimes)
            return false;
        batch ??= new BinomialBatch(batchPlan, Rng);
        if (!isBatchSet)
            batch.SetParameters(inputs);
        isBatchSet = true;
        batch.Load(rows);
        batch.Clock.Plan(horizon);
        batch.Clock.Set(from);
        SkipTo(from);
        var end = clock.LastStepBy(to);
        while (true)
        {
            var isMoveDue = HasMoveBy(to);
            var pause = isMoveDue ? clock.LastStepBy(NextMove) : end;
            while (batch.Clock.Now < pause)
            {
                Cancellation.ThrowIfCancellationRequested();
                if (!batch.TakeStep())
                    return false;
            }
            if (!isMoveDue)
                break;
            if (!MoveEach(batch.Output, rows, inputs))
                return false;
        }
        batch.Store(rows);
        return true;
    }

    protected override bool Initialise(ReadOnlySpan<double> parameters, double horizon)
    {
        this.horizon = horizon;
        clock.Plan(horizon);
        isBatchSet = false;
        workspace.SetParameters(parameters);
        workspace.Run(plan.Initial);
        return RoundSizes(States) && Restore(0, States, null);
    }

    protected override bool Restore(double time, ReadOnlySpan<double> states, Waiting? waiting)
    {
        states.CopyTo(Output);
        clock.Set(time);
        return true;
    }

    /// <summary>Takes every whole step that has ended by this time.</summary>
    protected override bool Evolve(double time)
    {
        Counts.Clear();
        var end = clock.LastStepBy(time);
        var steps = 0;
        while (clock.Now < end)
        {
            if (++steps % 4096 == 0)
                Cancellation.ThrowIfCancellationRequested();
            var start = clock.Now;
            if (!TakeStep(start, clock.Tick(), out var anyRisk))
                return false;
            if (!anyRisk && !plan.VariesWithinSegments)
                clock.Skip(end);
        }
        return true;
    }

    // The output is all the state that there is.
    protected override bool Carry(int route, double people, double time) => true;

    private bool MoveEach(Columns outputs, ParticleRows rows, Span<double> inputs)
    {
        var stateCount = Model.States.Length;
        for (var row = 0; row < outputs.Numbers(0).Length; row++)
        {
            if (rows.OwnCount > 0 && row < rows.Count)
            {
                rows.OwnInputs(row).CopyTo(inputs[rows.FirstOwn..]);
                Moves!.SetParameters(inputs);
            }
            for (var state = 0; state < stateCount; state++)
                Output[state] = outputs.Numbers(state)[row];
            Counts.Clear();
            if (!Perform(Moves!))
                return false;
            for (var entry = 0; entry < Output.Length; entry++)
                outputs.Numbers(entry)[row] = Output[entry] + (entry < stateCount ? 0 : outputs.Numbers(entry)[row]);
        }
        Moves!.Pass();
        return true;
    }

    // Noise can take a hazard to nothing in one step, which says nothing of the next. So the risk is judged before it.
    private bool AddNoise(Span<double> values, double time, double length, ref bool anyRisk)
    {
        foreach (var (transitions, place) in plan.NoisyFlows)
        {
            var noise = values[place];
            if (noise is not (>= 0 and < NoisyFlow.MaxNoise))
                return Fail(
                    $"the noise of {Model.Describe(Model.Transitions[transitions[0]])} is {Text.Number(noise)} at {Model.Clock.Label(time)}; it must be a number from 0 up"
                );
            var factor = Rng.UnitGamma(noise * noise / length);
            foreach (var transition in transitions)
            {
                if (!(values[transition] > 0))
                    continue;
                anyRisk |= plan.Effects[transition].From is var source && (source < 0 || States[source] > 0);
                values[transition] = Math.Min(values[transition], 1e300) * factor;
            }
        }
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TakeStep(double time, double length, out bool anyRisk)
    {
        var states = States;
        Lanes.Copy(states, Output);
        workspace.Run(plan.Evaluate);
        var hazards = workspace.At(plan.ValueAddress, plan.Values.Length);
        anyRisk = false;
        if (plan.NoisyFlows.Length > 0 && !AddNoise(hazards, time, length, ref anyRisk))
            return false;
        var source = -1;
        var unshared = 0.0;
        foreach (var pool in plan.Pools)
        {
            if (pool.Source != source)
            {
                source = pool.Source;
                unshared = states[pool.Source];
            }
            if (states[source] == 0)
                continue;
            var people = pool.Shared < 0 ? unshared : Arithmetic.Floor(hazards[plan.ShareValues[pool.Shared]] * states[source]);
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
