using Brote.Compilation;

namespace Brote.Engines.Binomial;

/// <summary>The time of a chain binomial, which goes by whole steps. A step that a break falls in is taken in two parts.</summary>
internal sealed class StepClock(double step, KernelBuilder builder, Breaks breaks, Workspace workspace)
{
    private double horizon;
    private double segmentEnd;

    public double Now { get; private set; }

    /// <summary>Sets the last time that will be asked for.</summary>
    public void Plan(double last) => horizon = last + step;

    public void Set(double time) => Now = segmentEnd = LastStepBy(time);

    public double LastStepBy(double time) => Math.Floor(time / step + 1e-4) * step;

    /// <summary>Passes over the whole steps before the next break, up to a time.</summary>
    public void Skip(double end) => Now = Math.Max(Now, Math.Min(end, LastStepBy(segmentEnd - step)));

    /// <summary>Moves over the next step and returns its length, leaving the workspace set for its start.</summary>
    public double Tick()
    {
        var start = Now;
        var whole = (Math.Floor(Now / step + 1e-9) + 1) * step;
        var slack = 1e-9 * step;
        horizon = Math.Max(horizon, whole);
        if (Now >= segmentEnd - slack)
            segmentEnd = breaks.Enter(workspace, Math.Max(Now, segmentEnd), horizon, out _);
        workspace[builder.TimeAddress] = start;
        Now = segmentEnd < whole - slack ? segmentEnd : whole;
        return Math.Abs(Now - start - step) < slack ? step : Now - start;
    }
}
