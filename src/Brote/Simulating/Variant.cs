using Brote.Engines;
using Brote.Engines.Binomial;
using Brote.Models;
using Brote.Numerics;
using Brote.Work;

namespace Brote.Simulating;

/// <summary>Receives one row of a run.</summary>
internal delegate void RowHandler(int row, ReadOnlySpan<double> values);

/// <summary>A model compiled at one value of a sweep.</summary>
internal sealed class Variant
{
    private readonly double[] point;
    private readonly double[] times;
    private readonly long seed;
    private readonly ObjectPool<Runner> runners;

    public Variant(FlatModel model, double[] times, long seed, bool traced, List<string> warnings, CancellationToken cancellation)
    {
        Model = model;
        this.times = times;
        this.seed = seed;
        point = model.DefaultPoint();
        var infection = traced ? new Infection(model) : null;
        if (traced && !model.Engine.FollowsIndividuals)
            throw new InputException(
                $"A line list needs whole people in continuous time, which the {model.Engine.Name} engine does not have. Add --engine gillespie, or --network."
            );
        if (infection is { Exists: false })
            throw Infection.Missing("A line list");
        if (model.Engine.TimeStep is { } step && !times.All(time => BinomialPlan.IsOnGrid(time, step)))
            warnings.Add(
                $"Some rows fall between the binomial engine's steps of {Text.Number(step)}, and show the last step before them. Make --every and --until multiples of the step."
            );

        var plan = EnginePlans.Compile(model, traced: infection);
        Readout = new ReadoutPlan(model, [.. model.Lets.Where(let => let.Varies)]);
        LaterFlows = infection is null ? [] : new CaseLog(model, infection).LaterFlows;
        var refinement = model.Engine.IsDeterministic ? Accuracy.Refinement(plan, point, times, warnings, cancellation) : 0;
        runners = new(() =>
        {
            var engine = plan.NewEngine();
            engine.Cancellation = cancellation;
            (engine as DeterministicEngine)?.Refinement = refinement;
            (engine as StochasticEngine)?.Log = infection is null ? null : new CaseLog(model, infection);
            return new Runner(engine, new Readout(Readout), new WalkSampler(model), new Rng(0), new double[Readout.Names.Length]);
        });
    }

    public FlatModel Model { get; }

    public ReadoutPlan Readout { get; }

    public string[] LaterFlows { get; }

    /// <summary>Told of each row made, on the thread that made it.</summary>
    public Action? OnRow { get; set; }

    /// <summary>Makes the run with this number, counted from 0, and returns the first column that went wrong, or -1.</summary>
    public int Run(int run, RowHandler onRow, Action<CaseLog>? onCases = null) =>
        runners.With(runner =>
        {
            var (engine, readout, walks, noise, values) = runner;
            engine.Rng.Reseed(seed, Purpose.Run, run);
            noise.Reseed(seed, Purpose.Noise, run);
            var inputs = walks.Complete(point, engine.Rng);
            readout.Begin(inputs);
            var going = engine.Start(inputs, times[^1]);
            var odd = -1;
            for (var row = 0; row < times.Length; row++)
            {
                if (!(going && engine.Advance(times[row])))
                    throw new BroteException(
                        $"{(Model.Engine.IsDeterministic ? "The simulation" : $"Run {run + 1}")} failed: {engine.Failure}."
                    );
                if (row % 4096 == 0)
                    engine.Cancellation.ThrowIfCancellationRequested();
                readout.Take(engine.Output);
                readout.Read(times[row], values, noise);
                if (odd < 0 && row > 0)
                    odd = FirstOdd(values);
                onRow(row, values);
                OnRow?.Invoke();
            }
            if (engine is StochasticEngine { Log: { } log })
                onCases?.Invoke(log);
            return odd;
        });

    public string Explain(int column)
    {
        var name = Text.Quote(Readout.Names[column]);
        if (column >= Readout.FirstObservation && Model.Observations[column - Readout.FirstObservation].Columns.Length > 0)
            return $"{name} is empty, because it uses column(…) and a simulation has no data. To simulate it, use series(…) there.";
        if (column >= Readout.FirstObservation)
            return $"{name} is empty in rows where its distribution's arguments are out of range, such as a negative mean.";
        if (column < Model.Compartments.Length)
            return $"{name} goes below zero: a flow that takes from it does not stop when it is empty. Make that flow's rate proportional to {name}.";
        return Model.Engine.HasMemory
            ? $"The count of {name} is negative in some rows. Below order 1 a flow's running total fades with the system's memory; that is the model, not the solver."
            : $"The count of {name} is negative in some rows, because its rate is.";
    }

    private int FirstOdd(ReadOnlySpan<double> values)
    {
        for (var column = 0; Model.Engine.IsDeterministic && column < Model.Compartments.Length + Model.Flows.Length; column++)
        {
            if (values[column] < -1e-6)
                return column;
        }
        for (var column = Readout.FirstObservation; column < values.Length; column++)
        {
            if (double.IsNaN(values[column]))
                return column;
        }
        return -1;
    }

    private sealed record Runner(Engine Engine, Readout Readout, WalkSampler Walks, Rng Noise, double[] Values);
}
