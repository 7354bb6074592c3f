using System.Numerics;
using System.Runtime.CompilerServices;
using Brote.Compilation;
using Brote.Numerics;
using static Brote.Numerics.LaneMath;

namespace Brote.Engines.Binomial;

/// <summary>The steps of <see cref="BinomialEngine"/> for a block of particles at once, in vector lanes.</summary>
internal sealed class BinomialBatch
{
    // The columns of the scratch.
    private const int Unshared = 0;
    private const int People = 1;
    private const int Summed = 2;
    private const int Odds = 3;
    private const int Leaving = 4;
    private const int Moved = 5;

    private readonly BatchPlan plan;
    private readonly BinomialPlan engine;
    private readonly Workspace workspace;
    private readonly ColumnProgram program;
    private readonly ColumnVariates variates;
    private readonly Columns hazards;
    private readonly Columns scratch = new(Moved + 1);
    private readonly int stateCount;

    public BinomialBatch(BatchPlan plan, Rng rng)
    {
        this.plan = plan;
        engine = plan.Engine;
        stateCount = engine.Model.States.Length;
        workspace = plan.Builder.NewWorkspace();
        program = new ColumnProgram(plan.Program, workspace);
        variates = new ColumnVariates(rng);
        hazards = new Columns(engine.Hazards.Length);
        Output = new Columns(engine.Layout.Length);
        Clock = new StepClock(engine.Step, plan.Builder, plan.Breaks, workspace);
    }

    /// <summary>A column for each entry of <see cref="Engine.Output"/>.</summary>
    public Columns Output { get; }

    public StepClock Clock { get; }

    /// <summary>The states as they were when the step began.</summary>
    private Columns Before => program.Columns;

    public void SetParameters(ReadOnlySpan<double> inputs) => workspace.SetParameters(inputs);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Load(ParticleRows rows)
    {
        Output.Rows = Before.Rows = hazards.Rows = scratch.Rows = rows.Count;
        variates.Reseed();
        for (var state = 0; state < stateCount; state++)
            Output.Gather(state, rows.Entry(state), rows.Stride);
        for (var counter = stateCount; counter < engine.Layout.Length; counter++)
            Output[counter].Clear();
        var leaves = plan.Program.Leaves;
        for (var leaf = stateCount; leaf < leaves.Length; leaf++)
            Before.Gather(leaf, rows.Input(leaves[leaf].Index), rows.Stride);
        program.Load();
    }

    public void Store(ParticleRows rows)
    {
        for (var entry = 0; entry < engine.Layout.Length; entry++)
            Output.Scatter(entry, rows.Entry(entry), rows.Stride);
    }

    /// <summary>False if any particle has a rate, share, noise or probability out of range.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TakeStep()
    {
        var length = Clock.Tick();
        for (var state = 0; state < stateCount; state++)
            Output[state].CopyTo(Before[state]);
        program.Run();
        if (!TakeHazards(length) || !AddNoise(length))
            return false;
        var source = -1;
        foreach (var pool in plan.Pools)
        {
            var people = Before[pool.Source];
            if (pool.Shared >= 0 && pool.Source != source)
                Before[source = pool.Source].CopyTo(scratch[Unshared]);
            if (pool.Shared >= 0 && !TakeShare(pool))
                return false;
            if (pool.Source == source)
                people = scratch[pool.Shared >= 0 ? People : Unshared];
            if (pool.Competing.Length > 0 && !Drain(people, pool.Competing))
                return false;
        }
        foreach (var transition in plan.Inflows)
        {
            variates.Poisson(hazards[transition], scratch[Moved]);
            Move(transition, scratch[Moved]);
        }
        return true;
    }

    // Each hazard is kept times the length of the step. That of an empty compartment may be anything.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TakeHazards(double length)
    {
        for (var transition = 0; transition < engine.Hazards.Length; transition++)
        {
            var given = program.Result(transition);
            var kept = hazards[transition];
            var source = engine.Effects[transition].From;
            for (var i = 0; i < kept.Length; i++)
            {
                var hazard = given[i];
                if (!Vector.GreaterThanOrEqualAll(hazard, Zero) || !Vector.LessThanAll(hazard, All(Limits.People)))
                {
                    var isValid =
                        Simd.GreaterThan(hazard, All(-StochasticEngine.NegligibleRate)) & Simd.LessThan(hazard, All(Limits.People));
                    if (!Vector.AllWhereAllBitsSet(source < 0 ? isValid : isValid | Simd.EqualTo(Before[source][i], Zero)))
                        return false;
                    hazard = Vector.Max(hazard & isValid, Zero);
                }
                kept[i] = hazard * length;
            }
        }
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool AddNoise(double length)
    {
        var factors = scratch[Summed];
        foreach (var noisy in engine.NoisyFlows)
        {
            var noise = program.Result(noisy.Value);
            for (var i = 0; i < factors.Length; i++)
            {
                if (!Vector.GreaterThanOrEqualAll(noise[i], Zero) || !Vector.LessThanAll(noise[i], All(NoisyFlow.MaxNoise)))
                    return false;
                factors[i] = noise[i] * noise[i] / length;
            }
            variates.UnitGamma(factors);
            foreach (var transition in noisy.Transitions)
            {
                var own = hazards[transition];
                for (var i = 0; i < own.Length; i++)
                    own[i] *= factors[i];
            }
        }
        return true;
    }

    private bool TakeShare(PeoplePool pool)
    {
        var shares = program.Result(engine.ShareValues[pool.Shared]);
        var sizes = Before.Numbers(pool.Source);
        var people = scratch.Numbers(People);
        var unshared = scratch.Numbers(Unshared);
        for (var row = 0; row < people.Length; row++)
        {
            var share = shares[row / Simd.Width][row % Simd.Width];
            people[row] = sizes[row] == 0 ? 0 : Symbolic.Arithmetic.Floor(share * sizes[row]);
            unshared[row] -= people[row];
            if (!(people[row] >= 0 && unshared[row] >= 0))
                return false;
        }
        return true;
    }

    // Those who leave, and then a multinomial as a chain of binomials, from the last flow to the first.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Drain(ReadOnlySpan<Vector<double>> people, int[] competing)
    {
        var odds = scratch[Odds];
        var leaving = scratch[Leaving];
        var moved = scratch[Moved];
        var exposures = Sum(competing);
        if (!FindOddsOfLeaving(exposures, odds))
            return false;
        variates.Binomial(people, odds, leaving, engine.IsLinear ? default : exposures);
        for (var last = competing.Length - 1; last > 0; last--)
        {
            var own = hazards[competing[last]];
            var others = Sum(competing.AsSpan(0, last));
            for (var i = 0; i < odds.Length; i++)
                odds[i] = (own[i] / others[i]) & Simd.GreaterThan(own[i], Zero);
            variates.Binomial(leaving, odds, moved);
            Move(competing[last], moved);
            Columns.AddScaled(leaving, -1, moved);
        }
        Move(competing[0], leaving);
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool FindOddsOfLeaving(ReadOnlySpan<Vector<double>> exposures, Span<Vector<double>> odds)
    {
        for (var i = 0; i < odds.Length; i++)
        {
            if (i > 0 && exposures[i] == exposures[i - 1])
                odds[i] = odds[i - 1];
            else if (!engine.IsLinear)
                odds[i] = ExpM1(Vector.MinNative(exposures[i], All(MaxExponent / 2)));
            else if (Vector.GreaterThanAny(exposures[i], All(1 + StochasticEngine.NegligibleRate)))
                return false;
            else
                odds[i] = exposures[i] / Vector.Max(One - exposures[i], Zero);
        }
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private ReadOnlySpan<Vector<double>> Sum(ReadOnlySpan<int> transitions)
    {
        if (transitions is [var only])
            return hazards[only];
        hazards[transitions[0]].CopyTo(scratch[Summed]);
        foreach (var transition in transitions[1..])
            Columns.AddScaled(scratch[Summed], 1, hazards[transition]);
        return scratch[Summed];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Move(int transition, ReadOnlySpan<Vector<double>> people)
    {
        var (from, to, tally, counter) = engine.Effects[transition];
        if (from >= 0)
            Columns.AddScaled(Output[from], -1, people);
        if (to >= 0)
            Columns.AddScaled(Output[to], 1, people);
        if (tally >= 0)
            Columns.AddScaled(Output[tally], 1, people);
        if (counter >= 0)
            Columns.AddScaled(Output[counter], 1, people);
    }
}
