using System.Runtime.CompilerServices;
using Brote.Compilation;
using Brote.Numerics;

namespace Brote.Engines.Ode;

/// <summary>One accepted step.</summary>
/// <param name="Start">When it begins.</param>
/// <param name="End">When it ends.</param>
/// <param name="SegmentStart">When its segment begins.</param>
/// <param name="Shift">If it begins at a break, the address of that break's time, as <see cref="Breaks.Enter"/> gave it.</param>
internal readonly record struct TapedStep(double Start, double End, double SegmentStart, int Shift);

/// <summary>The steps of one solution, with what each needs to be interpolated and run backwards.</summary>
internal sealed class StepTape(OdePlan plan)
{
    // The parts of a record, each as long as the layout. They lie in this order in the workspace too.
    public const int States = 0;
    public const int FirstSlope = 1;
    public const int Increment = 2;
    public const int LastSlope = 3;
    public const int DenseOutput = 4;
    public const int InnerSlopes = 5;

    // 64 MB. A solution that needs more is differentiated forwards, which keeps no record.
    private const int MaxNumbers = 1 << 23;

    private readonly int length = plan.Layout.Length;
    private readonly int stride = plan.Layout.Length * (plan.Stepper.WholeStep is null ? 2 * InnerSlopes : InnerSlopes);
    private double[] numbers = [];

    public List<TapedStep> Steps { get; } = [];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<double> Record(int step) => numbers.AsSpan(step * stride, stride);

    /// <summary>False if there is no more room.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryAdd(TapedStep step, Workspace workspace)
    {
        var needed = (Steps.Count + 1) * stride;
        if (needed > MaxNumbers)
            return false;
        if (needed > numbers.Length)
            Array.Resize(ref numbers, Math.Min(2 * needed, MaxNumbers));
        var record = Record(Steps.Count);
        Lanes.Copy(record[..(InnerSlopes * length)], workspace.At(plan.Stepper.Start, InnerSlopes * length));
        if (plan.Stepper.WholeStep is null)
            Lanes.Copy(record[(InnerSlopes * length)..], workspace.At(plan.Stepper.InnerSlopes, InnerSlopes * length));
        Steps.Add(step);
        return true;
    }
}
