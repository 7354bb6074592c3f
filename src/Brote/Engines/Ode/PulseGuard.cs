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
        var from = builder.Slot(window, Uses.Segment);
        var to = builder.Slot(window + 1, Uses.Segment);
        var bounds = new Bounds(from, to);
        Rewriter[] samplers =
        [
            Rewriter.AtTime(from),
            Rewriter.AtTime(from + 0.3 * (to - from)),
            Rewriter.AtTime(from + 0.8 * (to - from)),
            Rewriter.AtTime(to),
        ];
        var first = results = builder.Reserve(count);
        kernel = builder.Compile(
            curves.Select(
                (curve, index) =>
                {
                    Expr Extreme(Op op) => samplers.Select(sampler => sampler[curve]).Aggregate((a, b) => a.Apply(op, b));
                    var (low, high) = bounds.Of(curve);
                    var allowed = 2 * (Extreme(Op.Max) - Extreme(Op.Min)) + 0.05 * Extreme(Op.Max).Apply(Op.Abs) + 1e-12;
                    return new Store(first + index * width, allowed.Apply(Op.Less, high - low), ValueOnly: true);
                }
            )
        );
    }

    /// <summary>Null when every function of time is a straight line between breaks.</summary>
    public static PulseGuard? For(RateSystem system)
    {
        static bool IsCurve(Expr node) => node.Has(Uses.Time) && !node.Has(Uses.States);
        var slopes = new Derivatives(Op.Time);
        var curves = Expr.Nodes(system.Slopes.Where(slope => slope.Has(Uses.Time)))
            .Where(node => node.Has(Uses.States))
            .SelectMany(node => node.Args)
            .Concat(system.Slopes)
            .Where(IsCurve)
            .Distinct()
            .Where(curve => slopes.Of(curve).Values.Any(slope => slope.Has(Uses.Time)))
            .ToList();
        return curves.Count == 0 ? null : new PulseGuard(system.Builder, curves);
    }

    public double Limit(Workspace workspace, double time, double step)
    {
        for (; step > 1e-4 * Math.Max(1, time / 100); step /= 2)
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
}
