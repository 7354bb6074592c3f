using Brote.Distributions;
using Brote.Symbolic;

namespace Brote.Models;

/// <summary>One exponential stage of a wait, with the hazards of going on to the next and of leaving.</summary>
internal sealed record Phase(Expr Onward, Expr Exit);

/// <summary>
/// Stages with a wait's mean and sd, for engines that keep no timers (Tijms 2003, appendix B): a mixture of two Erlang waits if the sd
/// is below the mean, and otherwise two stages of which some skip the second.
/// </summary>
internal static class WaitStages
{
    // Room is made for the narrowest wait that the central part of the priors allows, up to this many stages.
    private const int MaxForPriors = 30;
    private const double PriorTail = 0.01;
    private const int MaxParametersTried = 8;
    private const double Rounding = 1e-9;

    /// <summary>The model with the number of stages set on each wait that needs them.</summary>
    public static FlatModel Mark(FlatModel model)
    {
        if (!Needing(model).Any())
            return model;
        var point = model.DefaultPoint();
        var counts = Needing(model).Distinct().ToDictionary(wait => wait, wait => Count(model, wait, point).Given);
        Transition Marked(Transition transition) =>
            transition.Wait is { } wait && counts.TryGetValue(wait, out var count)
                ? transition with
                {
                    Wait = wait with { Stages = count },
                }
                : transition;
        return model with { Transitions = [.. model.Transitions.Select(Marked)] };
    }

    /// <summary>Where the stages cannot be what the model says.</summary>
    public static IEnumerable<string> Cautions(FlatModel bound)
    {
        foreach (var wait in Needing(bound).DistinctBy(wait => wait.Place))
        {
            var point = bound.DefaultPoint();
            var (given, wanted) = Count(bound, wait, point);
            if (wanted > given)
                yield return wait.Place.Note(
                    $"This wait runs as at most {given} stages, so an sd below {Text.Percent(1 / Math.Sqrt(given))} of its mean acts as that much. Its priors allow less."
                );
            var values = new Evaluator(point);
            if (
                bound.Engine.TimeStep is { } step
                && Rates(wait with { Stages = given }, step).Any(stage => values[stage.Rate] * step > 1 + Rounding)
            )
                yield return wait.Place.Note(
                    $"Steps of {Text.Number(step)} are too long for this wait, which comes out longer than written. Use a smaller step."
                );
        }
    }

    public static Phase[] Of(Law wait, EngineChoice engine)
    {
        var zero = wait.Args[0].Pool.Zero;
        if (wait.Family == Family.Erlang)
            return [.. Enumerable.Repeat(new Phase(wait.Args[1], zero), (int)wait.Args[0].Value - 1), new Phase(zero, wait.Args[1])];
        var step = engine.TimeStep ?? 0;
        // In whole steps, a stage has the right mean if it is left with the chance rate × step.
        Expr Hazard(Expr rate) =>
            step == 0 || engine is BinomialChoice { IsLinear: true }
                ? rate
                : -1 / step * (1 - step * rate).Apply(Op.Max, zero + Rounding).Apply(Op.Log).Apply(Op.Min, zero);
        return
        [
            .. Rates(wait, step).Select(stage => new Phase((1 - stage.Leaving) * Hazard(stage.Rate), stage.Leaving * Hazard(stage.Rate))),
        ];
    }

    public static IEnumerable<Law> Needing(FlatModel model) =>
        model.Engine.FollowsIndividuals || model.Engine.HasMemory
            ? []
            : model
                .Transitions.Select(transition => transition.Wait)
                .OfType<Law>()
                .Where(wait => !wait.IsStaged && !wait.IsMemoryless && wait.Family.ShapeOf(wait.Args) is not null);

    // Whole steps take mean × step from the variance, so that much is added first.
    private static (Expr Mean, Expr Variation) Shape(Law wait, double step)
    {
        var (mean, variation) = wait.Family.ShapeOf(wait.Args)!.Value;
        return (mean, variation + step / mean);
    }

    private static IEnumerable<(Expr Rate, Expr Leaving)> Rates(Law wait, double step)
    {
        var (mean, unbounded) = Shape(wait, step);
        var pool = mean.Pool;
        var isWide = (pool.One + Rounding).Apply(Op.Less, unbounded);
        var wide = unbounded.Apply(Op.Max, pool.One);
        var narrow = unbounded.Apply(Op.Max, pool.Constant(1.0 / wait.Stages)).Apply(Op.Min, pool.One);
        var stages = -(Rounding - 1 / narrow).Apply(Op.Floor);
        var root = (stages * (narrow + 1) - stages * stages * narrow).Apply(Op.Max, pool.Zero).Apply(Op.Sqrt);
        var oneFewer = ((stages * narrow - root) / (narrow + 1)).Apply(Op.Max, pool.Zero).Apply(Op.Min, pool.One);
        if (oneFewer is { IsConstant: true, Value: < Rounding })
            oneFewer = pool.Zero;
        for (var stage = 1; stage <= wait.Stages; stage++)
        {
            var isLast = stage == wait.Stages ? pool.One : stages.Apply(Op.LessOrEqual, pool.Constant(stage));
            var leaving = Expr.If(isLast, pool.One, stages.Apply(Op.Equal, pool.Constant(stage + 1)) * oneFewer);
            yield return (
                Expr.If(isWide, stage == 1 ? 2 / mean : 1 / (mean * wide), (stages - oneFewer) / mean),
                Expr.If(isWide, stage == 1 && wait.Stages > 1 ? 1 - 0.5 / wide : pool.One, leaving)
            );
        }
    }

    private static (int Given, int Wanted) Count(FlatModel model, Law wait, double[] point)
    {
        var variation = Shape(wait, model.Engine.TimeStep ?? 0).Variation;
        var values = new Evaluator(point);
        var times = variation.Has(Uses.Time) ? Drivers.TrialTimes([variation], point) : [0];
        double Needed(double[] at) =>
            times
                .Select(time => new Evaluator(at, null, time)[variation])
                .Max(value =>
                    value > 1 + Rounding ? 2
                    : value > 0 ? Math.Ceiling(1 / value - Rounding)
                    : 1
                );
        var written = Needed(point);
        if (written > Limits.ErlangStages)
            throw wait.Place.Error(
                $"So narrow a wait needs {Text.Count(written)} stages; the limit is {Text.Count(Limits.ErlangStages)}. Give it a larger sd, or use --engine gillespie."
            );
        List<double[]> corners = [point];
        foreach (var index in Expr.Leaves([variation], Op.Parameter).Take(MaxParametersTried))
        {
            var parameter = model.Parameters[index];
            double[] With(double[] corner, double probability)
            {
                double[] moved = [.. corner];
                moved[index] = parameter.Prior.At(values).Quantile(probability, values[parameter.Low], values[parameter.High]);
                return moved;
            }

            corners = [.. corners.SelectMany(corner => new[] { With(corner, PriorTail), With(corner, 1 - PriorTail) })];
        }
        var wanted = Math.Max(corners.Max(Needed), variation.IsConstant ? 1 : 2);
        return ((int)Math.Max(written, Math.Min(wanted, MaxForPriors)), (int)Math.Min(wanted, int.MaxValue));
    }
}
