using System.Runtime.CompilerServices;
using Brote.Compilation;

namespace Brote.Engines.Ode;

// Solving with a record of every step, for a reverse sweep.
internal sealed partial class OdeEngine
{
    public Workspace Workspace => workspace;

    /// <summary>False if the solution fails, turns stiff, empties a compartment or is too long to keep.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryRecord(ReadOnlySpan<double> parameters, double until, StepTape tape)
    {
        tape.Steps.Clear();
        if (!Initialise(parameters, until))
            return false;
        var segmentStart = 0.0;
        while (stepEnd < until)
        {
            var crosses = stepEnd >= breakTime;
            var crossed = crosses ? shift : -1;
            segmentStart = crosses ? stepEnd : segmentStart;
            if (!Step(until) || stiff || !tape.TryAdd(new TapedStep(stepStart, stepEnd, segmentStart, crossed), workspace))
                return false;
            foreach (var state in system.MayEmpty)
            {
                if (!(Current[state] > 0 && Current[state] + workspace[stepper.Increment + state] > 0))
                    return false;
            }
        }
        return tape.Steps.Count > 0;
    }
}
