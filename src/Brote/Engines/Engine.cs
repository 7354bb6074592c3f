using System.Runtime.CompilerServices;
using Brote.Models;
using Brote.Numerics;

namespace Brote.Engines;

/// <summary>Which states and flows an engine reports, in which order, and how many doubles each takes.</summary>
internal sealed record Layout(int[] States, int[] Flows, int Width)
{
    public int Count => States.Length + Flows.Length;

    public int Length => Count * Width;

    public static Layout Everything(FlatModel model) =>
        new([.. Enumerable.Range(0, model.States.Length)], [.. Enumerable.Range(0, model.Counters)], 1);

    public int OffsetOfState(int state) => Array.BinarySearch(States, state) * Width;

    /// <summary>A flow's place among the states and flows, or -1 if it is not counted.</summary>
    public int EntryOfFlow(int flow) => Array.BinarySearch(Flows, flow) is >= 0 and var place ? States.Length + place : -1;

    public int OffsetOfFlow(int flow) => (States.Length + Array.BinarySearch(Flows, flow)) * Width;
}

/// <summary>A model compiled for an engine. Threads share it; each makes an engine of its own.</summary>
internal abstract class EnginePlan(FlatModel model, Layout layout)
{
    public FlatModel Model { get; } = model;

    public Layout Layout { get; } = layout;

    /// <summary>Null if the model has no moves.</summary>
    public MovePlan? Moves { get; } = model.Moves.Length == 0 ? null : new MovePlan(model, layout);

    /// <summary>Null if no delayed count is reported.</summary>
    public DelayPlan? Delays { get; } = layout.Flows.Any(flow => flow >= model.Flows.Length) ? new DelayPlan(model, layout) : null;

    public abstract Engine NewEngine();
}

/// <summary>Moves one population forward in time. A failure is a result, not an exception, because a sampler meets many.</summary>
internal abstract class Engine(EnginePlan plan)
{
    // A move this near to a time, for its size, happens by that time.
    private const double Rounding = 1e-9;

    private readonly double[] counted = new double[
        plan.Moves is null && plan.Delays is null ? 0 : plan.Layout.Flows.Length * plan.Layout.Width
    ];
    private readonly int stateLength = plan.Layout.States.Length * plan.Layout.Width;
    private double reached;

    /// <summary>The states now, then how many took each flow since the last <see cref="Advance"/>, as the plan's layout says.</summary>
    public double[] Output { get; } = new double[plan.Layout.Length];

    public Rng Rng { get; } = new(0);

    public CancellationToken Cancellation { get; set; }

    /// <summary>Why the last call returned false.</summary>
    public string Failure { get; private set; } = "";

    /// <summary>The last start has a move at t = 0.</summary>
    public bool MovesAtStart { get; private set; }

    /// <summary>Infinite if there are no more.</summary>
    public double NextMove => Moves?.NextTime ?? double.PositiveInfinity;

    protected Span<double> Counts => Output.AsSpan(stateLength);

    protected MoveSchedule? Moves { get; } = plan.Moves is null ? null : new MoveSchedule(plan.Moves);

    protected DelayLines? Delays { get; } = plan.Delays is null ? null : new DelayLines(plan.Delays);

    /// <summary>The latest time of a move that counts as happening by this one.</summary>
    public static double Slack(double time) => time + Rounding * Math.Max(1, time);

    /// <param name="parameters">One slot each.</param>
    /// <param name="horizon">The last time that will be asked for.</param>
    public bool Start(ReadOnlySpan<double> parameters, double horizon)
    {
        reached = 0;
        var fault = Moves?.Start(parameters, horizon) ?? Delays?.Start(parameters, horizon);
        MovesAtStart = HasMoveBy(0);
        return fault is null ? Initialise(parameters, horizon) : Fail(fault);
    }

    /// <summary>Times must not go backwards.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Advance(double time) => Moves is null && Delays is null ? Evolve(time) : AdvanceInParts(time);

    /// <summary>Sets the parameters and the state at t = 0.</summary>
    protected abstract bool Initialise(ReadOnlySpan<double> parameters, double horizon);

    /// <summary>Follows the rates up to a time, with no move before it, and fills the output.</summary>
    protected abstract bool Evolve(double time);

    /// <summary>Makes the move that is due, and brings the output up to date. Its counts are zero beforehand.</summary>
    protected abstract bool Perform(MoveSchedule move);

    /// <summary>Takes up a run at a time by which its moves have been made.</summary>
    protected void SkipTo(double time)
    {
        reached = OnGrid(time);
        Moves?.SkipTo(Slack(reached));
    }

    protected bool HasMoveBy(double time) => Moves?.NextTime <= Slack(OnGrid(time));

    protected bool Fail(string reason)
    {
        Failure = reason;
        return false;
    }

    private double OnGrid(double time) => plan.Model.Engine.TimeStep is { } step ? Math.Floor(time / step + 1e-4) * step : time;

    // Pauses at each move and at each edge of a delay's cells, and adds up what is counted between them.
    private bool AdvanceInParts(double time)
    {
        time = OnGrid(time);
        var start = reached;
        Array.Clear(counted);
        bool isMoveDue;
        do
        {
            isMoveDue = HasMoveBy(time);
            var goal = Math.Max(reached, isMoveDue ? Moves!.NextTime : time);
            var next = Delays?.NextPause(reached, goal) ?? goal;
            if (!Evolve(next))
                return false;
            Count(next);
            if (isMoveDue && next == goal && !MakeMove())
                return false;
        } while (isMoveDue || reached < time);
        Delays?.Deliver(start, reached, counted);
        counted.CopyTo(Counts);
        return true;
    }

    private bool MakeMove()
    {
        Counts.Clear();
        if (!Perform(Moves!))
            return false;
        Delays?.AddMove(Moves!.Due.Flow, Moves.Time, Counts);
        Count(reached);
        Moves!.Pass();
        return true;
    }

    private void Count(double time)
    {
        Lanes.AddScaled(counted, 1, Counts);
        Delays?.AddFlows(reached, time, Counts);
        reached = time;
    }
}
