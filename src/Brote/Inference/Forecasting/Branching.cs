using Brote.Engines;
using Brote.Engines.Network;
using Brote.Inference.Abc;
using Brote.Inference.Observing;
using Brote.Inference.Particles;
using Brote.Models;
using Brote.Numerics;

namespace Brote.Inference.Forecasting;

/// <summary>Where a stochastic outbreak stood at some time.</summary>
/// <param name="Time">When.</param>
/// <param name="Row">The engine's output and the ledger then.</param>
/// <param name="Waiting">The timers or the nodes, if there are any.</param>
/// <param name="Steps">The steps that its walks had taken.</param>
/// <param name="Plan">That of the row.</param>
internal sealed record Branch(double Time, double[] Row, Waiting? Waiting, double[] Steps, ObservedPlan Plan)
{
    /// <summary>The states in a scenario's model, in which a compartment may have further stages that nobody has entered yet.</summary>
    public double[] StatesIn(FlatModel model)
    {
        var own = Plan.Model.States;
        var states = new double[model.States.Length];
        var next = 0;
        for (var state = 0; state < states.Length && next < own.Length; state++)
        {
            if (model.States[state].Compartment == own[next].Compartment)
                states[state] = Row[next++];
        }
        return states;
    }
}

/// <summary>Finds states for a forecast to go on from: filtered ones after PMMH, those of the accepted runs after ABC. For one thread.</summary>
internal sealed class Branching
{
    // A fit may have needed few particles, but a forecast draws several states from each filter.
    private const int MinParticles = 256;

    private readonly Fit fit;
    private readonly Stop[] stops;
    private readonly int stepsTaken;
    private readonly ParticleFilter? filter;
    private readonly ObservedRun? run;

    public Branching(Fit fit, double latest, CancellationToken cancellation)
    {
        var problem = fit.Problem;
        var plan = fit.Problem.Plans.Plain;
        this.fit = fit;
        stepsTaken = WalkSampler.ActingBy(plan.Model, latest);
        stops = [.. plan.Observer.Stops(problem.Data, [latest]).Where(stop => stop.Time <= latest)];
        if (problem.Flat.Engine.IsDeterministic || problem.Options.PriorOnly || latest <= 0)
            return;
        if (problem.IsFiltered)
            filter = new ParticleFilter(plan, stops, Math.Max(fit.Sampling.Particles, MinParticles), 1, cancellation);
        else
            run = new ObservedRun(plan, cancellation);
        (run?.Engine as NetworkEngine)?.KeepHistory();
    }

    /// <summary>False if the draw cannot be brought this far. The branches are null when the model is simply run from t = 0.</summary>
    public bool TryFind(int draw, double[] point, Rng rng, Span<Branch?> branches)
    {
        branches.Clear();
        if (run is not null)
        {
            // The same seed and horizon give the very run that was accepted.
            AbcSimulator.Seed(run, new Rng(0), (long)fit.Draws.Column("seed__")[draw]);
            if (!run.Start(point, fit.Problem.Data.End) || !stops.All(run.Arrive))
                return false;
            branches.Fill(
                new Branch(
                    stops[^1].Time,
                    run.Row.ToArray(),
                    ((StochasticEngine)run.Engine).Waiting,
                    run.Walks.Steps[..stepsTaken].ToArray(),
                    fit.Problem.Plans.Plain
                )
            );
        }
        if (filter is null)
            return true;
        if (!Enumerable.Range(0, 20).Any(_ => double.IsFinite(filter.Run(point, rng.NextSeed()))))
            return false;
        foreach (ref var branch in branches)
        {
            var particle = filter.Pick(rng, byWeight: true);
            branch = new Branch(
                stops[^1].Time,
                filter.Row(particle).ToArray(),
                filter.WaitingOf(particle),
                filter.StepsOf(particle)[..stepsTaken].ToArray(),
                fit.Problem.Plans.Plain
            );
        }
        return true;
    }
}
