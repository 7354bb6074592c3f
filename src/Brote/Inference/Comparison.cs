using Brote.Data;
using Brote.Diagnostics;
using Brote.Distributions;
using Brote.Engines;
using Brote.Inference.Observing;
using Brote.Numerics;
using Brote.Work;

namespace Brote.Inference;

/// <summary>One fit's place in a comparison.</summary>
public sealed class ComparedFit
{
    internal ComparedFit(string name, LeaveOneOut accuracy, LeaveOneOut best)
    {
        Name = name;
        Accuracy = accuracy;
        Difference = accuracy.Elpd - best.Elpd;
        DifferenceError =
            accuracy == best ? 0 : LeaveOneOut.ErrorOfSum([.. accuracy.Pointwise.Zip(best.Pointwise, (own, theirs) => own - theirs)]);
    }

    /// <summary>The name that it was given.</summary>
    public string Name { get; }

    /// <summary>PSIS-LOO and WAIC.</summary>
    public LeaveOneOut Accuracy { get; }

    /// <summary>Its expected log predictive density less the best fit's.</summary>
    public double Difference { get; }

    /// <summary>The standard error of that difference.</summary>
    public double DifferenceError { get; }
}

/// <summary>Ranks fits to the same data by how well each predicts an observation that it has not seen.</summary>
public sealed class Comparison
{
    private const int MaxDraws = 4000;

    private readonly List<string> warnings = [];

    /// <summary>Compares fits of deterministic models.</summary>
    /// <exception cref="InputException">They were not fitted to the same data.</exception>
    public Comparison(params IReadOnlyList<(string Name, Fit Fit)> fits)
    {
        if (fits.Count == 0)
            throw new InputException("There are no fits to compare.");
        var orders = fits.Select(entry => InCommonOrder(entry.Name, entry.Fit)).ToList();
        foreach (var (entry, order) in fits.Zip(orders).Skip(1))
            RefuseOtherData(fits[0], orders[0], entry, order);
        var scored = fits.Zip(orders, (entry, order) => (entry.Name, Accuracy: Score(entry.Name, entry.Fit, order)))
            .OrderByDescending(entry => entry.Accuracy.Elpd)
            .ToList();
        Fits = [.. scored.Select(entry => new ComparedFit(entry.Name, entry.Accuracy, scored[0].Accuracy))];
    }

    /// <summary>Best first.</summary>
    public IReadOnlyList<ComparedFit> Fits { get; }

    /// <summary>Reasons to doubt the ranking.</summary>
    public IReadOnlyList<string> Warnings => warnings;

    /// <summary>What <c>brote compare --json</c> prints.</summary>
    public string ToJson() => Json.Write(new ComparisonJson(this), ComparisonJsonContext.Default);

    // Two models may list their observations in another order, or start their clocks on different days.
    private static (int Index, double When, double Value)[] InCommonOrder(string name, Fit fit)
    {
        if (fit.Problem.Options.PriorOnly)
            throw new InputException($"{name} drew from the prior only, so it has no fit to compare.");
        if (!fit.Problem.Flat.Engine.IsDeterministic)
            throw new InputException(
                $"{name} is a stochastic model. Its observations depend on each other, so one cannot be left out; compare such fits by their forecasts (fit --until, then forecast)."
            );
        var data = fit.Problem.Data;
        return
        [
            .. data
                .Readings.Select(
                    (reading, index) =>
                        (
                            index,
                            When: Math.Round(data.HasDates ? data.Clock.DateOf(reading.Row.End) : reading.Row.End, 5),
                            reading.Row.Value,
                            reading.Series.Header
                        )
                )
                .OrderBy(reading => reading.When)
                .ThenBy(reading => reading.Value)
                .ThenBy(reading => reading.Header, StringComparer.Ordinal)
                .Select(reading => (reading.index, reading.When, reading.Value)),
        ];
    }

    private static void RefuseOtherData(
        (string Name, Fit Fit) a,
        (int Index, double When, double Value)[] first,
        (string Name, Fit Fit) b,
        (int Index, double When, double Value)[] second
    )
    {
        var at = first.Zip(second).TakeWhile(pair => (pair.First.When, pair.First.Value) == (pair.Second.When, pair.Second.Value)).Count();
        if (at == first.Length && at == second.Length)
            return;
        string Row((string Name, Fit Fit) fit, (int Index, double, double)[] order) =>
            $"{fit.Name} has {(at < order.Length ? fit.Fit.Problem.Data.Describe(order[at].Index) : "no more rows")}";
        throw new InputException(
            $"{a.Name} and {b.Name} were fitted to different data ({Text.Count(first.Length)} and {Text.Count(second.Length)} observations), so their scores cannot be compared: "
                + $"{Row(a, first)} where {Row(b, second)}. Fit both to the same rows."
        );
    }

    private LeaveOneOut Score(string name, Fit fit, (int Index, double When, double Value)[] order)
    {
        var problem = fit.Problem;
        var picks = Statistics.Spread(fit.Draws.Count, MaxDraws);
        var stops = problem.Plans.Plain.Observer.Stops(problem.Data);
        var terms = order.Select(_ => new double[picks.Length]).ToArray();
        Workers.For(
            picks.Length,
            fit.Threads,
            () => (Run: new ObservedRun(problem.Plans.Plain, default), Laws: new Distribution[order.Length]),
            (worker, pick) =>
            {
                ((DeterministicEngine)worker.Run.Engine).Refinement = fit.Sampling.Refinement;
                var solved = worker.Run.Predict(fit.Draws.Row(picks[pick], problem.Dimension), stops, worker.Laws);
                for (var row = 0; row < order.Length; row++)
                    terms[row][pick] = solved ? worker.Laws[order[row].Index].LogDensity(order[row].Value) : double.NaN;
            }
        );
        var usable = Enumerable.Range(0, picks.Length).Where(pick => terms.All(row => double.IsFinite(row[pick]))).ToArray();
        if (usable.Length < 25)
            throw new InputException($"{name} has too few usable draws to be compared. Fit it with more --draws.");
        var accuracy = new LeaveOneOut([.. terms.Select(row => usable.Select(pick => row[pick]).ToArray())]);
        if (!fit.Converged)
            warnings.Add($"{name} did not converge, so its score cannot be trusted.");
        if (problem.Descriptor.Approximation is { } approximation)
            warnings.Add($"{name} is {approximation}, so its score is only as good as that.");
        var doubtful = Enumerable
            .Range(0, order.Length)
            .Where(row => !(accuracy.ParetoK[row] <= LeaveOneOut.UnreliableK))
            .OrderByDescending(row => accuracy.ParetoK[row])
            .ToList();
        if (doubtful.Count > 0)
        {
            warnings.Add(
                $"{name}: Pareto k is above {Text.Exact(LeaveOneOut.UnreliableK)} for {Text.Count(doubtful.Count, "observation")}, worst for {problem.Data.Describe(order[doubtful[0]].Index)}. "
                    + "The fit leans on such rows, so its score is too high; a model that allows more noise usually cures this."
            );
        }
        return accuracy;
    }
}
