using Brote.Compilation;
using Brote.Symbolic;

namespace Brote.Engines.Ode;

/// <summary>
/// A smooth pulse such as exp(-(t - 100)^2) has no break, and a solver that is taking long strides would never sample it.
/// This shortens a step until the bounds of each function of time over it are close to the values that the step sees.
/// </summary>
internal sealed class PulseGuard
{
    private readonly int window;
    private readonly int results;
    private readonly int count;
    private readonly int width;
    private readonly Kernel kernel;

    private PulseGuard(KernelBuilder builder, List<Expr> curves)
    {
        window = builder.ReserveScalars(2);
        count = curves.Count;
        width = builder.Width;
        var tests = Tests(curves, builder.Slot(window, Uses.Segment), builder.Slot(window + 1, Uses.Segment));
        var first = results = builder.Reserve(count);
        kernel = builder.Compile(tests.Select((test, index) => new Store(first + index * width, test, ValueOnly: true)));
    }

    /// <summary>Null when every function of time only rises or only falls between breaks.</summary>
    public static PulseGuard? For(RateSystem system) =>
        Curves(system.Slopes) is { Count: > 0 } curves ? new PulseGuard(system.Builder, curves) : null;

    /// <summary>The functions of time in these slopes that may rise and fall within a step.</summary>
    public static List<Expr> Curves(Expr[] slopes)
    {
        static bool IsCurve(Expr node) => node.Has(Uses.Time) && !node.Has(Uses.States);
        var byTime = new Derivatives(Op.Time);
        return
        [
            .. Expr.Nodes(slopes.Where(slope => slope.Has(Uses.Time)))
                .Where(node => node.Has(Uses.States))
                .SelectMany(node => node.Args)
                .Concat(slopes)
                .Where(IsCurve)
                .Distinct()
                .Where(curve => !IsMonotone(curve) && byTime.Of(curve).Values.Any(slope => slope.Has(Uses.Time))),
        ];
    }

    /// <summary>For each curve, 1 if a step between these times might miss a pulse of it.</summary>
    public static IEnumerable<Expr> Tests(List<Expr> curves, Expr from, Expr to)
    {
        var bounds = new Bounds(from, to);
        Rewriter[] samplers =
        [
            Rewriter.AtTime(from),
            Rewriter.AtTime(from + 0.3 * (to - from)),
            Rewriter.AtTime(from + 0.8 * (to - from)),
            Rewriter.AtTime(to),
        ];
        return curves.Select(curve =>
        {
            Expr Extreme(Op op) => samplers.Select(sampler => sampler[curve]).Aggregate((a, b) => a.Apply(op, b));
            var (low, high) = bounds.Of(curve);
            var allowed = 2 * (Extreme(Op.Max) - Extreme(Op.Min)) + 0.05 * Extreme(Op.Max).Apply(Op.Abs) + 1e-12;
            return allowed.Apply(Op.Less, high - low);
        });
    }

    /// <summary>No step is shortened below this.</summary>
    public static double Shortest(double time) => 1e-4 * Math.Max(1, time / 100);

    public double Limit(Workspace workspace, double time, double step)
    {
        for (; step > Shortest(time); step /= 2)
        {
            workspace[window] = time;
            workspace[window + 1] = time + step;
            workspace.Run(kernel);
            var hidden = false;
            for (var i = 0; i < count; i++)
                hidden |= workspace[results + i * width] != 0;
            if (!hidden)
                break;
        }
        return step;
    }

    private static bool IsMonotone(Expr curve) =>
        curve.Op == Op.Time
        || (
            curve.Op is Op.Add or Op.Subtract or Op.Multiply or Op.Divide or Op.Negate or Op.Exp or Op.Log or Op.Sqrt or Op.Min or Op.Max
            && Array.FindAll(curve.Args, arg => arg.Has(Uses.Time)) is [var inner]
            && IsMonotone(inner)
        );
}
