using System.Runtime.CompilerServices;
using Brote.Engines;
using Brote.Engines.Ode;
using Brote.Inference.Observing;
using Brote.Numerics;

namespace Brote.Inference;

/// <summary>The log-likelihood of a differential equation, and its gradient by one sweep backwards. For one thread.</summary>
internal sealed class ReverseLikelihood
{
    // 32 MB for the records of steps.
    public const int UsualRoom = 1 << 22;

    // A solution that needs more steps than these allow is stiff, and the forward way, with its implicit method, costs less.
    private const int StepsAtLeast = 3000;
    private const int StepsForParameter = 100;
    private const int StepsForStop = 30;

    private readonly ReversePlan plan;
    private readonly SolutionMemory memory;
    private readonly RegionBatch[] batches;
    private readonly DelayAdjoint? delays;
    private readonly ReadingScorer[] scorers;
    private readonly double tolerance;
    private readonly int stopCount;

    /// <param name="plan">The likelihood.</param>
    /// <param name="stops">The data.</param>
    /// <param name="refinement">The solver's accuracy.</param>
    /// <param name="room">How many numbers of a solution may be kept for the way back.</param>
    /// <param name="cancellation">Stops a long solution.</param>
    public ReverseLikelihood(ReversePlan plan, Stop[] stops, int refinement, int room = UsualRoom, CancellationToken cancellation = default)
    {
        this.plan = plan;
        tolerance = StepControl.ToleranceAt(refinement);
        stopCount = stops.Length;
        memory = new SolutionMemory(plan.Builder.NewWorkspace(), new double[plan.Setup.Size], plan.Equation.Grid, cancellation);
        var all = plan.Equation.Batches;
        double lengths = all.Sum(batch => batch.Stepper.RecordLength);
        batches =
        [
            .. all.Select(batch => new RegionBatch(
                batch.Stepper,
                batch.Regions,
                memory,
                (int)(room * (batch.Stepper.RecordLength / lengths))
            )),
        ];
        delays = plan.Delays is null ? null : new DelayAdjoint(plan.Delays, memory, tolerance);
        double[] data = [.. stops.SelectMany(stop => stop.Ends).OrderBy(end => end.Reading).Select(end => end.Value)];
        scorers = Array.ConvertAll(plan.Readings, readings => new ReadingScorer(readings, data));
    }

    /// <summary>NaN where this way cannot give it, whether or not the forward one can.</summary>
    /// <param name="parameters">The point.</param>
    /// <param name="gradient">The derivatives are added to it, unless it is empty.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Evaluate(ReadOnlySpan<double> parameters, Span<double> gradient)
    {
        var workspace = memory.Workspace;
        workspace.SetParameters(parameters);
        memory.Grid.Clear(workspace);
        memory.Moves.Clear();
        var mostSteps = StepsAtLeast + StepsForParameter * parameters.Length + StepsForStop * stopCount;
        foreach (var batch in batches)
        {
            if (!batch.TrySolve(tolerance, mostSteps))
                return double.NaN;
        }
        if (delays?.TryDeliver() == false)
            return double.NaN;
        plan.Sums.Compute(workspace);
        var value = 0.0;
        foreach (var scorer in scorers)
            value += scorer.Score(workspace, gradient.IsEmpty ? null : memory.Adjoints);
        if (!double.IsFinite(value))
        {
            Array.Clear(memory.Adjoints);
            return double.NaN;
        }
        if (gradient.IsEmpty)
            return value;
        plan.Sums.Sweep(memory.Adjoints);
        delays?.Sweep();
        foreach (var batch in batches)
            batch.Sweep();
        plan.Setup.Run(workspace, memory.Adjoints, gradient);
        return Lanes.AllFinite(gradient) ? value : double.NaN;
    }
}
