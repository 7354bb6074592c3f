using System.Runtime.CompilerServices;
using Brote.Distributions;
using Brote.Engines;
using Brote.Inference.Particles;
using Brote.Models;

namespace Brote.Inference.Observing;

/// <summary>A model's engine and observations, compiled. It does not depend on the data's values, so replicates share it.</summary>
internal sealed record ObservedPlan(EnginePlan Engine, ObserverPlan Observer)
{
    /// <param name="model">The model.</param>
    /// <param name="directions">How many derivatives to carry.</param>
    /// <param name="everything">Follow every state, not only what the observations need.</param>
    public static ObservedPlan Compile(FlatModel model, int directions = 0, bool everything = false)
    {
        var engine = EnginePlans.Compile(model, everything ? null : ObserverPlan.Needs(model), directions);
        return new ObservedPlan(engine, new ObserverPlan(model, engine.Layout, directions));
    }

    public FlatModel Model => Engine.Model;

    /// <summary>The observations for particles that share their parameters.</summary>
    public WeigherPlan Weigher => field ??= new WeigherPlan(Observer, Model.Parameters.Length);
}

/// <summary>One run of an engine from stop to stop, with the distribution of each reading.</summary>
internal sealed class ObservedRun
{
    /// <summary>Far more than any run that a sampler can afford to repeat.</summary>
    public const double MaxEvents = 3e8;

    private readonly double[] row;

    public ObservedRun(ObservedPlan plan, CancellationToken cancellation)
    {
        Engine = plan.Engine.NewEngine();
        Observer = new Observer(plan.Observer);
        row = new double[plan.Observer.RowLength];
        Walks = new WalkSampler(plan.Model);
        Engine.Cancellation = cancellation;
        (Engine as StochasticEngine)?.MaxEvents = MaxEvents;
    }

    public Engine Engine { get; }

    public Observer Observer { get; }

    public WalkSampler Walks { get; }

    public Span<double> Row => row;

    /// <summary>Steps of walks that do not follow the parameters are drawn, from the engine's stream.</summary>
    public bool Start(ReadOnlySpan<double> parameters, double horizon)
    {
        parameters = Walks.Complete(parameters, Engine.Rng);
        Observer.SetParameters(parameters);
        Array.Clear(row);
        return Engine.Start(parameters, horizon);
    }

    /// <summary>What the last start was given and what it drew.</summary>
    public double[] Inputs(double[] point) => Walks.Steps.IsEmpty ? point : [.. Walks.Inputs];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Arrive(Stop stop)
    {
        if (!Engine.Advance(stop.Time))
            return false;
        Observer.Take(Engine, row);
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Distribution Law(int series, Stop stop) => Observer.Law(series, row, stop.Time);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Leave(Stop stop) => Observer.Leave(stop, row);

    /// <summary>Fills in the distribution of every reading; false if the engine fails.</summary>
    public bool Predict(ReadOnlySpan<double> parameters, Stop[] stops, Span<Distribution> laws)
    {
        if (!Start(parameters, stops[^1].Time))
            return false;
        foreach (var stop in stops)
        {
            if (!Arrive(stop))
                return false;
            foreach (var (series, reading, _) in stop.Ends)
                laws[reading] = Law(series, stop);
            Leave(stop);
        }
        return true;
    }
}
