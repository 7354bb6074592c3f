using System.Runtime.CompilerServices;
using Brote.Engines;
using Brote.Inference.Observing;
using Brote.Symbolic;

namespace Brote.Inference.Particles;

/// <summary>Starts particles and takes blocks of them from stop to stop: in vector lanes where the engine can, and else one by one. For one thread.</summary>
internal sealed class ParticleMover
{
    private readonly Stop[] stops;
    private readonly int firstStep;

    // A step of a walk is drawn when it first acts, and so after the resampling before it.
    private readonly int[] stepsBefore;

    // The times of moves and the weights of delays are computed when a run starts.
    private readonly bool startFixesParameters;

    public ParticleMover(ObservedPlan plan, Stop[] stops, CancellationToken cancellation)
    {
        var model = plan.Model;
        this.stops = stops;
        Run = new ObservedRun(plan, cancellation);
        firstStep = model.Parameters.Length;
        stepsBefore = [.. stops.Select(stop => stop.Time).Prepend(0).Select(time => WalkSampler.ActingBy(model, time))];
        startFixesParameters = MovePlan
            .TimesOf(model)
            .Concat(model.Delays.SelectMany(delay => delay.Law.Arguments))
            .Any(value => value.Has(Uses.Parameters));
    }

    public ObservedRun Run { get; }

    public StochasticEngine Engine => (StochasticEngine)Run.Engine;

    /// <summary>After a start: particles differ from the first, by their timers, fates, first moves or first steps.</summary>
    public bool StartsByChance(bool hasFates) => hasFates || Engine.Waiting is not null || stepsBefore[0] > 0 || Engine.MovesAtStart;

    /// <summary>The inputs that all share, followed by those of one particle.</summary>
    public double[] InputsWith(ReadOnlySpan<double> own)
    {
        own.CopyTo(Run.Walks.Inputs.AsSpan(^own.Length..));
        return Run.Walks.Inputs;
    }

    public bool Start(ReadOnlySpan<double> point)
    {
        point.CopyTo(Run.Walks.Inputs);
        return Run.Start(point, stops[^1].Time) && Engine.Advance(0);
    }

    /// <summary>Copies the run that has just been started into a particle. Its parameters are left alone.</summary>
    public void Keep(Span<double> row, ref Waiting? waiting)
    {
        row[..Run.Row.Length].Clear();
        Run.Observer.Take(Engine, row);
        Run.Walks.Steps.CopyTo(row[^Run.Walks.Steps.Length..]);
        waiting = Engine.Waiting?.CopyInto(waiting);
    }

    /// <summary>Takes a block to a stop, and returns why a particle failed, if one did.</summary>
    /// <param name="rows">The particles.</param>
    /// <param name="waiting">Their timers, if they have any.</param>
    /// <param name="stopIndex">The stop.</param>
    /// <param name="failed">If it is not empty, failures are marked in it and the other particles go on.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public string? Advance(ParticleRows rows, Span<Waiting?> waiting, int stopIndex, Span<bool> failed)
    {
        var from = stopIndex == 0 ? 0 : stops[stopIndex - 1].Time;
        var to = stops[stopIndex].Time;
        if (stepsBefore[stopIndex + 1] > stepsBefore[stopIndex])
            DrawSteps(rows, stepsBefore[stopIndex], stepsBefore[stopIndex + 1]);
        failed.Clear();
        if (Engine.TryAdvanceTogether(rows, Run.Walks.Inputs, from, to))
            return null;
        Waiting? none = null;
        for (var particle = 0; particle < rows.Count; particle++)
        {
            ref var timers = ref waiting.IsEmpty ? ref none : ref waiting[particle];
            if (TakeInputs(rows, particle) && Engine.AdvanceParticle(rows[particle], ref timers, from, to))
                continue;
            if (failed.IsEmpty)
                return Engine.Failure;
            failed[particle] = true;
        }
        return null;
    }

    private bool TakeInputs(ParticleRows rows, int particle)
    {
        if (rows.OwnCount == 0)
            return true;
        var inputs = InputsWith(rows.OwnInputs(particle));
        if (rows.FirstOwn < firstStep && startFixesParameters)
            return Engine.Start(inputs, stops[^1].Time);
        Engine.SetInputs(inputs);
        return true;
    }

    private void DrawSteps(ParticleRows rows, int from, int to)
    {
        var walks = Run.Walks;
        for (var particle = 0; particle < rows.Count; particle++)
        {
            InputsWith(rows.OwnInputs(particle));
            if (rows.FirstOwn < firstStep)
                walks.ReadParameters();
            walks.Draw(from, to, Engine.Rng);
            walks.Steps[from..to].CopyTo(rows[particle][^(walks.Steps.Length - from)..]);
        }
    }
}
