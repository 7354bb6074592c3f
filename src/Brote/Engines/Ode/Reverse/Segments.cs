using Brote.Compilation;
using Brote.Symbolic;

namespace Brote.Engines.Ode;

/// <summary>A region's stretches of time between breaks, and where the coefficients that change from one to the next are found.</summary>
internal abstract class Segments
{
    /// <summary>Whether an estimated parameter can move a break.</summary>
    public virtual bool CanShift => false;

    /// <summary>Returns when a segment ends, with the address of that time if it can shift and otherwise -1.</summary>
    public abstract double End(Workspace workspace, int segment, double start, out int shift);

    /// <summary>Computes a segment's coefficients and returns their addresses.</summary>
    public abstract int[] Load(Workspace workspace, int segment, double start);

    /// <summary>Passes on the adjoints that have been added at those addresses, which must have just been loaded.</summary>
    public virtual void Sweep(Workspace workspace, double[] adjoints) { }

    /// <summary>Passes on the adjoint of the time at which the segment that has just been loaded ends.</summary>
    public virtual void SweepEnd(Workspace workspace, double[] adjoints, double time) { }
}

/// <summary>Breaks at known times. Each segment's coefficients then depend on the parameters alone, and are computed with them.</summary>
internal sealed class FixedSegments(double[] ends, int[][] addresses) : Segments
{
    private const int MaxCoefficients = 200_000;

    /// <summary>Null if there are too many to write out.</summary>
    /// <param name="builder">The likelihood's.</param>
    /// <param name="breaks">Compiled, with no parameter in them.</param>
    /// <param name="switches">A workspace for those.</param>
    /// <param name="coefficients">In terms of their switches.</param>
    /// <param name="horizon">The end of the last segment.</param>
    public static FixedSegments? TryList(KernelBuilder builder, Breaks breaks, Workspace switches, Expr[] coefficients, double horizon)
    {
        var ends = new List<double>();
        var values = new List<Expr[]>();
        switches.SetParameters([]);
        do
        {
            if (ends.Count * Math.Max(1, coefficients.Length) > MaxCoefficients)
                return null;
            ends.Add(breaks.Enter(switches, ends.LastOrDefault(), horizon, out _));
            var folding = Rewriter.Folding(Uses.Segment, slot => switches[slot.Index]);
            values.Add(Array.ConvertAll(coefficients, coefficient => folding[coefficient]));
        } while (ends[^1] < horizon);
        return new FixedSegments([.. ends], [.. values.Select(own => Array.ConvertAll(own, builder.AddressOf))]);
    }

    public override double End(Workspace workspace, int segment, double start, out int shift)
    {
        shift = -1;
        return ends[segment];
    }

    public override int[] Load(Workspace workspace, int segment, double start) => addresses[segment];
}

/// <summary>Breaks that are found as the solution reaches them.</summary>
internal sealed class FoundSegments : Segments
{
    private readonly Breaks breaks;
    private readonly double horizon;
    private readonly int timeAddress;
    private readonly int[] addresses;
    private readonly Kernel compute;
    private readonly ReverseKernel ofCoefficients;
    private readonly ReverseKernel ofEnds;

    /// <param name="builder">The likelihood's.</param>
    /// <param name="breaks">Compiled by it.</param>
    /// <param name="coefficients">In terms of their switches.</param>
    /// <param name="horizon">The end of the last segment.</param>
    public FoundSegments(KernelBuilder builder, Breaks breaks, Expr[] coefficients, double horizon)
    {
        this.breaks = breaks;
        this.horizon = horizon;
        timeAddress = builder.TimeAddress;
        compute = builder.Compile(coefficients, out var first);
        addresses = [.. Enumerable.Range(first, coefficients.Length)];
        ofCoefficients = builder.Reverse(coefficients, first, mayBeUnused: true);
        ofEnds = builder.Reverse(breaks.Ends, mayBeUnused: true);
    }

    public override bool CanShift => !ofEnds.IsEmpty;

    public override double End(Workspace workspace, int segment, double start, out int shift) =>
        breaks.Enter(workspace, start, horizon, out shift);

    public override int[] Load(Workspace workspace, int segment, double start)
    {
        breaks.SetSwitches(workspace, start);
        workspace.Run(compute);
        return addresses;
    }

    public override void Sweep(Workspace workspace, double[] adjoints) => ofCoefficients.Run(workspace, adjoints);

    public override void SweepEnd(Workspace workspace, double[] adjoints, double time)
    {
        workspace[timeAddress] = time;
        ofEnds.Run(workspace, adjoints);
    }
}
