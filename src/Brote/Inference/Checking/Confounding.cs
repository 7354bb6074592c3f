using Brote.Inference.Observing;
using Brote.Models;
using Brote.Numerics;
using Brote.Symbolic;

namespace Brote.Inference.Checking;

/// <summary>Finds parameters that the model uses only through their product, ratio, sum or difference, so that no data can tell them apart.</summary>
internal static class Confounding
{
    private const int MaxTimes = 60;
    private const double MaxEvaluations = 3e6;
    private const double RelativeStep = 1e-5;
    private const double Agreement = 1e-4;

    public static IEnumerable<string> Notes(FlatModel model, ObservedData data, double[] point, bool ignoresPriors)
    {
        if (point.Length < 2 || Effects(model, data, point) is not { } effects)
            yield break;
        var named = new HashSet<int>();
        for (var first = 0; first < point.Length; first++)
        {
            for (var second = first + 1; second < point.Length && !named.Contains(first); second++)
            {
                if (Combination(effects[first], effects[second], point[first] / point[second]) is not { } combination || !named.Add(second))
                    continue;
                yield return $"The model uses {model.Parameters[first].Name} and {model.Parameters[second].Name} only through their {combination}, so the data cannot tell them apart. "
                    + $"Their separate {(ignoresPriors ? "estimates mean nothing" : "intervals come from the priors")}: report the {combination}, or fix one of them.";
            }
        }
    }

    // Each effect is a derivative by the parameter's logarithm.
    private static string? Combination(double[] a, double[] b, double ratioOfValues)
    {
        bool AreRelated(double factor) =>
            a.Length == b.Length
            && a.Any(effect => effect != 0)
            && a.Zip(b, (x, y) => Math.Abs(x - factor * y) <= Agreement * Math.Abs(x)).All(agrees => agrees);
        return AreRelated(1) ? "product"
            : AreRelated(-1) ? "ratio"
            : AreRelated(ratioOfValues) ? "sum"
            : AreRelated(-ratioOfValues) ? "difference"
            : null;
    }

    // By parameter: how every rate, size and observation moves with it, at arbitrary sizes and at the data's times.
    private static double[][]? Effects(FlatModel model, ObservedData data, double[] point)
    {
        Expr[] parts =
        [
            .. model.Transitions.SelectMany(transition => (Expr[])[transition.SharedRate, .. transition.Wait?.Args ?? []]),
            .. model.States.Select(state => state.Initial),
            .. model.Moves.SelectMany(move => move.Expressions).Where(part => !part.IsConstant),
            .. model.Delays.SelectMany(delay => delay.Law.Arguments),
            .. model.DrawnSteps.SelectMany(step => new[] { step.Rule.Sd, step.Rule.Memory, step.Rule.Trend }).Distinct(),
            .. model.Observations.SelectMany(observation => observation.Law.Args),
            (model.Engine as FractionalChoice)?.Order ?? model.Pool.One,
        ];
        double[] times = parts.Any(part => part.Has(Uses.Time))
            ? [.. Enumerable.Range(0, MaxTimes + 1).Select(step => data.End * step / MaxTimes)]
            : [0, 1];
        if (2.0 * point.Length * times.Length * Expr.Nodes(parts).Count > MaxEvaluations)
            return null;
        // A parameter that sets the time or the level of a jump has effects that no slope shows.
        var inJumps = Expr.Leaves(Expr.Nodes(parts).Where(node => node.IsDiscrete), Op.Parameter);
        var linear = new Rewriter(node => node.Op == Op.Contacts ? node[0] : null);
        double[] Values(int parameter, double factor) =>
            [
                .. times.SelectMany(
                    (time, trial) =>
                    {
                        var values = new Evaluator(leaf =>
                            leaf.Op switch
                            {
                                Op.Parameter => point[leaf.Index] * (leaf.Index == parameter ? factor : 1),
                                Op.Time => time,
                                _ => 2 + Math.Sin(leaf.Index + 7 * trial + (int)leaf.Op),
                            }
                        );
                        return parts.Select(part => values[linear[part]]);
                    }
                ),
            ];
        double[] Effect(int parameter)
        {
            if (inJumps.Contains(parameter) || model.Parameters[parameter].IsPart)
                return [];
            var effect = Values(parameter, 1 + RelativeStep);
            Lanes.AddScaled(effect, -1, Values(parameter, 1 - RelativeStep));
            return effect;
        }
        return [.. Enumerable.Range(0, point.Length).Select(Effect)];
    }
}
