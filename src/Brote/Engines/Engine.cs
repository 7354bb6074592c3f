using Brote.Models;
using Brote.Numerics;

namespace Brote.Engines;

/// <summary>Which states and flows an engine reports, in which order, and how many doubles each takes.</summary>
internal sealed record Layout(int[] States, int[] Flows, int Width)
{
    public int Count => States.Length + Flows.Length;

    public int Length => Count * Width;

    public static Layout Everything(FlatModel model) =>
        new([.. Enumerable.Range(0, model.States.Length)], [.. Enumerable.Range(0, model.Flows.Length)], 1);

    public int OffsetOfState(int state) => Array.BinarySearch(States, state) * Width;

    public int OffsetOfFlow(int flow) => (States.Length + Array.BinarySearch(Flows, flow)) * Width;
}

/// <summary>A model compiled for an engine. Threads share it; each makes an engine of its own.</summary>
internal abstract class EnginePlan(FlatModel model, Layout layout)
{
    public FlatModel Model { get; } = model;

    public Layout Layout { get; } = layout;

    public abstract Engine NewEngine();
}

/// <summary>Moves one population forward in time. A failure is a result, not an exception, because a sampler meets many.</summary>
internal abstract class Engine(Layout layout)
{
    /// <summary>The states now, then how many took each flow since the last <see cref="Advance"/>, as the plan's layout says.</summary>
    public double[] Output { get; } = new double[layout.Length];

    public Rng Rng { get; } = new(0);

    public CancellationToken Cancellation { get; set; }

    /// <summary>Why the last call returned false.</summary>
    public string Failure { get; private set; } = "";

    protected Span<double> Counts => Output.AsSpan(layout.States.Length * layout.Width);

    /// <param name="parameters">One slot each.</param>
    /// <param name="horizon">The last time that will be asked for.</param>
    public abstract bool Start(ReadOnlySpan<double> parameters, double horizon);

    /// <summary>Times must not go backwards.</summary>
    public abstract bool Advance(double time);

    protected bool Fail(string reason)
    {
        Failure = reason;
        return false;
    }
}
