using Brote.Models;
using Brote.Reproduction;
using static Brote.Reports.TextTable;

namespace Brote.Reports;

internal static class RtPage
{
    // A longer doubling time says only that the outbreak is about level.
    private const double LongDoubling = 100;

    public static string Write(RtEstimates rt)
    {
        var page = new Page(
            rt.IsDatedByInfection ? "Is the outbreak growing?" : "Reproduction number over time",
            $"Rt by date of {(rt.IsDatedByInfection ? "infection" : "report")}; method {rt.MethodName}"
        );
        if (rt.Renewal is null)
        {
            page.Warnings(rt.Warnings).Note($"Each estimate is drawn at the end of its window, with its 95% interval. {rt.DatingNote}");
        }
        else
        {
            page.Verdict(
                    !rt.Converged ? Tone.Bad
                        : rt.Warnings.Count > 0 ? Tone.Caution
                        : Tone.Good,
                    Headline(rt),
                    Detail(rt),
                    rt.Warnings
                )
                .Note(
                    "The bands are 50% and 95% intervals. In the shaded days most cases have not been reported yet, so the estimates lean on the days before. Beyond the upright line they are forecasts."
                );
        }
        return page.Charts(Charts(rt)).Heading("Estimates").Table(Table(rt)).ToString();
    }

    public static string Headline(RtEstimates rt)
    {
        var point = rt.Latest!;
        var chance = point.Day!.ProbabilityAboveOne;
        return rt.Converged
            ? $"{(rt.HasImports ? "Without imported cases the outbreak would be" : "The outbreak is")} {Chances.Verdict(chance, "growing", "shrinking")}: the probability that Rt is above 1 {On(point)} is {Chances.Percent(chance)}."
            : "The estimate did not converge. Do not use these numbers.";
    }

    public static string Detail(RtEstimates rt)
    {
        var latest = rt.Latest!;
        var pace =
            Math.Abs(latest.Day!.DoublingTime) > LongDoubling
                ? ""
                : $", at which {(rt.HasImports ? "local spread alone would make infections" : "infections")} {(latest.Day.DoublingTime > 0 ? "double" : "halve")} in {Span(latest)}";
        var text = $"Rt is {Interval(latest)}{pace}.";
        if (latest.Day.Basis == RtBasis.Partial)
        {
            text += " That rests on partial data.";
            if (rt.Points.LastOrDefault(point => point.Day!.Basis == RtBasis.Data) is { } sure)
                text +=
                    $" The last day with most of its cases reported is {sure.Labels.Last}, when Rt was {Interval(sure)} and the probability was {Chances.Percent(sure.Day!.ProbabilityAboveOne)}.";
        }
        return rt.DatingNote is null ? text : $"{text} {rt.DatingNote}";
    }

    public static string Interval(RtPoint point) =>
        $"{Fixed(point.Day?.R.Median ?? point.R.Value, 2)} ({Fixed(point.R.Lower, 2)} to {Fixed(point.R.Upper, 2)})";

    public static string Doubling(RenewalDay day) => Math.Abs(day.DoublingTime) > LongDoubling ? Absent : Cell(day.DoublingTime, 2);

    public static TextTable Table(RtEstimates rt) => rt.Renewal is null ? Windows(rt) : Days(rt);

    public static Chart Reproduction(RtEstimates rt, string title, int width, int height, int latest = int.MaxValue)
    {
        var points = rt.Points.TakeLast(latest).ToList();
        var chart = new Chart(title, width, height, ClockOf(rt));
        if (rt.Renewal is not null)
            return Marked(chart.Fan(points.Select(point => (point.End, point.Day!.R)), Chart.Colour(2)).Level(1), rt);
        return chart
            .Band(points.Select(point => (point.End, point.R.Lower, point.R.Upper)), Chart.Colour(2), 0.25)
            .Line(points.Select(point => (point.End, point.R.Value)), Chart.Colour(2))
            .Points(points.Where(_ => points.Count < 40).Select(point => (point.End, point.R.Value)), Chart.Colour(2))
            .Level(1)
            .FromZero();
    }

    public static IEnumerable<Chart> Charts(RtEstimates rt)
    {
        var cases = rt.Incidence;
        var gap = cases.TimeOf(1) - cases.TimeOf(0);
        Chart[] charts = rt.Renewal is { } fit
            ? [Reproduction(rt, "Rt", Chart.Wide, 300), Infections(rt), Reports(rt, fit)]
            :
            [
                Reproduction(rt, "Rt", Chart.Wide, 300),
                new Chart("Cases", Chart.Wide, 220, ClockOf(rt)).Bars(cases.Counts, cases.TimeOf(0) - gap / 2, gap, Chart.Colour(0)),
            ];
        var from = rt.Renewal is null ? cases.TimeOf(0) - gap : rt.Points[0].End - gap;
        var last = rt.Renewal is { } renewal ? renewal.Series.TimeOf(renewal.Reports[^1].Row.Last) : cases.TimeOf(cases.Rows - 1);
        if (rt.Renewal is null && cases.Reports.FirstOrDefault(report => report.Completeness is not null) is { } incomplete)
            Array.ForEach(charts, chart => chart.Shade(cases.TimeOf(incomplete.FirstRow) - gap / 2, last + gap / 2));
        Array.ForEach(charts, chart => chart.Spanning(from, last + gap));
        return charts;
    }

    private static string On(RtPoint point) => $"{(point.Date is null ? "at time" : "on")} {point.Labels.Last}";

    private static string Span(RtPoint point) =>
        $"{Text.Number(Math.Abs(point.Day!.DoublingTime), 2)}{(point.Date is null ? "" : " days")}";

    private static Clock ClockOf(RtEstimates rt) =>
        rt.Renewal?.Series is { } series && series.DateOf(series.FirstShown) is { } date
            ? new Clock("day", date - series.TimeOf(series.FirstShown))
            : ReproductionPages.ClockOf(rt.Incidence);

    private static Chart Marked(Chart chart, RtEstimates rt)
    {
        var series = rt.Renewal!.Series;
        var end = series.TimeOf(series.Days - 1);
        if (rt.Points.FirstOrDefault(point => point.Day!.Basis == RtBasis.Partial) is { } partial)
            chart.Shade(partial.End, end);
        return chart.Moment(end);
    }

    private static Chart Infections(RtEstimates rt) =>
        Marked(
            new Chart("Infections that will be reported, by date of infection", Chart.Wide, 240, ClockOf(rt))
                .Fan(rt.Points.Select(point => (point.End, point.Day!.Infections)), Chart.Colour(1))
                .FromZero(),
            rt
        );

    private static Chart Reports(RtEstimates rt, RenewalFit fit)
    {
        var series = fit.Series;
        (double, double) Reported(RenewalRow row) => (series.TimeOf(row.Last), row.Count);
        var chart = new Chart("Reports, and what the model expects once they are complete", Chart.Wide, 260, ClockOf(rt))
            .Fan(fit.Reports.Select(report => (series.TimeOf(report.Row.Last), report.Predicted)), Chart.Colour(0))
            .Points(series.Rows.Where(row => row.Share == 1).Select(Reported), Chart.Ink, size: 2)
            .Points(series.Rows.Where(row => row.Share != 1).Select(Reported), Chart.Colour(1), "incomplete", 2);
        return chart.Moment(series.TimeOf(series.Days - 1)).FromZero();
    }

    private static TextTable Days(RtEstimates rt) =>
        new(
            [
                rt.Incidence.IsDated ? "date" : "time",
                "Rt",
                "95% interval",
                "above 1",
                "growth rate",
                "doubling time",
                "infections",
                "basis",
            ],
            rt.Points.Select(point =>
                new[]
                {
                    point.Labels.Last,
                    Fixed(point.Day!.R.Median, 2),
                    $"{Fixed(point.R.Lower, 2)} to {Fixed(point.R.Upper, 2)}",
                    Chances.Percent(point.Day.ProbabilityAboveOne),
                    Fixed(point.Day.GrowthRate.Value, 3),
                    Doubling(point.Day),
                    Cell(point.Day.Infections.Median, 3),
                    point.Day.Basis.ToString().ToLowerInvariant(),
                }
            )
        );

    private static TextTable Windows(RtEstimates rt) =>
        new(
            ["from", "to", "Rt", "95% interval", "note"],
            rt.Points.Select(point =>
                new[]
                {
                    point.Labels.First,
                    point.Labels.Last,
                    Fixed(point.R.Value, 2),
                    double.IsNaN(point.R.Value) ? Absent : $"{Fixed(point.R.Lower, 2)} to {Fixed(point.R.Upper, 2)}",
                    point.Note ?? "",
                }
            )
        );
}
