using Brote.Data;
using Brote.Diagnostics;
using Brote.Inference;
using Brote.Inference.Forecasting;
using Brote.Inspecting;
using Brote.Nowcasting;
using Brote.Numerics;
using Brote.Reproduction;
using static Brote.Reports.TextTable;

namespace Brote.Reports;

/// <summary>Results as the command prints them, without their warnings. The layout is for people and may change; programs should read JSON.</summary>
public sealed class TextReport
{
    /// <summary>Use a terminal's codes to mark headers and figures that need attention.</summary>
    public bool Colour { get; init; }

    /// <summary>The verdict and the posterior.</summary>
    public string Of(Fit fit)
    {
        var sheet = NewSheet();
        var (headline, detail) = FitPage.Headline(fit);
        sheet.Line($"{headline}\n{detail}\n").Table(Tables.Parameters(fit));
        if (fit.Analysis.Count > 0)
            sheet.Line();
        sheet.Table(Tables.Implied(fit));
        return sheet.ToString();
    }

    /// <summary>The differences between scenarios, and any scores.</summary>
    public string Of(Forecast forecast)
    {
        var sheet = NewSheet();
        var tables = new[] { Tables.Differences(forecast), Tables.Scores(forecast.Scores) }.Where(table => table.Rows.Any());
        foreach (var (index, table) in tables.Index())
        {
            if (index > 0)
                sheet.Line();
            sheet.Table(table);
        }
        return sheet.ToString();
    }

    /// <summary>Its scores, if data were held back.</summary>
    public string Of(PooledForecast forecast) =>
        forecast.Scores.Count == 0 ? "" : NewSheet().Table(Tables.Scores(forecast.Scores)).ToString();

    /// <summary>The ranking, the best one's scores by horizon, and the verdict.</summary>
    public string Of(Backtest backtest)
    {
        var sheet = NewSheet();
        var best = backtest.Entries[0];
        if (best.Overall is not null && backtest.Entries.Count > 1)
            sheet.Table(BacktestPage.Ranking(backtest)).Line($"\n{Text.Printable(best.Name)}:");
        if (best.Overall is not null)
            sheet.Table(BacktestPage.ByHorizon(backtest, best)).Line();
        return sheet.Line($"{BacktestPage.Headline(backtest)}\n{BacktestPage.Detail(backtest)}").ToString();
    }

    /// <summary>The verdict, and the coverage of each variable.</summary>
    public string Of(Calibration calibration) =>
        NewSheet().Line($"{CalibrationPage.Headline(calibration)}\n").Table(Tables.Calibration(calibration)).ToString();

    /// <summary>The points, the estimate and the interval.</summary>
    public string Of(Profile profile) =>
        NewSheet().Table(ProfilePage.Points(profile)).Line($"\n{ProfilePage.Headline(profile)}\n{ProfilePage.Detail(profile)}").ToString();

    /// <summary>The ranking.</summary>
    public string Of(Comparison comparison)
    {
        var sheet = NewSheet();
        sheet.Table(comparison.Fits.All(fit => fit.Aic is not null) ? Tables.ByAic(comparison) : Tables.ByLeaveOneOut(comparison));
        sheet.Line("\nBest first. A difference under 4, or under twice its se_diff, does not tell two models apart.");
        return sheet.ToString();
    }

    /// <summary>Each row, the total and the gradient.</summary>
    public string Of(Likelihood likelihood)
    {
        var sheet = NewSheet();
        var clock = likelihood.Data.Clock;
        sheet.Table(
            new TextTable(
                [clock.IsDated ? "date" : "time", "variable", "observed", "predicted", "log-likelihood"],
                likelihood.Data.Readings.Select(
                    (reading, index) =>
                        new[]
                        {
                            clock.IsDated ? clock.DateText(reading.Row.End) : Cell(reading.Row.End, 8),
                            likelihood.Model.Observations[reading.Series.Observation].Name,
                            Cell(reading.Row.Value, 8),
                            Cell(likelihood.Predictions[index], 6),
                            Fixed(likelihood.Contributions[index], 2),
                        }
                )
            )
        );
        sheet.Line(
            $"\nLog-likelihood {Fixed(likelihood.Value, 4)}"
                + (
                    likelihood.IsLowerBound ? " (only a lower bound)"
                    : likelihood.Sd > 0 ? $" ± {Cell(likelihood.StandardError, 2)}; one filter's has an sd of {Cell(likelihood.Sd, 2)}"
                    : ""
                )
                + "\n"
        );
        sheet.Table(
            new TextTable(
                ["at", "value", "gradient"],
                likelihood.Model.Parameters.Zip(
                    likelihood.Point,
                    (parameter, value) => new[] { parameter.Name, Cell(value, 6), Cell(likelihood.Gradient?[parameter.Name], 6) }
                )
            )
        );
        return sheet.ToString();
    }

    /// <summary>The verdict and every check.</summary>
    public string Of(Convergence convergence)
    {
        var sheet = NewSheet();
        var draws = convergence.Draws;
        var verdict = convergence.Converged ? "converged" : "not converged";
        sheet.Line($"{Text.Count(draws.Chains, "chain")} of {Text.Count(draws.PerChain, "draw")}: {verdict}.\n");
        sheet.Table(Tables.Convergence([.. convergence.Variables]));
        return sheet.ToString();
    }

    /// <summary>The figures that exist for the model.</summary>
    public string Of(Analysis analysis)
    {
        var sheet = NewSheet();
        static string? Show(double? value, Func<double, string> rest) => value is { } number ? Text.Number(number, 5) + rest(number) : null;
        var unit = analysis.Unit;
        sheet.Facts(
            ("R0", double.IsNaN(analysis.R0) ? "undefined" : Show(analysis.R0, _ => Qualifier(analysis))),
            ("R0 without immunity", Show(analysis.R0WithoutImmunity, _ => "")),
            ("R0_branching", Show(analysis.BranchingR0, _ => " (the mean offspring of an early case)")),
            ("Spectral radius", Show(analysis.SpectralRadius, _ => "")),
            (
                "Growth rate",
                Show(
                    analysis.GrowthRate,
                    rate =>
                        $" per {unit}"
                        + (
                            rate == 0
                                ? ""
                                : $" ({(rate > 0 ? "doubling" : "halving")} every {Text.Number(Math.Log(2) / Math.Abs(rate), 3)})"
                        )
                )
            ),
            ("Herd immunity", Show(100 * analysis.HerdImmunity, _ => "%")),
            ("Final size", Show(analysis.FinalSize, _ => " infections")),
            ("Peak", Show(analysis.Peak, _ => " infected at once")),
            (
                "Peak time",
                Show(analysis.PeakTime, _ => analysis.PeakDate is { } date ? $" ({Dates.Format(Math.Round(Dates.ToDays(date)))})" : "")
            ),
            ("Outbreak probability", Show(analysis.OutbreakProbability, _ => "")),
            ("Infected", Text.List(analysis.Infected, 12))
        );
        return sheet.ToString();
    }

    /// <summary>The estimates, and how they move with the window.</summary>
    public string Of(R0Estimates estimates)
    {
        var sheet = NewSheet();
        sheet.Line(
            $"Window {estimates.Window.From} to {estimates.Window.To}, {(estimates.IsAutomatic ? "found from the data" : "as given")}.\n"
        );
        sheet.Table(Tables.R0(estimates));
        var moved = estimates.Sensitivity(movingEnd: true);
        if (moved.Count > 0)
            sheet.Line();
        sheet.Table(
            new TextTable(
                ["If the window ended at", "eg"],
                Statistics
                    .Spread(moved.Count, 8)
                    .Select(index => new[] { estimates.Incidence.Label(moved[index].To), moved[index].R.Show() })
            )
        );
        return sheet.ToString();
    }

    /// <summary>Rt in each window.</summary>
    public string Of(RtEstimates estimates) =>
        NewSheet()
            .Table(RtPage.Table(estimates))
            .Line(estimates.Renewal is null ? $"\n{estimates.DatingNote}" : $"\n{RtPage.Headline(estimates)}\n{RtPage.Detail(estimates)}")
            .ToString();

    /// <summary>Each recent row, and whether the counts are rising.</summary>
    public string Of(Nowcast nowcast) =>
        NewSheet().Table(NowcastPage.Table(nowcast)).Line($"\n{NowcastPage.Headline(nowcast)}\n{NowcastPage.Detail(nowcast)}").ToString();

    /// <summary>The groups, ranked by their Rt.</summary>
    public string Of(Groups<RtEstimates> groups) => Of(GroupPages.Of(groups));

    /// <summary>The groups, ranked by their nowcast.</summary>
    public string Of(Groups<Nowcast> groups) => Of(GroupPages.Of(groups));

    /// <summary>The groups, ranked by their R0.</summary>
    public string Of(Groups<R0Estimates> groups) => Of(GroupPages.Of(groups));

    /// <summary>Generation times by bin, the fitted distributions and R0.</summary>
    public string Of(Generations generations)
    {
        var sheet = NewSheet();
        var forward = generations.Forward.ToDictionary(one => one.Time);
        var backward = generations.Backward.ToDictionary(one => one.Time);
        var theory = generations.HasTheory;
        string[] Cells(GenerationBin? one) =>
            [
                Fixed(one?.Mean, 2) + (one?.Truncated == true ? "*" : ""),
                Count(one?.Pairs ?? 0),
                .. theory ? [Fixed(one?.Theory, 2)] : Array.Empty<string>(),
            ];
        string[] Heads(string way) => [way, "pairs", .. theory ? ["theory"] : Array.Empty<string>()];
        sheet.Table(
            new TextTable(
                ["infected", .. Heads("forward"), .. Heads("backward")],
                forward
                    .Keys.Union(backward.Keys)
                    .Order()
                    .Select(time =>
                        (string[])
                            [generations.Label(time), .. Cells(forward.GetValueOrDefault(time)), .. Cells(backward.GetValueOrDefault(time))]
                    )
            )
        );
        sheet.Line(generations.Forward.Any(one => one.Truncated) ? "* right-truncated\n" : "");
        sheet.Table(Tables.Fits(generations));
        sheet.Line();
        sheet.Table(Tables.R0(generations));
        return sheet.ToString();
    }

    /// <summary>A row for each line list.</summary>
    public string Of(GenerationComparison comparison) => NewSheet().Table(GenerationPages.Table(comparison)).ToString();

    /// <summary>Every estimator's score.</summary>
    public string Of(R0Study study)
    {
        var sheet = NewSheet();
        if (study.SpectralRadius is not null)
            sheet.Table(Tables.Study(study, branching: true)).Line();
        sheet.Table(Tables.Study(study, branching: false));
        sheet.Line($"\nMean estimate (mean absolute error). The naive estimators use days 1 to {study.Options.NaiveDays}.");
        return sheet.ToString();
    }

    /// <summary>What the file holds, with each guess and its reason.</summary>
    public string Of(Inspection inspection)
    {
        var sheet = NewSheet();
        var steps = inspection.Steps.Select(step => (step.Name, (string?)$"{step.Decision}, because {step.Reason}"));
        sheet.Facts([inspection.Facts[0], .. steps, .. inspection.Facts[1..]]);
        if (inspection.Table is [var headers, .. var rows])
            sheet.Line().Table(new TextTable(headers, rows));
        return sheet.ToString();
    }

    private static string Qualifier(Analysis analysis)
    {
        string?[] notes =
        [
            analysis.SpectralRadius is null ? null : "spectral",
            analysis.StepR0 is null ? null : "in whole steps",
            analysis.R0WithoutImmunity is null ? null : "the effective number at the start",
        ];
        return notes.Any(note => note is not null) ? $" ({string.Join("; ", notes.OfType<string>())})" : "";
    }

    private string Of(GroupView view) => NewSheet().Table(view.Ranking).Line($"\n{Text.Printable(view.Headline)}\n{view.Note}").ToString();

    private TextSheet NewSheet() => new(Colour);
}
