using Brote.Data;
using Brote.Inference;
using Brote.Inference.Checking;
using Brote.Inference.Observing;
using Brote.Models;
using Brote.Numerics;
using OxyPlot;

namespace Brote.Reports;

internal sealed class FitCharts(Fit fit)
{
    public const int MaxPanels = 18;

    private readonly Clock clock = fit.Problem.Data.Clock;

    // The series of a large model get fewer pictures.
    private const int MaxSeriesChecked = 6;
    private const int PointsInGroupCurves = 100;

    /// <summary>The steps of a walk are shown as its curve, and raw shares as the shares, unless there is nothing else.</summary>
    public static Parameter[] Shown(Fit fit) =>
        Array.FindAll(fit.Problem.Flat.Parameters, parameter => !parameter.IsPart) is { Length: > 0 } whole
            ? whole
            : fit.Problem.Flat.Parameters;

    public static string BaseName(string name) => name.Split('[')[0];

    public static IEnumerable<(double, double)> Values(IEnumerable<Reading> rows) => rows.Select(row => (row.End, row.Value));

    public IEnumerable<Chart> Data()
    {
        const int CurvesDrawn = 25;
        foreach (var (series, first) in Series().Take(MaxPanels))
        {
            var rows = series.Rows;
            var chart = Panel(series, 380, 260)
                .Fan(rows.Select((row, index) => (row.End, fit.Predictive.Replicated[first + index])), Chart.Colour(0), explained: true);
            foreach (var curve in fit.Predictive.Curves.Take(fit.Problem.HasAcceptedRuns ? CurvesDrawn : 0))
                chart.Line(rows.Select((row, index) => (row.End, curve[first + index])), Chart.Faint(Chart.Ink, 0.18), thickness: 0.8);
            if (Array.Find(rows, row => row.Share is not null) is { Share: not null } incomplete)
                chart.Shade(incomplete.Start, rows[^1].End);
            yield return chart.Points(Values(rows), Chart.Ink, "data", PointSize(rows.Length));
        }
    }

    /// <summary>What the model expects, without the noise of the reports.</summary>
    public IEnumerable<Chart> Expected()
    {
        const int CurvesDrawn = 12;
        const int LongSeries = 400;
        foreach (var (series, first) in Series().Take(MaxSeriesChecked))
        {
            var rows = series.Rows;
            var chart = Panel(series, 300, 240)
                .Points(Values(rows), Chart.Faint(Chart.Ink, 0.3), "data", PointSize(rows.Length))
                .Fan(rows.Select((row, index) => (row.End, fit.Predictive.Expected[first + index])), Chart.Colour(2), explained: true);
            // A filter's predictions of different rows are not one curve.
            foreach (
                var curve in fit.Predictive.ExpectedCurves.Take(fit.Predictive.IsFiltered || rows.Length > LongSeries ? 0 : CurvesDrawn)
            )
                chart.Line(rows.Select((row, index) => (row.End, curve[first + index])), Chart.Faint(Chart.Colour(2), 0.3), thickness: 0.7);
            yield return chart;
        }
    }

    /// <summary>The series with runs of misses come first.</summary>
    public IEnumerable<Chart> Residuals()
    {
        const double Usual = 1.96;
        const double Reach = 3.7;
        var runs = MissRuns.Of(fit.Problem, fit.Sampling, fit.Predictive).SelectMany(own => own).ToLookup(run => run.Series.Observation);
        foreach (var (series, first) in Series().OrderByDescending(one => runs.Contains(one.Series.Observation)).Take(MaxSeriesChecked))
        {
            var rows = series.Rows;
            var chart = Panel(series, 240, 220).Titled(y: "residual").Level(0).Level(Usual).Level(-Usual);
            foreach (var run in runs[series.Observation])
                chart.Shade(rows[run.First].End, rows[run.Last].End);
            chart.Y.Minimum = -Reach;
            chart.Y.Maximum = Reach;
            yield return chart.Points(
                rows.Select((row, index) => (row.End, fit.Predictive.Residuals[first + index])),
                Chart.Colour(0),
                size: PointSize(rows.Length)
            );
        }
    }

    /// <summary>A panel for each name; the members of a group share one.</summary>
    public IEnumerable<Chart> Trajectories() =>
        fit
            .Predictive.Names.Zip(fit.Predictive.Trajectories)
            .Where(pair => pair.Second.Any(spread => double.IsFinite(spread.Median)))
            .GroupBy(pair => BaseName(pair.First))
            .OrderByDescending(same => IsWalk(same.First().First))
            .Take(MaxPanels)
            .Select(same =>
            {
                var members = same.Take(60).ToList();
                var times = fit.Predictive.Times;
                var chart = new Chart(
                    members.Count > 6 ? $"{same.Key}: median of each group" : same.Key,
                    members.Count == 1 ? Chart.Third : Chart.Half,
                    members.Count == 1 ? 200 : 250,
                    clock
                );
                foreach (var (index, (name, bands)) in members.Index())
                {
                    if (members.Count > 6)
                        chart.Line(
                            Statistics
                                .Spread(times.Length, PointsInGroupCurves)
                                .Append(times.Length - 1)
                                .Distinct()
                                .Select(time => (times[time], bands[time].Median)),
                            OxyColor.Interpolate(Chart.Colour(0), Chart.Colour(1), index / (members.Count - 1.0)),
                            thickness: 1.2
                        );
                    else
                        chart.Fan(times.Zip(bands), Chart.Colour(index), members.Count > 1 ? name : null);
                }
                return chart;
            });

    public Chart Reproduction()
    {
        var chart = new Chart("", Chart.Wide, 240, clock)
            .Titled(y: "R")
            .Fan(fit.Predictive.Times.Zip(fit.EffectiveReproduction!), Chart.Colour(2))
            .Level(1)
            .FromZero();
        chart.Y.MinimumRange = 1.1;
        return chart;
    }

    private static double PointSize(int rows) =>
        rows > 200 ? 1.4
        : rows > 50 ? 2.1
        : 3;

    private bool IsWalk(string name) => fit.Problem.Flat.Lets.Any(let => let.IsWalk && let.Name == name);

    // Each that has rows, with the place of its first among all readings.
    private IEnumerable<(ObservedSeries Series, int First)> Series()
    {
        var first = 0;
        foreach (var series in fit.Problem.Data.Series.Where(series => series.Rows.Length > 0))
        {
            yield return (series, first);
            first += series.Rows.Length;
        }
    }

    private Chart Panel(ObservedSeries series, int heightAlone, int height)
    {
        const double Margin = 0.05;
        var data = fit.Problem.Data;
        var name = fit.Problem.Flat.Observations[series.Observation].Name;
        var title =
            Labels.Same(name, series.Header) || Labels.Same(name, series.Header.Replace(" (", "[").Replace(')', ']'))
                ? name
                : $"{name}: {series.Header}";
        var isAlone = data.Series.Length == 1;
        var chart = new Chart(title, isAlone ? Chart.Wide : Chart.Half, isAlone ? heightAlone : height, clock);
        Words.Keep(title);
        // A single survey is shown where it falls in the outbreak.
        if (series.Rows.Length == 1 && data.End > 0)
            chart.Spanning(-Margin * data.End, (1 + 2 * Margin) * data.End);
        return chart;
    }
}
