using Brote.Numerics;
using Brote.Symbolic;

namespace Brote.Models;

/// <summary>Finds what raises each flow's rate, by trying the rates at a few times.</summary>
internal static class Drivers
{
    private const double JustAfter = 1e-6;
    private const int MaxKnotsTried = 100;
    private const double SmallShare = 0.01;
    private static readonly double[] UsualTimes = [0, 0.7, 3, 10, 30, 100, 300, 1000, 1e4];

    /// <summary>Times on every scale, and just after each break.</summary>
    public static List<double> TrialTimes(FlatModel model, double[] point) =>
        TrialTimes(model.Transitions.Select(transition => transition.SharedRate), point);

    /// <summary>The same for any expressions. Of a long table, only some rows are tried.</summary>
    public static List<double> TrialTimes(IEnumerable<Expr> expressions, double[] point)
    {
        var values = new Evaluator(point);
        var nodes = Expr.Nodes(expressions.Where(expression => expression.Has(Uses.Time)));
        var breaks = nodes
            .Where(node => node.IsComparison)
            .SelectMany(node => node.Args)
            .Where(arg => arg.HasOnly(Uses.Fixed))
            .Select(arg => values[arg]);
        double[] knots = [.. nodes.Where(node => node.Op == Op.Locate).SelectMany(Piecewise.Knots).Distinct().Order()];
        var someKnots = knots.Length == 0 ? [] : Statistics.Spread(knots.Length, MaxKnotsTried).Select(index => knots[index]);
        return [.. UsualTimes, .. breaks.Concat(someKnots).Select(time => time + JustAfter)];
    }

    /// <summary>For each transition of a well-mixed model, the other compartments' states that raise its rate at some time.</summary>
    public static int[][] Of(FlatModel model)
    {
        var trends = new Derivatives(Op.State, Trend);
        var point = model.DefaultPoint();
        // Where compartments are shares, a factor such as 1 − x vanishes at a size of 1.
        double[][] sizes = [Array.ConvertAll(model.States, _ => 1.0), Array.ConvertAll(model.States, _ => SmallShare)];
        var trials = TrialTimes(model, point).SelectMany(time => sizes.Select(size => new Evaluator(point, size, time))).ToList();
        int[] Raising(Transition transition)
        {
            var found = new List<int>();
            foreach (var (state, slope) in trends.Of(transition.SharedHazard ?? transition.Rate))
            {
                var isOwn = transition.From >= 0 && model.States[state].Compartment == model.States[transition.From].Compartment;
                if (
                    !isOwn
                    && !model.States[state].IsTally
                    && trials.Take(slope.Has(Uses.Time) ? trials.Count : sizes.Length).Any(trial => trial[slope] > 0)
                )
                    found.Add(state);
            }
            return [.. found];
        }
        return Array.ConvertAll(model.Transitions, transition => transition.To < 0 ? [] : Raising(transition));
    }

    /// <summary>
    /// Derivatives by states with denominators held still. In β S I / N they give each case's part in the rate,
    /// and do not count anyone as protective for swelling N.
    /// </summary>
    public static Derivatives Contributions() => new(Op.State, HoldingDenominators);

    private static Expr HoldingDenominators(Expr node, int argument) =>
        node.Op == Op.Divide && argument == 1 ? node.Pool.Zero : Derivatives.Partial(node, argument);

    // For the purpose of finding what drives a rate, (I > 0) rises with I.
    private static Expr Trend(Expr node, int argument) =>
        node.Op switch
        {
            Op.Less or Op.LessOrEqual => node.Pool.Constant(argument == 0 ? -1 : 1),
            Op.Floor => node.Pool.One,
            Op.Min or Op.Max => node.Pool.One,
            Op.If when argument == 0 => node[1] - node[2],
            _ => HoldingDenominators(node, argument),
        };
}
