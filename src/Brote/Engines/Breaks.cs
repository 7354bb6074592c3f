using Brote.Compilation;
using Brote.Symbolic;

namespace Brote.Engines;

/// <summary>
/// Finds the times at which a comparison, a floor of t or the piece of a table changes. Between two such breaks each is frozen in a slot,
/// so an engine sees smooth rates and cannot step over a change, however brief.
/// </summary>
internal sealed class Breaks
{
    private const int MaxProbes = 1_000_000;

    private readonly KernelBuilder builder;
    private readonly List<(Expr Original, Expr Inner, int Address)> switches = [];
    private readonly Rewriter freezer;
    private Kernel? setSwitches;
    private Kernel? findLinear;
    private Kernel? bound;
    private Kernel? findShifts;
    private int[] curved = [];
    private int linearTimes;
    private int linearCount;
    private int window;
    private int ranges;
    private int shifts;

    /// <param name="builder">The engine's kernels.</param>
    /// <param name="keepEquality">In discrete time, t == 5 is true for a whole step and is left as written.</param>
    public Breaks(KernelBuilder builder, bool keepEquality = false)
    {
        this.builder = builder;
        freezer = new Rewriter(node =>
        {
            if (!node.Has(Uses.Time))
                return node;
            if (!node.IsDiscrete || !node.HasOnly(Uses.Time | Uses.Parameters) || (keepEquality && node.Op == Op.Equal))
                return null;
            var inner = freezer!.Inside(node);
            if (!inner.Has(Uses.Time))
                return inner;
            switches.Add((node, inner, builder.ReserveScalars(1)));
            return builder.Slot(switches[^1].Address, Uses.Segment);
        });
    }

    public bool Any => switches.Count > 0;

    /// <summary>What has been frozen.</summary>
    public IEnumerable<Expr> Conditions => switches.Select(entry => entry.Inner);

    /// <summary>The slots that <see cref="Enter"/> may name as the end of a segment, with what they hold.</summary>
    public List<Store> Ends { get; } = [];

    public Expr Freeze(Expr value) => freezer[value];

    /// <summary>Call once everything has been frozen.</summary>
    public void Compile()
    {
        if (!Any)
            return;
        var pool = builder.Pool;
        var slopes = new Derivatives(Op.Time);
        var atZero = Rewriter.AtTime(pool.Zero);
        Expr Gap(Expr inner) => inner.IsComparison ? inner[0] - inner[1] : inner[0];
        Expr Slope(Expr inner) => slopes.Of(Gap(inner)).GetValueOrDefault(0, pool.Zero);
        bool IsLinear(Expr inner) =>
            !Slope(inner).Has(Uses.Time) && !Expr.Nodes([Gap(inner)]).Any(node => node.IsDiscrete && node.Has(Uses.Time));

        setSwitches = builder.Compile(switches.Select(entry => new Store(entry.Address, entry.Original, ValueOnly: true)));
        var linear = switches.Where(entry => IsLinear(entry.Inner)).ToList();
        linearCount = linear.Count;
        Expr Crossing(Expr inner, int address)
        {
            var current = builder.Slot(address, Uses.Segment);
            var level = inner.Op switch
            {
                Op.Floor => current + Slope(inner).IsPositive(),
                Op.Locate => Piecewise.At(current, [.. inner.Args[1..], pool.Constant(double.PositiveInfinity)]),
                _ => pool.Zero,
            };
            return (level - atZero[Gap(inner)]) / Slope(inner);
        }

        findLinear = CompileEnds(linear.Select(entry => Crossing(entry.Inner, entry.Address)), out linearTimes);

        var others = switches.Except(linear).ToList();
        curved = [.. others.Select(entry => entry.Address)];
        window = builder.ReserveScalars(2);
        var bounds = new Bounds(builder.Slot(window, Uses.Segment), builder.Slot(window + 1, Uses.Segment));
        bound = builder.Compile(
            others.Select(entry => bounds.Of(entry.Inner)).SelectMany(range => new[] { range.Low, range.High }),
            out ranges
        );
        // Where the gap g is zero, a change in the parameters moves the break by −dg / (∂g/∂t).
        findShifts = CompileEnds(
            others.Select(entry =>
                ((entry.Inner.Op == Op.Floor ? (entry.Inner[0] + 0.5).Apply(Op.Floor) : pool.Zero) - Gap(entry.Inner)) / Slope(entry.Inner)
            ),
            out shifts
        );
    }

    /// <summary>Sets the switches for the segment that starts at a time, and returns when it ends.</summary>
    /// <param name="workspace">The engine's memory.</param>
    /// <param name="time">The segment's start.</param>
    /// <param name="limit">Nothing later is of interest.</param>
    /// <param name="shift">The address of a slot with the derivatives of the end, or -1 if the end is the limit.</param>
    public double Enter(Workspace workspace, double time, double limit, out int shift)
    {
        shift = -1;
        if (setSwitches is null)
            return limit;
        var after = SetSwitches(workspace, time);
        workspace.Run(findLinear!);
        for (var address = linearTimes; address < linearTimes + linearCount * builder.Width; address += builder.Width)
        {
            if (workspace[address] > after && workspace[address] < limit)
            {
                limit = workspace[address];
                shift = address;
            }
        }
        return curved.Length == 0 ? limit : Search(workspace, after, limit, ref shift);
    }

    /// <summary>Sets the switches alone, and returns the moment after the start at which they were read.</summary>
    public double SetSwitches(Workspace workspace, double time)
    {
        var after = time + 1e-11 * Math.Max(1, Math.Abs(time));
        workspace[builder.TimeAddress] = after;
        if (setSwitches is not null)
            workspace.Run(setSwitches);
        return after;
    }

    private Kernel CompileEnds(IEnumerable<Expr> ends, out int address)
    {
        var all = ends.ToList();
        var kernel = builder.Compile(all, out var first);
        Ends.AddRange(all.Select((end, index) => new Store(first + index * builder.Width, end)));
        address = first;
        return kernel;
    }

    // Windows in which interval arithmetic shows no change are passed; the others are halved until they are a point.
    private double Search(Workspace workspace, double from, double limit, ref int shift)
    {
        var length = limit - from;
        for (var probes = 0; from < limit; probes++)
        {
            if (probes == MaxProbes)
                throw new BroteException(
                    $"Cannot tell when a comparison with t changes after t = {Text.Number(from)}. Write it more simply."
                );
            var to = Math.Min(limit, from + length);
            if (FirstInDoubt(workspace, from, to) < 0)
            {
                from = to;
                length = 2 * length;
            }
            else if (length > 2e-12 * Math.Max(1, Math.Abs(from)))
            {
                length /= 2;
            }
            else if (FirstInDoubt(workspace, to, to) is >= 0 and var changed)
            {
                workspace[builder.TimeAddress] = to;
                workspace.Run(findShifts!);
                shift = shifts + changed * builder.Width;
                return to;
            }
            else
            {
                from = to;
            }
        }
        return limit;
    }

    private int FirstInDoubt(Workspace workspace, double from, double to)
    {
        workspace[window] = from;
        workspace[window + 1] = to;
        workspace.Run(bound!);
        for (var i = 0; i < curved.Length; i++)
        {
            var range = ranges + 2 * i * builder.Width;
            var value = workspace[curved[i]];
            if (workspace[range] != value || workspace[range + builder.Width] != value)
                return i;
        }
        return -1;
    }
}
