using Brote.Models;
using Brote.Reproduction;

namespace Brote.Reports;

internal static class ReproductionPages
{
    public static string Write(R0Estimates estimates) =>
        new Page(
            "R0 from early growth",
            $"Window {estimates.Window.From} to {estimates.Window.To}, {(estimates.IsAutomatic ? "found from the data" : "as given")}"
        )
            .Warnings(estimates.Warnings)
            .Table(Tables.R0(estimates))
            .Heading("The window")
            .Note(
                "On the log scale, exponential growth is a straight line. An estimate can be trusted where it stays level as the window's ends move."
            )
            .Charts(Charts(estimates))
            .ToString();

    public static string Write(R0Study study)
    {
        var options = study.Options;
        var page = new Page(
            "How well is R0 estimated?",
            $"{Text.Count(options.Runs, "SIR outbreak")} at each value among {Text.Count(options.Nodes!.Value)} people, "
                + $"{(options.Network is null ? "well mixed" : $"on {options.Network} (spectral radius {Text.Number(study.SpectralRadius!.Value)})")}; seed {Text.Exact(options.Seed!.Value)}"
        ).Warnings(study.Warnings);
        page.Note(
            $"Mean estimate, and in brackets its mean absolute error. The naive estimators use days 1 to {options.NaiveDays} and all intervals rounded to days; the others find their own window."
        );
        if (study.SpectralRadius is not null)
            page.Table(Tables.Study(study, branching: true));
        page.Table(Tables.Study(study, branching: false))
            .Charts(Charts(study))
            .Heading("The histogram estimator by cohort and bins")
            .Note(
                "Here the intervals are used as they are. Those of later infectors are shortened by depletion, and few bins blur the short ones."
            );
        foreach (var (r0, cells) in options.R0.Zip(study.Sensitivity))
        {
            page.Table(
                new TextTable(
                    [$"R0 = {Text.Number(r0)}: infectors", .. R0Study.BinCounts.Select(bins => $"{bins} bins")],
                    R0Study.CohortShares.Zip(
                        cells.Chunk(R0Study.BinCounts.Length),
                        (share, row) =>
                            (string[])[share == 1 ? "all" : $"first {Text.Percent(share)}", .. row.Select(cell => TextTable.Fixed(cell, 2))]
                    )
                )
            );
        }
        return page.ToString();
    }

    public static Chart Window(R0Estimates estimates, string title, int width, int height, bool log)
    {
        var cases = estimates.Incidence;
        var fit = estimates.Fit;
        var early = Enumerable.Range(0, Math.Min(cases.Rows, Math.Max(fit.To, GrowthWindow.FirstPeak(cases)) * 3 / 2 + 3));
        var window = Enumerable.Range(fit.From, fit.To - fit.From + 1);

        return new Chart(title, width, height, ClockOf(cases))
            .Logarithmic(log)
            .Shade(cases.TimeOf(fit.From), cases.TimeOf(fit.To))
            .Points(early.Select(row => (cases.TimeOf(row), cases.Counts[row])), Chart.Ink, size: 2.1)
            .Line(window.Select(row => (cases.TimeOf(row), fit.Expected(row))), Chart.Colour(1));
    }

    public static IEnumerable<Chart> Charts(R0Estimates estimates)
    {
        var cases = estimates.Incidence;
        var fit = estimates.Fit;
        var clock = ClockOf(cases);
        yield return Window(estimates, "Cases", Chart.Half, 280, log: false);
        yield return Window(estimates, "Cases, log scale", Chart.Half, 280, log: true);
        foreach (var end in new[] { true, false })
        {
            var moved = estimates.Sensitivity(end).Select(point => (X: cases.TimeOf(end ? point.To : point.From), point.R)).ToList();
            var chart = new Chart($"R (eg) as the window's {(end ? "end" : "start")} moves", Chart.Half, 250, clock)
                .Band(moved.Select(point => (point.X, point.R.Lower, point.R.Upper)), Chart.Colour(0), 0.2)
                .Line(moved.Select(point => (point.X, point.R.Value)), Chart.Colour(0))
                .Moment(cases.TimeOf(end ? fit.To : fit.From))
                .Level(estimates.ExponentialGrowth.Value);
            chart.Y.Minimum = 0.4 * estimates.ExponentialGrowth.Value;
            chart.Y.Maximum = 1.5 * estimates.ExponentialGrowth.Value + 1e-9;
            yield return chart;
        }
    }

    public static IEnumerable<Chart> Charts(R0Study study)
    {
        var accuracy = new Chart("Estimate against truth", Chart.Half, 340).Titled(
            study.SpectralRadius is null ? "true R0" : "true spectral R0",
            "mean estimate"
        );
        var scores = study.Scores.OrderBy(score => score.R0).ToList();
        accuracy.Line(scores.Select(score => (score.R0, score.R0)), Chart.Ink, "truth", 1, dashed: true);
        if (study.SpectralRadius is not null)
            accuracy.Line(scores.Select(score => (score.R0, score.BranchingR0)), Chart.Grey, "branching", 1, dashed: true);
        foreach (
            var (index, same) in scores
                .Where(score => score.Estimator is "eg_naive" or "ml_naive" or "ar" or "eg" or "R0_early" or "R0_spectral")
                .GroupBy(score => score.Estimator)
                .Index()
        )
            accuracy
                .Line(same.Select(score => (score.R0, score.Mean)), Chart.Colour(index), same.Key)
                .Points(same.Select(score => (score.R0, score.Mean)), Chart.Colour(index));
        var forward = new Chart("Forward generation time", Chart.Half, 340).Titled("day of the infector's infection", "mean");
        foreach (var (index, means) in study.ForwardMeans.Index())
            forward.Line(
                means.Select((mean, day) => ((double)day, mean)),
                Chart.Colour(index),
                $"R0 = {Text.Number(study.Options.R0[index])}",
                1.3
            );
        return [accuracy, forward];
    }

    public static Clock ClockOf(Incidence cases) =>
        cases.DateOf(0) is { } date ? new Clock("day", date - cases.TimeOf(0)) : new Clock("time", null);
}
