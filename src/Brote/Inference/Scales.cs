using Brote.Distributions;
using Brote.Models;
using Brote.Sampling;
using Brote.Symbolic;

namespace Brote.Inference;

/// <summary>Finds the coordinates that set an sd. The joint density can rise without end as one of them falls.</summary>
/// <param name="model">The model.</param>
/// <param name="point">Where their slopes are measured.</param>
/// <param name="valuesAt">The parameters at some coordinates.</param>
internal sealed class Scales(FlatModel model, double[] point, Func<double[], double[]> valuesAt)
{
    private const double Step = 1e-3;

    // Noise may grow with the signal, so each term of it is measured where it is the largest.
    private static readonly double[] Signals = [1e-6, 1, 1e6];

    /// <summary>Those of hierarchies and walks.</summary>
    public Scale[] OfPriors() =>
        Steepest(
            model
                .Parameters.Where(parameter => parameter.Prior.Family.LocationScale != LocationScale.None)
                .Select(parameter => (parameter.Prior.Args[^1], 1.0))
        );

    /// <summary>Those that set the noise of observations and nothing else.</summary>
    /// <param name="time">One at which every series has a value.</param>
    /// <param name="includesCounts">The noise of counts has a floor, so its mode is finite, though too low.</param>
    public Scale[] OfNoise(double time, bool includesCounts)
    {
        var spreads = new List<(Expr Sd, double Power)>();
        var others = new List<Expr>(model.Parameters.SelectMany(parameter => parameter.PriorExpressions));
        others.AddRange(model.States.Select(state => state.Initial));
        others.AddRange(model.Transitions.Select(transition => transition.SharedRate));
        foreach (var law in model.Observations.Select(observation => observation.Law))
        {
            var spread = law.Family.Counts && !includesCounts ? null : law.Family.Spread;
            others.AddRange(law.Args.Where((_, index) => index != spread?.Argument));
            if (spread is var (argument, power))
                spreads.AddRange(Signals.Select(signal => (AtSignal(signal, time)[law.Args[argument]], power)));
        }
        var used = Expr.Leaves(others, Op.Parameter).ToHashSet();
        return Array.FindAll(
            Steepest(spreads),
            scale => !used.Contains(scale.Coordinate) && !PriorPlan.IsHierarchical(model.Parameters[scale.Coordinate])
        );
    }

    private static Rewriter AtSignal(double signal, double time) =>
        new(node =>
            node.Op is Op.State or Op.New or Op.Total ? node.Pool.Constant(signal)
            : node.Op == Op.Time ? node.Pool.Constant(time)
            : null
        );

    private Scale[] Steepest(IEnumerable<(Expr Sd, double Power)> sds)
    {
        var here = new Lazy<Evaluator>(() => new Evaluator(valuesAt(point)));
        Scale Measure(int coordinate, IEnumerable<(Expr Sd, double Power)> own)
        {
            double[] moved = [.. point];
            moved[coordinate] += Step;
            var there = new Evaluator(valuesAt(moved));
            var slopes = own.Select(use => use.Power * Math.Log(there[use.Sd] / here.Value[use.Sd]) / Step);
            return new Scale(coordinate, slopes.Where(double.IsFinite).DefaultIfEmpty().MaxBy(Math.Abs));
        }

        return
        [
            .. sds.Distinct()
                .SelectMany(use => Expr.Leaves([use.Sd], Op.Parameter).Select(coordinate => (Use: use, Coordinate: coordinate)))
                .GroupBy(pair => pair.Coordinate, pair => pair.Use, Measure)
                .Where(scale => double.IsNormal(scale.Slope)),
        ];
    }
}
