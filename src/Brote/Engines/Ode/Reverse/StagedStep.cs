using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Brote.Compilation;
using Brote.Numerics;
using Brote.Symbolic;
using static Brote.Engines.Ode.DormandPrince;

namespace Brote.Engines.Ode;

/// <summary>A larger region's step, a stage at a time. The stages' points are kept for the adjoint.</summary>
internal sealed class StagedStep : RegionStepper
{
    private const int Stages = 7;

    // The lists of inputs of the two functions.
    private const int ByStates = 0;
    private const int ByOperands = 1;
    private const int BySums = 2;

    private readonly LaneFunction rates;
    private readonly LaneFunction? terms;
    private readonly Matrix[] matrices;
    private readonly int input;
    private readonly int now;
    private readonly int sums;
    private readonly int stateLength;

    // The slopes of the stages, or their adjoints.
    private readonly int slopes;

    public StagedStep(RegionShape first, SharedShape shape, int lanes)
        : base(first, shape, lanes, Stages)
    {
        var laidOut = new List<Matrix>();
        var next = new Matrix(OperandLength, 0, 0, 0, 0);
        foreach (var matrix in first.Matrices)
        {
            laidOut.Add(next with { Height = matrix.Height, Width = matrix.Columns.Length });
            next = next with
            {
                Entries = next.Entries + matrix.Entries.Length,
                Sums = next.Sums + matrix.Height,
                Terms = next.Terms + matrix.Columns.Length,
            };
        }
        matrices = [.. laidOut];
        input = Builder.Reserve(Count);
        now = Builder.Reserve(1);
        sums = Builder.Reserve(next.Sums);
        slopes = Builder.Reserve(Stages * Length / lanes);
        stateLength = Builder.LengthOf(States);
        var states = Builder.Slots(input, States);
        var sumSlots = Builder.Slots(sums, next.Sums);
        var filling = SharedShape.Filling(Operands, [.. states, .. sumSlots], Builder.Slot(now, 0, Uses.Segment));
        rates = new LaneFunction(Builder, Array.ConvertAll(shape.Values[..Count], value => filling[value]), states, Operands, sumSlots);
        if (matrices.Length > 0)
            terms = new LaneFunction(Builder, Array.ConvertAll(shape.Values[(Count + 1)..], value => filling[value]), states, Operands);
    }

    /// <summary>Some region has a parameter in a matrix.</summary>
    public required bool HasEstimatedMatrix { get; init; }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Step(Workspace workspace)
    {
        var span = Repeated(workspace.At(Span, Line));
        var start = workspace.Lines(Start, stateLength);
        var all = workspace.Lines(slopes, Stages * Length);
        var lines = Length / Simd.Width;
        for (var stage = 0; stage < Stages; stage++)
        {
            if (stage > 0)
                Combine(workspace.Lines(Start + stage * Length, stateLength), start, span, Tableau[stage], all, lines);

            Enter(workspace, stage, span);
            workspace.Run(rates.Forward);
            Copy(workspace.Lines(rates.Outputs, Length), all[(stage * lines)..]);
        }
        var outputs = workspace.Lines(Outputs, Parts.Count * Length);
        Combine(outputs.Slice(Parts.Increment * lines, lines), [], span, Tableau[^1], all, lines);
        Copy(all[..lines], outputs[(Parts.FirstSlope * lines)..]);
        Copy(all[^lines..], outputs[(Parts.LastSlope * lines)..]);
        Combine(outputs.Slice(Parts.Dense * lines, lines), [], span, DenseOutputWeights, all, lines);
        Combine(outputs.Slice(Parts.Error * lines, lines), [], span, ErrorWeights, all, lines);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Reverse(Workspace workspace)
    {
        var span = Repeated(workspace.At(Span, Line));
        var all = workspace.Lines(slopes, Stages * Length);
        var given = workspace.Lines(Weights, Parts.Error * Length);
        var adjoint = workspace.Lines(Adjoint, stateLength);
        var ofPoint = workspace.Lines(rates.OfInputs[ByStates], stateLength);
        var throughTerms = terms is null ? default : workspace.Lines(terms.OfInputs[ByStates], stateLength);
        var lines = Length / Simd.Width;
        for (var line = 0; line < lines; line++)
        {
            var ofIncrement = span * given[Parts.Increment * lines + line];
            var ofDense = span * given[Parts.Dense * lines + line];
            for (var stage = 0; stage < Stages - 1; stage++)
                all[stage * lines + line] = Tableau[^1][stage] * ofIncrement + DenseOutputWeights[stage] * ofDense;
            all[line] += given[Parts.FirstSlope * lines + line];
            all[(Stages - 1) * lines + line] = DenseOutputWeights[^1] * ofDense + given[Parts.LastSlope * lines + line];
        }
        for (var stage = Stages - 1; stage >= 0; stage--)
        {
            Enter(workspace, stage, span);
            Copy(all.Slice(stage * lines, lines), workspace.Lines(rates.Weights, Length));
            workspace.Run(rates.Backward);
            Add(workspace, OfCoefficients, rates.OfInputs[ByOperands], OperandLength);
            if (terms is not null)
                ReverseMatrices(workspace, terms);
            var weights = Tableau[stage];
            for (var line = 0; line < adjoint.Length; line++)
            {
                var own = terms is null ? ofPoint[line] : ofPoint[line] + throughTerms[line];
                adjoint[line] += own;
                own *= span;
                for (var earlier = 0; earlier < weights.Length; earlier++)
                    all[earlier * lines + line] += weights[earlier] * own;
            }
        }
    }

    // target = start + span × the weighted slopes. An empty start is zero.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Combine(
        Span<Vector<double>> target,
        Span<Vector<double>> start,
        Vector<double> span,
        double[] weights,
        Span<Vector<double>> all,
        int lines
    )
    {
        ref var first = ref MemoryMarshal.GetReference(all[..((weights.Length - 1) * lines + target.Length)]);
        for (var line = 0; line < target.Length; line++)
        {
            var sum = Vector<double>.Zero;
            nint at = line;
            foreach (var weight in weights)
            {
                sum = Vector.MultiplyAddEstimate(Vector.Create(weight), Unsafe.Add(ref first, at), sum);
                at += lines;
            }
            target[line] = line < start.Length ? Vector.MultiplyAddEstimate(span, sum, start[line]) : span * sum;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Copy(Span<Vector<double>> from, Span<Vector<double>> to)
    {
        for (var line = 0; line < from.Length; line++)
            to[line] = from[line];
    }

    // Sets all that the rates read at a stage.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Enter(Workspace workspace, int stage, Vector<double> span)
    {
        Copy(workspace.Lines(Start + stage * Length, stateLength), workspace.Lines(input, stateLength));
        workspace.Lines(now, Simd.Width)[0] = Repeated(workspace.At(Time, Line)) + Times[stage] * span;
        if (terms is null)
            return;
        workspace.Run(terms.Forward);
        foreach (var matrix in matrices)
        {
            MatrixProduct.Multiply(
                workspace.At(Coefficients + matrix.Entries, matrix.Height * matrix.Width),
                workspace.At(terms.Outputs + matrix.Terms, matrix.Width),
                workspace.At(sums + matrix.Sums, matrix.Height)
            );
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ReverseMatrices(Workspace workspace, LaneFunction ownTerms)
    {
        foreach (var matrix in matrices)
        {
            var ofSums = workspace.At(rates.OfInputs[BySums] + matrix.Sums, matrix.Height);
            MatrixProduct.MultiplyTransposed(
                workspace.At(Coefficients + matrix.Entries, matrix.Height * matrix.Width),
                ofSums,
                workspace.At(ownTerms.Weights + matrix.Terms, matrix.Width)
            );
            for (var column = 0; column < matrix.Width && HasEstimatedMatrix; column++)
            {
                var ofColumn = workspace.At(OfCoefficients + matrix.Entries + column * matrix.Height, matrix.Height);
                Numerics.Lanes.LongAddScaled(ofColumn, workspace[ownTerms.Outputs + matrix.Terms + column], ofSums);
            }
        }
        workspace.Run(ownTerms.Backward);
        Add(workspace, OfCoefficients, ownTerms.OfInputs[ByOperands], OperandLength);
    }

    /// <summary>Where a matrix's entries, sums and terms begin among those of all, and its size.</summary>
    private readonly record struct Matrix(int Entries, int Sums, int Terms, int Height, int Width);
}
