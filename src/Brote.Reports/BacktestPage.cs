using Brote.Inference.Forecasting;
using static Brote.Reports.TextTable;

namespace Brote.Reports;

internal static class BacktestPage
{
    // Below the first share a 95% band is too narrow, and above the second a 50% band is too wide.
    private const double Narrow = 0.85;
    private const double Wide = 0.75;

    // Relative scores within this much of 1 are a draw.
    private const double Draw = 0.03;
    private const int FewRounds = 8;
    private const int MaxVariables = 100;

    private static readonly string[] ScoreHeaders = ["forecasts", "interval score", "over flat", "in 50%", "in 95%", "error of median"];

    public static string Write(Backtest backtest)
    {
        var best = backtest.Entries[0];
        var page = new Page(
            $"Backtest of {Text.List(backtest.Plan.Names)}",
            $"{Text.Count(backtest.Rounds.Count, "round")}, from {backtest.Rounds[0]} to {backtest.Rounds[^1]}"
        )
            .Verdict(ToneOf(backtest), Headline(backtest), Detail(backtest), backtest.Warnings)
            .Heading(backtest.Entries.Count > 1 ? $"Past forecasts of {best.Name}" : "Past forecasts")
            .Note(BacktestCharts.Caption(backtest))
            .Charts(BacktestCharts.Forecasts(backtest));
        if (best.Overall is null)
            return page.ToString();
        if (backtest.Entries.Count > 1)
            page.Heading("Ranking")
                .Table(Ranking(backtest))
                .Note("All are scored on the same forecasts. The pool mixes the models with equal weights.");
        page.Heading(backtest.Entries.Count > 1 ? $"By horizon, with the table for {best.Name}" : "By horizon")
            .Note(
                "The weighted interval score is in the unit of the reports, and lower is better. The flat forecast stays at the last value, with bands from the past changes."
            )
            .Charts(BacktestCharts.Scores(backtest))
            .Table(ByHorizon(backtest, best));
        if (best.By(one => one.Row.Observation.Name).ToList() is { Count: > 1 } variables)
        {
            var worstFirst = variables.OrderByDescending(part => part.Score.RelativeScore).Take(MaxVariables);
            page.Heading("By observation, the worst first")
                .Table(new(["observation", .. ScoreHeaders], worstFirst.Select(part => Cells(part.Key, part.Score))));
        }
        return page.ToString();
    }

    public static string Headline(Backtest backtest)
    {
        if (backtest.Entries[0] is not { Overall: { } score } best)
            return $"Made the forecasts of {Text.Count(backtest.Rounds.Count, "round")}.";
        var subject = backtest.Entries.Count > 1 ? $"The best, {Text.Printable(best.Name)}, did" : "The model did";
        var ratio = score.RelativeScore;
        var verdict =
            ratio < 1 - Draw ? "better than"
            : ratio > 1 + Draw ? "worse than"
            : "about as well as";
        return double.IsFinite(ratio)
            ? $"{subject} {verdict} a flat forecast: its score is {Fixed(ratio, 2)} times the flat one's."
            : "The data never changed, so a flat forecast could not be beaten.";
    }

    public static string Detail(Backtest backtest)
    {
        var best = backtest.Entries[0];
        if (best.Overall is not { } score)
            return "They can be scored once later rows are in.";
        var advice =
            score.Coverage95 < Narrow ? " They are too narrow. Let transmission follow a walk, or widen them with 'brote forecast --widen'."
            : score.Coverage50 > Wide ? " They are wider than they need be, unless the counts are small."
            : "";
        var rounds = best.By(one => one.Round).Count();
        var caution = rounds < FewRounds ? $" This rests on only {Text.Count(rounds, "round")}." : "";
        return $"Its 95% bands held {Text.Percent(score.Coverage95)} of the outcomes, and its 50% bands {Text.Percent(score.Coverage50)}.{advice}{caution}";
    }

    public static TextTable Ranking(Backtest backtest) =>
        new(["model", .. ScoreHeaders], backtest.Entries.Select(entry => Cells(Text.Printable(entry.Name), entry.Overall!)));

    public static TextTable ByHorizon(Backtest backtest, BacktestEntry entry) =>
        new(
            [$"{backtest.Data.Clock.Unit}s ahead", .. ScoreHeaders],
            entry.Horizons.Select(horizon => Cells(Cell(horizon.Time, 3), horizon.Score)).Append(Cells("all", entry.Overall!))
        );

    private static Tone ToneOf(Backtest backtest) =>
        backtest.Entries[0].Overall switch
        {
            { RelativeScore: > 1 + Draw } => Tone.Bad,
            { RelativeScore: < 1 - Draw, Coverage95: >= Narrow } when backtest.Warnings.Count == 0 => Tone.Good,
            _ => Tone.Caution,
        };

    private static string[] Cells(string label, BacktestScore score) =>
        [
            label,
            Count(score.Forecasts),
            Cell(score.WeightedIntervalScore, 3),
            Flagged(double.IsFinite(score.RelativeScore) ? Fixed(score.RelativeScore, 2) : Absent, score.RelativeScore > 1 + Draw),
            Text.Percent(score.Coverage50),
            Flagged(Text.Percent(score.Coverage95), score.Coverage95 < Narrow),
            Cell(score.MeanAbsoluteError, 3),
        ];
}
