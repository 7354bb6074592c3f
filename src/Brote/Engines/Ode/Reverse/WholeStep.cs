using System.Runtime.CompilerServices;
using Brote.Compilation;
using Brote.Symbolic;
using static Brote.Engines.Ode.DormandPrince;

namespace Brote.Engines.Ode;

/// <summary>A small region's step as one kernel, so that its stages stay in registers. The adjoint computes them again.</summary>
internal sealed class WholeStep : RegionStepper
{
    // In operations for each stage. The adjoint of a larger step is too long for the JIT to optimise.
    private const int MaxSize = 64;
    private const int SizeOfEntry = 5;

    private readonly Kernel forward;
    private readonly Kernel backward;
    private readonly int ofStart;
    private readonly int ofOperands;

    public WholeStep(RegionShape first, SharedShape shape, int lanes)
        : base(first, shape, lanes, points: 1)
    {
        var zero = Builder.Pool.Zero;
        var start = Builder.Slots(Start, States);
        var time = Builder.Slot(Time, 0, Uses.Segment);
        var span = Builder.Slot(Span, 0, Uses.Segment);
        var slopes = new List<Expr[]>();
        // The newest slope is added last, so that the rest of the sum does not wait for it.
        Expr Weigh(Expr from, double[] weights, int entry) =>
            weights.Index().Aggregate(from, (sum, weight) => sum + weight.Item * span * slopes[weight.Index][entry]);
        Expr[] Weighed(double[] weights) => [.. Enumerable.Range(0, Count).Select(entry => Weigh(zero, weights, entry))];
        foreach (var (stage, weights) in Tableau.Index())
        {
            var isLast = stage == Tableau.Length - 1;
            Expr[] point = [.. start.Select((state, entry) => isLast ? state + Weigh(zero, weights, entry) : Weigh(state, weights, entry))];
            var filling = SharedShape.Filling(Operands, point, time + Times[stage] * span);
            slopes.Add(Array.ConvertAll(shape.Values[..Count], slope => filling[slope]));
        }
        Expr[][] parts = [Weighed(Tableau[^1]), slopes[0], slopes[^1], Weighed(DenseOutputWeights), Weighed(ErrorWeights)];
        forward = Builder.Compile(parts.SelectMany((part, index) => Builder.Stores(Outputs + index * Length, part)));

        ofStart = Builder.Reserve(Count);
        ofOperands = Builder.Reserve(Operands.Length);
        var weighted = parts[..Parts.Error].SelectMany((part, index) => part.Zip(Builder.Slots(Weights + index * Length, Count)));
        var adjoints = Adjoints.By([.. start, .. Operands], weighted);
        backward = Builder.Compile([.. Builder.Stores(ofStart, adjoints[..States]), .. Builder.Stores(ofOperands, adjoints[States..])]);
    }

    public static bool IsSmall(RegionShape first, SharedShape shape)
    {
        var count = first.Region.Layout.Count;
        return !KernelBuilder.ForceLoops
            && Expr.Nodes(shape.Values[..count]).Sum(node => Math.Max(node.Args.Length - 1, 0)) + SizeOfEntry * count <= MaxSize;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Step(Workspace workspace) => workspace.Run(forward);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Reverse(Workspace workspace)
    {
        workspace.Run(backward);
        Add(workspace, Adjoint, ofStart, Length);
        Add(workspace, OfCoefficients, ofOperands, OperandLength);
    }
}
