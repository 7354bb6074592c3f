using System.Runtime.CompilerServices;
using Brote.Compilation;
using Brote.Numerics;
using Brote.Symbolic;

namespace Brote.Engines.Binomial;

/// <summary>The steps of <see cref="BinomialEngine"/> for a block of particles at once, with a column for each quantity so that draws run in vector lanes.</summary>
internal sealed class BinomialBatch(BinomialPlan plan, Workspace workspace)
{
    private readonly int stateCount = plan.Model.States.Length;
    private readonly int[] shared = [.. plan.Pools.Where(pool => pool.Shared >= 0).Select(pool => pool.Shared)];
    private double[] values = [];
    private double[] before = [];
    private double[] hazards = [];
    private double[] shares = [];
    private double[] people = [];
    private double[] unshared = [];
    private double[] exposures = [];
    private double[] leaving = [];
    private double[] moved = [];
    private int count;
    private int padded;
    private RngLanes lanes;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Load(ReadOnlySpan<double> rows, int stride, Rng rng)
    {
        count = rows.Length / stride;
        padded = (count + RngLanes.Count - 1) / RngLanes.Count * RngLanes.Count;
        if (people.Length < padded)
        {
            double[] Columns(int columns) => new double[columns * padded];
            values = Columns(plan.Layout.Length);
            before = Columns(stateCount);
            hazards = Columns(plan.Hazards.Length);
            shares = Columns(shared.Length > 0 ? plan.Hazards.Length : 0);
            people = Columns(1);
            unshared = Columns(1);
            exposures = Columns(1);
            leaving = Columns(1);
            moved = Columns(1);
        }
        lanes = new RngLanes(rng);
        Array.Clear(values);
        Array.Clear(hazards);
        for (var state = 0; state < stateCount; state++)
        {
            var column = Column(values, state);
            for (var i = 0; i < count; i++)
                column[i] = rows[i * stride + state];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Store(Span<double> rows, int stride)
    {
        for (var entry = 0; entry < plan.Layout.Length; entry++)
        {
            var column = Column(values, entry);
            for (var i = 0; i < count; i++)
                rows[i * stride + entry] = column[i];
        }
    }

    /// <summary>False if any particle has a rate, share or probability out of range.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TakeStep(double length, Rng rng)
    {
        values.AsSpan(0, stateCount * padded).CopyTo(before);
        if (!EvaluateHazards())
            return false;
        var source = -1;
        foreach (var pool in plan.Pools)
        {
            if (pool.Source != source)
                Column(before, source = pool.Source).CopyTo(unshared);
            if (pool.Shared >= 0 && !TakeShare(pool))
                return false;
            var summed = Column(exposures, 0);
            summed.Clear();
            foreach (var transition in pool.Competing)
                Lanes.AddScaled(summed, length, Column(hazards, transition));
            for (var i = 0; i < count && plan.IsLinear; i++)
            {
                if (summed[i] > 1 + 1e-9)
                    return false;
                summed[i] = Exposure(summed[i]);
            }
            BinomialLanes.Draw(Column(pool.Shared < 0 ? unshared : people, 0), summed, leaving, ref lanes, rng);
            Distribute(pool.Competing, rng);
        }
        foreach (var transition in plan.Inflows)
        {
            Array.Clear(moved);
            for (var i = 0; i < count; i++)
                moved[i] = rng.Poisson(hazards[transition * padded + i] * length);
            Move(transition, moved);
        }
        return true;
    }

    private static double Exposure(double probability) => probability >= 1 ? 1e3 : -Special.Log1P(-probability);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<double> Column(double[] columns, int index) => columns.AsSpan(index * padded, padded);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool EvaluateHazards()
    {
        Span<double> states = workspace.At(plan.States, stateCount);
        Span<double> results = workspace.At(plan.HazardAddress, plan.Hazards.Length);
        Span<double> from = before;
        Span<double> to = hazards;
        var kernel = plan.Evaluate;
        var stride = padded;
        for (var i = 0; i < count; i++)
        {
            for (var state = 0; state < states.Length; state++)
                states[state] = from[state * stride + i];
            workspace.Run(kernel);
            for (var transition = 0; transition < results.Length; transition++)
            {
                var hazard = results[transition];
                if (!(hazard is >= 0 and < Limits.People))
                {
                    if (plan.Effects[transition].From is var source && !(hazard is < 0 and > -1e-9) && (source < 0 || states[source] > 0))
                        return false;
                    hazard = 0;
                }
                to[transition * stride + i] = hazard;
            }
            foreach (var transition in shared)
                shares[transition * stride + i] = workspace[plan.ShareAddress + transition];
        }
        return true;
    }

    private bool TakeShare(PeoplePool pool)
    {
        Array.Clear(people);
        for (var i = 0; i < count; i++)
        {
            people[i] = Arithmetic.Floor(shares[pool.Shared * padded + i] * before[pool.Source * padded + i]);
            if (!(people[i] >= 0 && (unshared[i] -= people[i]) >= 0))
                return false;
        }
        return true;
    }

    // A multinomial as a chain of binomials, from the last flow to the first.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Distribute(int[] competing, Rng rng)
    {
        for (var last = competing.Length - 1; last > 0; last--)
        {
            var summed = Column(exposures, 0);
            summed.Clear();
            foreach (var transition in competing.AsSpan(0, last + 1))
                Lanes.AddScaled(summed, 1, Column(hazards, transition));
            for (var i = 0; i < count; i++)
                summed[i] = summed[i] > 0 ? Exposure(hazards[competing[last] * padded + i] / summed[i]) : 0;
            BinomialLanes.Draw(Column(leaving, 0), summed, moved, ref lanes, rng);
            Move(competing[last], moved);
            Lanes.AddScaled(Column(leaving, 0), -1, moved);
        }
        Move(competing[0], leaving);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Move(int transition, double[] amounts)
    {
        var (from, to, tally, counter) = plan.Effects[transition];
        if (from >= 0)
            Lanes.AddScaled(Column(values, from), -1, amounts);
        if (to >= 0)
            Lanes.AddScaled(Column(values, to), 1, amounts);
        if (tally >= 0)
            Lanes.AddScaled(Column(values, tally), 1, amounts);
        if (counter >= 0)
            Lanes.AddScaled(Column(values, counter), 1, amounts);
    }
}
