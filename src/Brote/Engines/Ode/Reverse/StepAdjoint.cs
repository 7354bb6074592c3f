using System.Runtime.CompilerServices;
using Brote.Compilation;
using Brote.Numerics;

namespace Brote.Engines.Ode;

/// <summary>Runs one step of <see cref="DormandPrince"/> backwards: from its increment, last slope and dense output to its start and first slope.</summary>
internal sealed class StepAdjoint(ReverseOdePlan plan, Workspace workspace, double[] adjoints)
{
    private const int Stages = 7;

    private readonly RateSystem system = plan.Forward.System;
    private readonly DormandPrince stepper = plan.Forward.Stepper;
    private readonly int length = plan.Forward.Layout.Length;
    private readonly int states = plan.Forward.System.StateLength;
    private readonly double[] ofSlopes = new double[Stages * plan.Forward.Layout.Length];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run(TapedStep step, ReadOnlySpan<double> record)
    {
        if (plan.WholeStep is null)
        {
            RunStages(step, record);
            return;
        }
        Lanes.Copy(workspace.At(stepper.Start, 2 * length), record);
        workspace[system.Builder.TimeAddress] = step.Start;
        workspace[stepper.StepAddress] = step.End - step.Start;
        plan.WholeStep.Run(workspace, adjoints);
    }

    /// <summary>At the start of a segment the first slope was computed afresh, and is not the last of the step before.</summary>
    public void RunFirstSlope(TapedStep step, ReadOnlySpan<double> record)
    {
        var ofFirst = adjoints.AsSpan(stepper.FirstSlope, length);
        system.SetInput(workspace, step.Start, record);
        RunRates(ofFirst).Clear();
        ofFirst.Clear();
    }

    // Adds the adjoint of the rates' input to that of the start, and returns it for the caller to use and clear.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<double> RunRates(ReadOnlySpan<double> ofSlope)
    {
        Lanes.Copy(adjoints.AsSpan(system.RatesAddress, length), ofSlope);
        plan.Rates.Run(workspace, adjoints);
        var ofInput = adjoints.AsSpan(system.InputAddress, states);
        Lanes.AddScaled(adjoints.AsSpan(stepper.Start, states), 1, ofInput);
        return ofInput;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void RunStages(TapedStep step, ReadOnlySpan<double> record)
    {
        var size = step.End - step.Start;
        var ofResults = adjoints.AsSpan(stepper.Increment, 3 * length);
        for (var stage = 0; stage < Stages; stage++)
        {
            var own = ofSlopes.AsSpan(stage * length, length);
            var isLast = stage == Stages - 1;
            Lanes.Scale(own, isLast ? 1 : size * DormandPrince.Tableau[^1][stage], isLast ? ofResults[length..] : ofResults);
            Lanes.AddScaled(own, size * DormandPrince.DenseOutputWeights[stage], ofResults[(2 * length)..]);
        }
        ofResults.Clear();
        var point = workspace.At(system.InputAddress, states);
        for (var stage = Stages - 1; stage > 0; stage--)
        {
            var weights = DormandPrince.Tableau[stage];
            Lanes.Copy(point, record);
            for (var earlier = 0; earlier < stage; earlier++)
                Lanes.AddScaled(
                    point,
                    size * weights[earlier],
                    record[((earlier == 0 ? StepTape.FirstSlope : StepTape.InnerSlopes + earlier - 1) * length)..]
                );
            workspace[system.Builder.TimeAddress] = step.Start + DormandPrince.Times[stage] * size;
            var ofPoint = RunRates(ofSlopes.AsSpan(stage * length));
            for (var earlier = 0; earlier < stage; earlier++)
                Lanes.AddScaled(ofSlopes.AsSpan(earlier * length, states), size * weights[earlier], ofPoint);
            Lanes.Clear(ofPoint);
        }
        Lanes.AddScaled(adjoints.AsSpan(stepper.FirstSlope, length), 1, ofSlopes);
    }
}
