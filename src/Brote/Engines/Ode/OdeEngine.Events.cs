namespace Brote.Engines.Ode;

// What the solver does where a compartment runs out, a threshold is crossed or something turns negative.
internal sealed partial class OdeEngine
{
    // A threshold is looked for at this many points of a step, so that a brief excursion past it is seen too.
    private const int ProbesPerStep = 8;
    private const int Bisections = 44;

    private const double NegativeNoise = 1e-100;

    private void ResetThresholds(bool atStart)
    {
        if (system.Thresholds is not { } thresholds)
            return;
        system.SetInput(workspace, stepEnd, Current);
        thresholds.Reset(workspace, atStart);
        crossedThreshold = -1;
    }

    /// <summary>Acts on what the last step ended at, and returns how long the next may be.</summary>
    private double PassEvents()
    {
        var states = Current[..stateLength];
        var slopes = workspace.At(stepper.FirstSlope, length);
        if (system.Drains?.Settle(workspace, states) == true)
            Restart();
        if (system.Thresholds is not null)
        {
            system.SetInput(workspace, stepEnd, states);
            system.UpdateThresholds(workspace, crossedThreshold);
            if (crossedThreshold >= 0)
                Restart();
            crossedThreshold = -1;
        }
        if (system.Drains is not { } drains)
            return double.PositiveInfinity;
        // One compartment's last sliver may pass through others that are empty.
        for (var round = 0; round < floors.Length && drains.AreDue(states, slopes, stepEnd + nextStep); round++)
        {
            system.SetInput(workspace, stepEnd, states);
            drains.Flush(workspace, states, slopes, Output, stepEnd + nextStep);
            drains.Settle(workspace, states);
            ResetThresholds(atStart: false);
            Restart();
        }
        return drains.LongestStep(states, slopes);
    }

    // What nears the end of the range of numbers has died out. Left as noise, it could grow back at the wrong time or below zero.
    private void ClearVanished()
    {
        var cleared = false;
        for (var at = 0; at < stateLength; at += width)
        {
            if (Current[at] is 0 or >= StepControl.Extinct or <= -NegativeNoise)
                continue;
            Current.Slice(at, width).Clear();
            // Another state may feed it a trace, which no step is short enough to follow from zero.
            floors[at / width] = Math.Max(floors[at / width], tolerance * StepControl.Extinct);
            cleared = true;
        }
        if (cleared)
            system.Evaluate(workspace, stepEnd, Current, workspace.At(stepper.FirstSlope, length));
    }

    private void Restart()
    {
        system.Evaluate(workspace, stepEnd, Current, workspace.At(stepper.FirstSlope, length));
        for (var i = 0; i < floors.Length; i++)
        {
            if (Current[i * width] == 0)
                floors[i] = Math.Max(floors[i], roughFloor);
        }
    }

    /// <summary>Cuts the step just taken short at the first threshold. False if it leads to something negative.</summary>
    private bool FindEvents()
    {
        if (system.Thresholds is not null)
            EndAtThreshold();
        if (!system.IsGuarded)
            return true;
        var end = scratch.AsSpan(0, length);
        Interpolate(1, end);
        return system.SignFault(workspace, stepEnd, end) is not { } fault || Fail(fault);
    }

    private void EndAtThreshold()
    {
        system.SetInput(workspace, stepStart, Current);
        system.Thresholds!.BeginStep(workspace);
        var probe = 1;
        while (probe <= ProbesPerStep && CrossedAt((double)probe / ProbesPerStep) < 0)
            probe++;
        if (probe > ProbesPerStep)
            return;
        var before = (probe - 1.0) / ProbesPerStep;
        var after = (double)probe / ProbesPerStep;
        for (var bisection = 0; bisection < Bisections; bisection++)
        {
            var middle = 0.5 * (before + after);
            if (CrossedAt(middle) < 0)
                before = middle;
            else
                after = middle;
        }
        crossedThreshold = CrossedAt(after);
        var step = after * (stepEnd - stepStart);
        lastWasStiff = lastWasStiff && radau!.Step(stepStart, step, tolerance, roughFloor * 1e-30);
        if (!lastWasStiff)
            stepper.Step(workspace, stepStart, step);
        stepEnd = Math.Min(stepEnd, stepStart + step);
    }

    private int CrossedAt(double fraction)
    {
        var states = scratch.AsSpan(0, length);
        Interpolate(fraction, states);
        system.SetInput(workspace, stepStart + fraction * (stepEnd - stepStart), states);
        return system.Thresholds!.Crossed(workspace);
    }
}
