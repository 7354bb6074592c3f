using Brote.Engines;
using Brote.Inference.Observing;
using Brote.Models;
using Brote.Numerics;
using Brote.Simulating;
using Brote.Symbolic;
using Brote.Work;

namespace Brote.Inference.Forecasting;

/// <summary>The paths of one scenario. A path's random numbers depend on its number alone, so every scenario shares them.</summary>
internal sealed class ScenarioPaths
{
    private readonly ObservedPlan plan;
    private readonly Stop[] stops;
    private readonly double[] times;
    private readonly double start;
    private readonly ObjectPool<(ObservedRun Run, Readout Readout)> workers;

    /// <param name="model">With the scenario blended in.</param>
    /// <param name="start">When the first row's interval begins.</param>
    /// <param name="times">The rows.</param>
    /// <param name="heldBack">Readings to predict as well.</param>
    /// <param name="paths">How many.</param>
    /// <param name="cancellation">Stops the work.</param>
    public ScenarioPaths(FlatModel model, double start, double[] times, ObservedData heldBack, int paths, CancellationToken cancellation)
    {
        plan = ObservedPlan.Compile(model, everything: true);
        this.start = start;
        this.times = times;
        Readout = new ReadoutPlan(model, [.. model.Lets.Where(let => let.IsWalk)]);
        stops = plan.Observer.Stops(heldBack, [start, .. times]);
        double[][] Table(int rows) => [.. Enumerable.Range(0, rows).Select(_ => Enumerable.Repeat(double.NaN, paths).ToArray())];
        Values = Table(times.Length * Readout.Names.Length);
        Totals = Table(Readout.Names.Length);
        HeldBack = Table(heldBack.Count);
        workers = new(() => (new ObservedRun(plan, cancellation), new Readout(Readout)));
    }

    public ReadoutPlan Readout { get; }

    public EnginePlan Engine => plan.Engine;

    public bool ObservationsVary => plan.Model.Observations.Any(observation => observation.Has(Uses.Time));

    public bool WaitsVary =>
        plan.Model.Transitions.Any(transition => transition.Wait?.Args.Any(argument => argument.Has(Uses.Time)) == true);

    public int Refinement { get; set; }

    /// <summary>By row and variable, then by path.</summary>
    public double[][] Values { get; }

    /// <summary>By variable, then by path: the sum over the rows. An observation's is of its means, so that its noise does not blur a difference.</summary>
    public double[][] Totals { get; }

    /// <summary>By held-back reading, then by path.</summary>
    public double[][] HeldBack { get; }

    /// <summary>The same paths, with other readings to predict.</summary>
    public ScenarioPaths For(ObservedData readings, CancellationToken cancellation) =>
        new(plan.Model, start, times, readings, Totals[0].Length, cancellation) { Refinement = Refinement };

    /// <summary>Returns why it failed, or null.</summary>
    public string? Run(int path, double[] point, Branch? branch, long seed) =>
        workers.With(worker =>
        {
            var (run, readout) = worker;
            var noise = new Rng(0);
            var values = new double[Readout.Names.Length];
            var totals = new double[Readout.Names.Length];
            var row = 0;
            (run.Engine as DeterministicEngine)?.Refinement = Refinement;
            run.Engine.Rng.Reseed(seed, Purpose.Forecast, path);
            (run.Engine as StochasticEngine)?.PairingSeed = new Rng(seed, Purpose.Forecast, path, 2).NextSeed();
            if (!run.Start([.. point, .. branch?.Steps ?? []], stops[^1].Time))
                return run.Engine.Failure;
            readout.Begin(run.Inputs(point));
            if (branch is not null)
            {
                run.Engine.Rng.Reseed(seed, Purpose.Forecast, path, 1);
                if (!((StochasticEngine)run.Engine).Resume(branch.Time, branch.StatesIn(plan.Model), branch.Waiting))
                    return run.Engine.Failure;
                foreach (var (flow, offset) in branch.Plan.Observer.Totals)
                    readout.Totals[flow] = branch.Row[offset];
                foreach (var (flow, offset) in plan.Observer.Totals)
                    run.Row[offset] = readout.Totals[flow];
            }
            foreach (var (index, stop) in stops.Index().Where(stop => stop.Item.Time >= (branch?.Time ?? 0)))
            {
                if (!run.Arrive(stop))
                    return run.Engine.Failure;
                readout.Take(run.Row);
                noise.Reseed(seed, Purpose.Noise, path, index);
                foreach (var (series, reading, _) in stop.Ends)
                    HeldBack[reading][path] = run.Law(series, stop).Sample(noise);
                run.Leave(stop);
                if (stop.Time == start)
                    readout.Read(start, values, null);
                if (row == times.Length || stop.Time != times[row])
                    continue;
                noise.Reseed(seed, Purpose.Noise, path, -1 - row);
                readout.Read(stop.Time, values, noise);
                for (var column = 0; column < values.Length; column++)
                {
                    Values[row * values.Length + column][path] = values[column];
                    totals[column] +=
                        column < Readout.FirstObservation ? values[column]
                        : double.IsNaN(values[column]) ? double.NaN
                        : readout.Law(column - Readout.FirstObservation).Mean;
                }
                row++;
            }
            for (var column = 0; column < totals.Length; column++)
                Totals[column][path] = totals[column];
            return null;
        });
}
