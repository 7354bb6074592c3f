using Brote.Data;
using Brote.Diagnostics;
using Brote.Inference;
using Brote.Inference.Forecasting;
using Brote.Numerics;
using Brote.Reproduction;
using Brote.Sampling;
using static Brote.Reports.TextTable;

namespace Brote.Reports;

/// <summary>The tables that pages and the terminal share.</summary>
internal static class Tables
{
    private static readonly Dictionary<string, string> FigureNames = new()
    {
        ["R0"] = "R0 (next generation)",
        ["R0_branching"] = "R0 (branching)",
        ["R0_without_immunity"] = "R0 without immunity",
        ["final_size"] = "Infections in all",
        ["peak"] = "Most infected at once",
        ["peak_time"] = "Time of that peak",
        ["peak_incidence_time"] = "Time of that peak",
    };

    public static TextTable Parameters(Fit fit, IEnumerable<string>? names = null)
    {
        string[] shown = [.. names ?? Shown(fit)];
        var table = fit.Problem.IgnoresPriors ? Estimates(fit, shown) : Posterior(fit, shown);
        return WithTruths(table, fit, shown, name => fit[name].Spread);
    }

    public static bool IsTime(string figure) => figure.EndsWith("_time", StringComparison.Ordinal);

    public static string FigureName(Fit fit, string figure) =>
        figure switch
        {
            "R0" when fit.Problem.Flat.Graph is not null => "R0 (spectral)",
            "R0" when fit.Analysis.ContainsKey("R0_without_immunity") => "Effective R at the start",
            "peak_incidence" => $"Most infections per {fit.Problem.Data.Clock.Unit}",
            _ => FigureNames[figure],
        };

    /// <summary>Where each search for the maximum ended.</summary>
    public static TextTable Starts(MaximumSummary maximum)
    {
        const int MaxColumns = 8;
        const int MaxRows = 12;
        string[] names = [.. maximum.Starts[0].Values.Keys.Take(MaxColumns)];
        string Height(SearchSummary start) =>
            Fixed(start.LogLikelihood, 2) + (start.LogLikelihoodSe > 0 ? $" ± {Fixed(start.LogLikelihoodSe, 2)}" : "");
        return new(
            ["start", "log-likelihood", .. names],
            maximum
                .Starts.Take(MaxRows)
                .Select((start, index) => (string[])[Count(index + 1), Height(start), .. names.Select(name => Cell(start.Values[name]))])
        );
    }

    public static IEnumerable<string> Shown(Fit fit) =>
        fit.Draws.Variables.Except(fit.Problem.Flat.Parameters.Where(parameter => parameter.IsPart).Select(parameter => parameter.Name));

    // A known value outside its interval is flagged.
    private static TextTable WithTruths(TextTable table, Fit fit, string[] names, Func<string, Spread> spreadOf)
    {
        var truths = fit.Problem.Truths;
        string Truth(string name) =>
            truths.TryGetValue(name, out var value)
                ? Flagged(Cell(value, 6), value < spreadOf(name).Lower95 || value > spreadOf(name).Upper95)
                : Absent;
        return names.Any(truths.ContainsKey)
            ? new(
                [.. table.Headers[..1], "truth", .. table.Headers[1..]],
                table.Rows.Zip(names, (row, name) => (string[])[row[0], Truth(name), .. row[1..]])
            )
            : table;
    }

    private static TextTable Estimates(Fit fit, string[] names)
    {
        var estimates = fit.Estimates!;
        string[] Row(string name)
        {
            var spread = fit[name].Spread;
            // At a bound the sd says nothing of how many digits the estimate deserves.
            string Show(double value) => spread.Sd < 0.1 * Math.Abs(estimates[name]) ? Within(value, spread.Sd) : Cell(value, 3);
            return [name, Show(estimates[name]), $"{Show(spread.Lower95)} to {Show(spread.Upper95)}", Cell(spread.Sd, 2)];
        }
        return new(["", "estimate", "95% interval", "standard error"], names.Select(Row));
    }

    private static TextTable Posterior(Fit fit, string[] names) =>
        new(
            ["", "median", "95% interval", "mean", "sd", "R-hat", "ESS bulk", "ESS tail"],
            names.Select(name =>
            {
                var summary = fit[name];
                var spread = fit[name].Spread;
                return new[]
                {
                    name,
                    Within(spread.Median, spread.Sd),
                    Interval(spread),
                    Within(spread.Mean, spread.Sd),
                    Cell(spread.Sd, 2),
                    Flagged(Fixed(summary.Rhat, 3), summary.Rhat >= Verdict.RhatLimit),
                    Flagged(Count(summary.EssBulk), summary.EssBulk < Verdict.EssNeeded),
                    Count(summary.EssTail),
                };
            })
        );

    public static TextTable Implied(Fit fit)
    {
        var clock = fit.Problem.Data.Clock;
        string Day(double time) => Dates.Format(Math.Round(clock.DateOf(time)));
        string[] Row(string figure, Spread spread) =>
            IsTime(figure) && clock.IsDated && clock.Unit != "hour"
                ? [FigureName(fit, figure), Day(spread.Median), $"{Day(spread.Lower95)} to {Day(spread.Upper95)}"]
                : [FigureName(fit, figure), Within(spread.Median, spread.Sd), Interval(spread)];
        var table = new TextTable(
            ["The model implies", "median", "95% interval"],
            fit.Analysis.Select(figure => Row(figure.Key, figure.Value))
        );
        return WithTruths(
            table,
            fit,
            [.. fit.Analysis.Keys.Select(figure => fit.Draws.Has(figure) ? "" : figure)],
            figure => fit.Analysis[figure]
        );
    }

    public static TextTable Convergence(IEnumerable<Diagnosis> diagnoses) =>
        new(
            [
                "",
                "R-hat",
                "ESS bulk",
                "ESS tail",
                "MCSE",
                "Gelman-Rubin (upper)",
                "IAT",
                "burn-in",
                "thin",
                "largest Geweke z",
                "stationary",
                "half-width",
            ],
            diagnoses.Select(one =>
            {
                var z = one.Chains.Select(chain => chain.GewekeZ).MaxBy(Math.Abs);
                var stationary = one.Chains.Count(chain => chain.StationaryFrom is not null);
                return new[]
                {
                    one.Name,
                    Flagged(Fixed(one.Summary.Rhat, 3), one.Summary.Rhat >= Verdict.RhatLimit),
                    Flagged(Count(one.Summary.EssBulk), one.Summary.EssBulk < Verdict.EssNeeded),
                    Count(one.Summary.EssTail),
                    Cell(one.Summary.McseMean, 2),
                    $"{Fixed(one.Psrf, 3)} ({Fixed(one.PsrfUpper, 3)})",
                    Cell(one.AutocorrelationTime, 2),
                    Cell(one.SuggestedBurnIn),
                    Cell(one.SuggestedThinning),
                    Flagged(Fixed(z, 1), Math.Abs(z) > 3.3),
                    $"{stationary}/{one.Chains.Count}",
                    $"{one.Chains.Count(chain => chain.HalfwidthPassed == true)}/{one.Chains.Count}",
                };
            })
        );

    public static TextTable ByLeaveOneOut(Comparison comparison) =>
        new(
            ["run", "elpd_loo", "se", "elpd_diff", "se_diff", "p_loo", "elpd_waic", "largest k"],
            comparison.Fits.Select(fit =>
                new[]
                {
                    fit.Name,
                    Fixed(fit.Accuracy.Elpd, 1),
                    Fixed(fit.Accuracy.StandardError, 1),
                    Fixed(fit.Difference, 1),
                    Fixed(fit.DifferenceError, 1),
                    Fixed(fit.Accuracy.EffectiveParameters, 1),
                    Fixed(fit.Accuracy.ElpdWaic, 1),
                    Fixed(fit.Accuracy.ParetoK.Max(), 2),
                }
            )
        );

    public static TextTable ByAic(Comparison comparison) =>
        new(
            ["run", "log-likelihood", "parameters", "AIC", "elpd_diff", "se_diff"],
            comparison.Fits.Select(fit =>
                new[]
                {
                    fit.Name,
                    Fixed(fit.Accuracy.Elpd + fit.Accuracy.EffectiveParameters, 1),
                    Count(fit.Accuracy.EffectiveParameters),
                    Fixed(fit.Aic, 1),
                    Fixed(fit.Difference, 1),
                    Fixed(fit.DifferenceError, 1),
                }
            )
        );

    public static TextTable Differences(Forecast forecast) =>
        new(
            ["Against the baseline", "total of", "median", "95% interval"],
            forecast.Differences.Select(one =>
                new[] { one.Scenario, one.Variable, Within(one.Total.Median, one.Total.Sd), Interval(one.Total) }
            )
        );

    public static TextTable Scores(IEnumerable<ForecastScore> scores) =>
        new(
            ["Held-back data", "rows", "in 50%", "in 95%", "interval score", "error of median"],
            scores.Select(score =>
                new[]
                {
                    score.Variable,
                    Count(score.Observations),
                    Text.Percent(score.Coverage50),
                    Text.Percent(score.Coverage95),
                    Cell(score.WeightedIntervalScore, 3),
                    Cell(score.MeanAbsoluteError, 3),
                }
            )
        );

    public static TextTable Calibration(Calibration calibration) =>
        new(
            ["", "p-value", "in 50%", "in 95%", "ranks"],
            calibration.Variables.Select(variable =>
                new[]
                {
                    variable.Name,
                    Flagged(Cell(variable.PValue, 2), variable.PValue < 0.01 / calibration.Variables.Count),
                    Text.Percent(variable.Coverage50),
                    Text.Percent(variable.Coverage95),
                    string.Concat(variable.Histogram.Select(count => " ▁▂▃▄▅▆▇█"[(int)Math.Round(8.0 * count / variable.Histogram.Max())])),
                }
            )
        );

    public static TextTable R0(R0Estimates estimates) =>
        Estimates(
            [
                ("Exponential growth (eg)", estimates.ExponentialGrowth),
                ("Maximum likelihood (ml)", estimates.MaximumLikelihood),
                ("Attack rate (ar)", estimates.AttackRate),
                ("1 + r × mean generation time (sir)", estimates.Sir),
                ("Growth rate r", estimates.GrowthRate),
            ]
        );

    public static TextTable R0(Generations generations) =>
        Estimates([("R0_histogram", generations.HistogramR0), ("R0_early", generations.EarlyR0), ("R0_spectral", generations.SpectralR0)]);

    public static TextTable Fits(Generations generations) =>
        new(
            ["Generation time, best fit first", "mean", "sd", "log-likelihood"],
            generations.Fits.Select(fit => new[] { fit.Distribution, Cell(fit.Mean, 3), Cell(fit.Sd, 3), Fixed(fit.LogLikelihood, 1) })
        );

    /// <summary>The mean estimate and its mean absolute error against one definition of R0.</summary>
    public static TextTable Study(R0Study study, bool branching)
    {
        var truths = study.Scores.DistinctBy(score => score.R0).Select(score => branching ? score.BranchingR0 : score.R0);
        return new(
            [
                study.SpectralRadius is null ? "True R0"
                : branching ? "Branching R0"
                : "Spectral R0",
                .. truths.Select(truth => Fixed(truth, 2)),
            ],
            study
                .Scores.GroupBy(score => score.Estimator)
                .Select(same =>
                    (string[])
                        [
                            same.Key,
                            .. same.Select(score =>
                                score.Error(branching ? score.BranchingR0 : score.R0) is var error && double.IsNaN(error)
                                    ? Absent
                                    : Flagged($"{Fixed(score.Mean, 2)} ({Fixed(100 * error, 1)}%)", error > 0.1)
                            ),
                        ]
                )
        );
    }

    private static string Interval(Spread spread) => $"{Within(spread.Lower95, spread.Sd)} to {Within(spread.Upper95, spread.Sd)}";

    private static TextTable Estimates((string Name, Estimate? Estimate)[] rows) =>
        new(
            ["", "estimate", "95% interval"],
            rows.Where(row => row.Estimate is not null)
                .Select(row =>
                    new[]
                    {
                        row.Name,
                        Cell(row.Estimate!.Value.Value),
                        $"{Cell(row.Estimate.Value.Lower)} to {Cell(row.Estimate.Value.Upper)}",
                    }
                )
        );
}
