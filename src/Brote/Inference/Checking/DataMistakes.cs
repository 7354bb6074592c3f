using Brote.Distributions;
using Brote.Inference.Observing;
using Brote.Models;
using Brote.Models.Mistakes;
using Brote.Reproduction;
using Brote.Symbolic;

namespace Brote.Inference.Checking;

/// <summary>The mistakes of a newcomer that show when a model is set beside its data.</summary>
internal static class DataMistakes
{
    // Reports may exceed what they measure by this factor through noise alone.
    private const double NoiseAllowed = 1.25;
    private const int MinRows = 5;

    // A start this many days before the data is more likely a wrong year than a slow beginning.
    private const double AboutAYear = 300;

    public static List<Mistake> Find(FlatModel model, ObservedData data)
    {
        var possible = Signs.Possible(model);
        var found = data.Series.Select(series => TooFewPeople(model, series, possible)).OfType<Mistake>().Take(1).ToList();
        if (EarlyStart(model, data) is { } early)
            found.Add(early);
        return found;
    }

    private static Mistake? TooFewPeople(FlatModel model, ObservedSeries series, Extents possible)
    {
        var observation = model.Observations[series.Observation];
        if (series.Rows.Length == 0 || observation.Law.Mean is not { } mean)
            return null;
        var isCount = mean.HasOnly(Uses.Fixed | Uses.Time | Uses.New);
        var reported = isCount ? series.Rows.Sum(row => row.Value) : series.Rows.Max(row => row.Value);
        var most = MostOf(model, mean, possible);
        if (
            !(reported > NoiseAllowed * most + 3 * Math.Sqrt(most))
            || (observation.Law.Family == Family.Normal && possible[observation.Law.Args[1]].High * series.Rows.Length > reported - most)
        )
            return null;
        return new Mistake(
            observation.Law.Place.Note(
                $"{Text.Quote(series.Header)} {(isCount ? "adds up to" : "reaches")} {Text.Count(reported)}, but the model has only enough people for {Text.Count(most)}: "
                    + "there are more cases than people. Make the population larger, or check that the data are not running totals."
            )
        );
    }

    // The most that a weighted sum of counts or of sizes can come to; infinite for anything else.
    private static double MostOf(FlatModel model, Expr mean, Extents possible)
    {
        var withoutPeople = new Rewriter(node => node.Op is Op.New or Op.Total or Op.State ? model.Pool.Zero : null);
        if (!withoutPeople[mean].Is(0) || Expr.Nodes([mean]).Any(node => node.IsDiscrete && !node.HasOnly(Uses.Fixed | Uses.Time)))
            return double.PositiveInfinity;
        double People(IEnumerable<int>? states) =>
            states is null ? double.PositiveInfinity : possible[model.Pool.Sum(states.Select(state => model.States[state].Initial))].High;
        double Weight(Expr slope) => slope.HasOnly(Uses.Fixed | Uses.Time) ? possible[slope].High : double.PositiveInfinity;
        var most = 0.0;
        foreach (var (flow, slope) in new Derivatives(Op.New).Of(mean).Concat(new Derivatives(Op.Total).Of(mean)))
            most += Weight(slope) * People(Supply.Of(model, Array.FindAll(model.Transitions, transition => transition.Flow == flow)));
        var bySize = new Derivatives(Op.State).Of(mean);
        if (bySize.Count == 0)
            return most > 0 ? most : double.PositiveInfinity;
        var upstream = StateGraph.Of(model.Transitions, backwards: true).Reach(bySize.Keys);
        var isFed = model.Transitions.Any(transition => transition.From < 0 && upstream.Contains(transition.To));
        return most + bySize.Values.Max(Weight) * People(isFed ? null : upstream);
    }

    // A run-in is sound where people are born or infected again, or where the outbreak is seeded later.
    private static Mistake? EarlyStart(FlatModel model, ObservedData data)
    {
        var first = data.Readings.Min(reading => reading.Row.End);
        var span = data.End - first;
        if (first < 2 * span || data.Series.All(series => series.Rows.Length < MinRows) || model.Graph is not null)
            return null;
        var infection = new Infection(model);
        var point = model.DefaultPoint();
        var initial = model.InitialStates(point);
        if (!infection.Exists || !initial.Where((_, state) => infection.IsInfected[state]).Any(size => size > 0))
            return null;
        var analyser = new Analyser(model with { Engine = new OdeChoice() }, infection);
        if (double.IsInfinity(analyser.MaxInfections(point)))
            return null;
        var peak = analyser.HasWaits ? null : analyser.Course(point, 0, default)?.PeakTime;
        var isYearOff = data.HasDates && first * Clock.DaysIn[model.Clock.Unit] > AboutAYear && !(peak > first / 2);
        if (!isYearOff && !(peak is > 0 && peak < first / 4))
            return null;
        var when = peak > 0 ? $", and at its own values the outbreak peaks at {data.Clock.Label(Math.Round(peak.Value))}" : "";
        return new Mistake(
            $"The model starts at {data.Clock.Label(0)}, {Text.Count(first)} {model.Clock.Unit}s before the data begin at {data.Clock.Label(first)}{when}. "
                + "Check the year in its 'time … from' line, and start it shortly before the first cases."
        );
    }
}
