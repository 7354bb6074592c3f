using Brote.Diagnostics;
using Brote.Models;
using Brote.Symbolic;

namespace Brote.Inference.Checking;

/// <summary>Posteriors that press against a bound of their prior, or lie far in its tail.</summary>
/// <param name="model">The model.</param>
/// <param name="draws">The posterior.</param>
/// <param name="medians">Each parameter's posterior median.</param>
internal sealed class PriorConflicts(FlatModel model, Draws draws, double[] medians)
{
    private const double FarTail = 0.005;

    // A posterior presses on a bound when this share of it lies within a tenth of its sd.
    private const double NearBound = 0.03;

    // With this many parameters under one prior, the others show that its units are right.
    private const int MinPeers = 4;

    private readonly Evaluator values = new(medians);

    public IEnumerable<string> Warnings()
    {
        var tails = model.Parameters.Select((_, index) => Tail(index)).ToArray();
        var peers = Enumerable
            .Range(0, tails.Length)
            .GroupBy(Kind)
            .ToDictionary(kind => kind.Key, kind => (Count: kind.Count(), InTail: kind.Count(peer => tails[peer] < FarTail)));
        for (var index = 0; index < tails.Length; index++)
        {
            var own = peers[Kind(index)];
            if (PressedBound(index) is { } bound)
            {
                if (AtBound(index, bound) is { } warning)
                    yield return warning;
            }
            else if (own.Count < MinPeers || 2 * own.InTail >= own.Count)
            {
                if (tails[index] < FarTail)
                    yield return $"{InTail(index)} The prior and the data disagree: check the prior and the units.";
            }
            // Of many steps, some fall in the tail by chance.
            else if (tails[index] < FarTail / own.Count)
            {
                yield return $"{InTail(index)} Others with this prior do not, so the data see a sudden change or an unusual member here. A student_t prior allows for those.";
            }
        }
    }

    // The steps of a walk share a prior, or a prior but for its centre.
    private string Kind(int index)
    {
        var prior = model.Parameters[index].Prior;
        var isChained = prior.Args.Length > 1 && (prior.Args[^2].Has(Uses.Parameters) || prior.Args[^2].Is(0));
        var arguments = prior.Args.Select(
            (argument, place) => isChained && place == prior.Args.Length - 2 ? "" : Text.Exact(values[argument])
        );
        return $"{prior.Family.Name}({string.Join(',', arguments)})";
    }

    private double Quantile(int index, double probability)
    {
        var parameter = model.Parameters[index];
        return parameter.Prior.At(values).Quantile(probability, values[parameter.Low], values[parameter.High]);
    }

    // The prior's mass beyond the posterior median; 1 where that is no sign of conflict.
    private double Tail(int index)
    {
        var parameter = model.Parameters[index];
        var prior = parameter.Prior.At(values);
        if (!prior.IsValid || prior.Family.IsFlat)
            return 1;
        var below = prior.Mass(values[parameter.Low], medians[index]) / prior.Mass(values[parameter.Low], values[parameter.High]);
        var isDenseThere = below < 0.5 && prior.LogDensity(medians[index]) > prior.LogDensity(Quantile(index, 0.5)) - 1;
        return isDenseThere ? 1 : Math.Min(below, 1 - below);
    }

    private string InTail(int index) =>
        $"The posterior of {model.Parameters[index].Name} (median {Text.Number(medians[index])}) lies far in the tail of its prior, "
        + $"whose 95% runs from {Text.Number(Quantile(index, 0.025))} to {Text.Number(Quantile(index, 0.975))}.";

    // Only a bound that the user set can be in the way.
    private double? PressedBound(int index)
    {
        var parameter = model.Parameters[index];
        var sd = draws.Summary(parameter.Name).Spread.Sd;
        var isChosen = parameter.IsTruncated || parameter.Prior.Family.IsFlat;
        if (!isChosen || !parameter.Prior.At(values).IsValid || !(sd < 0.4 * (Quantile(index, 0.84) - Quantile(index, 0.16))))
            return null;
        var column = draws.Column(parameter.Name);
        foreach (var bound in new[] { values[parameter.Low], values[parameter.High] })
        {
            if (column.Count(draw => Math.Abs(draw - bound) < 0.1 * sd) > NearBound * draws.Count)
                return bound;
        }
        return null;
    }

    private string? AtBound(int index, double bound)
    {
        var start = $"The posterior of {model.Parameters[index].Name} presses against its bound at {Text.Number(bound)}";
        if (HasMeaningAt(index, bound + 0.1 * (bound - medians[index])))
            return $"{start}. If values beyond it are possible, widen the prior; if not, the model may be lacking something.";
        // A seed or a rate that the data cannot tell from nothing is a finding, not a fault.
        return bound == 0
            ? null
            : $"{start}, beyond which the model has no meaning. The data would go further, so the model may be lacking something.";
    }

    private bool HasMeaningAt(int index, double value)
    {
        double[] point = [.. medians];
        point[index] = value;
        Evaluator At(double[] parameters, double time) =>
            new(leaf =>
                leaf.Op switch
                {
                    Op.Parameter => parameters[leaf.Index],
                    Op.Time => time,
                    _ => 1,
                }
            );
        bool Spoils(Func<Evaluator, bool> isSound, double time) => isSound(At(medians, time)) && !isSound(At(point, time));
        var times = Drivers.TrialTimes(model, medians);
        var laws = model.Observations.Select(observation => observation.Law).Concat(model.Parameters.Select(parameter => parameter.Prior));
        return !model.InitialStates(point).Any(size => !(size >= 0))
            && !times.Any(time => Spoils(at => model.Transitions.All(transition => at[transition.SharedRate] >= 0), time))
            && !laws.Any(law => Spoils(at => law.At(at).IsValid, 0));
    }
}
