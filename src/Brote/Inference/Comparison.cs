using Brote.Data;
using Brote.Diagnostics;
using Brote.Inference.Checking;
using Brote.Inference.Maximising;
using Brote.Numerics;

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

    /// <summary>For a fit by maximum likelihood, Akaike's criterion. Its accuracy is then −½ of that.</summary>
    public double? Aic { get; internal init; }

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
    private const int FewestDraws = 25;

    private readonly List<string> warnings = [];

    /// <summary>Compares fits that have a likelihood, whether it is exact or filtered.</summary>
    /// <exception cref="InputException">They were not fitted to the same data.</exception>
    public Comparison(params IReadOnlyList<(string Name, Fit Fit)> fits)
        : this(fits, null, CancellationToken.None) { }

    /// <summary>The same, for fits of stochastic models, which can take minutes to score.</summary>
    public Comparison(IReadOnlyList<(string Name, Fit Fit)> fits, ProgressHandler? progress, CancellationToken cancellation)
    {
        if (fits.Count == 0)
            throw new InputException("There are no fits to compare.");
        var orders = fits.Select(entry => InCommonOrder(entry.Name, entry.Fit)).ToList();
        foreach (var (entry, order) in fits.Zip(orders).Skip(1))
            RefuseOtherData(fits[0], orders[0], entry, order);
        RefuseHindsight(fits);
        var byTime = fits.Any(entry => entry.Fit.Problem.IsFiltered);
        LeaveOneOut Accuracy(string name, Fit fit, int[][] units) =>
            Score(name, fit, units, PointwiseTerms.Of(fit, share => progress?.Invoke($"Scoring {name}", share), cancellation));
        var scored = fits.Zip(
                orders,
                (entry, order) => (entry.Name, entry.Fit.Aic, Accuracy: Accuracy(entry.Name, entry.Fit, Units(order, byTime)))
            )
            .OrderByDescending(entry => entry.Accuracy.Elpd)
            .ToList();
        Fits = [.. scored.Select(entry => new ComparedFit(entry.Name, entry.Accuracy, scored[0].Accuracy) { Aic = entry.Aic })];
        if (scored.FindAll(entry => entry.Aic is not null) is { Count: > 0 } maxima && maxima.Count < scored.Count)
        {
            warnings.Add(
                $"The score of {Text.List(maxima.Select(entry => entry.Name))} is Akaike's estimate, which agrees with leave-one-out only where the data outweigh the priors. For a close call, fit all by one method."
            );
        }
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
        if (fit.Problem.HasAcceptedRuns)
            throw new InputException(
                $"{name} was fitted by ABC, which gives no likelihood to score. Fit it by pmmh or mle, or compare such fits by their forecasts (fit --until, then forecast)."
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

    // Each step of a fitted walk has seen the rows after it, which a filter's predictions have not.
    private static void RefuseHindsight(IReadOnlyList<(string Name, Fit Fit)> fits)
    {
        var filtered = fits.FirstOrDefault(entry => entry.Fit.Problem.IsFiltered).Name;
        var walking = fits.FirstOrDefault(entry => entry.Fit.Problem.Flat is { HasWalks: true, Engine.IsDeterministic: true }).Name;
        if (filtered is not null && walking is not null)
        {
            throw new InputException(
                $"{filtered} predicts each row from those before it, but the walk in {walking} was fitted to the later rows too, which would favour it. "
                    + "Compare their forecasts (fit --until, then forecast), or fit both on a stochastic engine."
            );
        }
    }

    /// <summary>The readings that are scored together: each alone, or all those of one time.</summary>
    private static int[][] Units((int Index, double When, double Value)[] order, bool byTime) =>
        [
            .. order
                .GroupBy(reading => byTime ? reading.When : reading.Index)
                .Select(unit => unit.Select(reading => reading.Index).ToArray()),
        ];

    private LeaveOneOut Score(string name, Fit fit, int[][] units, double[][] draws)
    {
        var problem = fit.Problem;
        if (draws.Length < (problem.IgnoresPriors ? 1 : FewestDraws))
            throw new InputException($"{name} has too few usable draws to be compared. Fit it with more --draws.");
        double[][] terms = [.. units.Select(unit => Array.ConvertAll(draws, draw => unit.Sum(reading => draw[reading])))];
        if (!fit.Converged)
            warnings.Add($"{name} did not converge, so its score cannot be trusted.");
        if (fit.LogLikelihood is { } logLikelihood)
            return AtMaximum(terms, logLikelihood, ParameterSpace.FreeCount(problem.Flat));
        var accuracy = new LeaveOneOut(terms);
        if (problem.Descriptor.Approximation is { } approximation)
            warnings.Add($"{name} is {approximation}, so its score is only as good as that.");
        var doubtful = Enumerable
            .Range(0, units.Length)
            .Where(unit => !(accuracy.ParetoK[unit] <= LeaveOneOut.UnreliableK))
            .OrderByDescending(unit => accuracy.ParetoK[unit])
            .ToList();
        if (doubtful.Count > 0)
        {
            warnings.Add(
                $"{name}: Pareto k is above {Text.Exact(LeaveOneOut.UnreliableK)} for {Text.Count(doubtful.Count, "observation")}, worst for {problem.Data.Describe(units[doubtful[0]][0])}. "
                    + "The fit leans on such rows, so its score is too high; a model that allows more noise usually cures this."
            );
        }
        return accuracy;
    }

    // The terms are made to add up to the log-likelihood that the fit reports.
    private static LeaveOneOut AtMaximum(double[][] terms, double logLikelihood, int parameters)
    {
        double[] means = [.. terms.Select(unit => Special.LogMeanExp(unit))];
        var shift = (logLikelihood - means.Sum()) / means.Length;
        return new LeaveOneOut([.. means.Select(mean => mean + shift)], parameters);
    }
}
