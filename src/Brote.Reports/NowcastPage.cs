using Brote.Models;
using Brote.Nowcasting;

namespace Brote.Reports;

internal static class NowcastPage
{
    // The picture goes back this many times as far as the incomplete rows do.
    private const double Context = 2.5;

    public static string Write(Nowcast nowcast) =>
        new Page($"Nowcast of {nowcast.Series.Name}", $"As of {nowcast.AsOf}")
            .Verdict(nowcast.Warnings.Count > 0 ? Tone.Caution : Tone.Good, Headline(nowcast), Detail(nowcast), nowcast.Warnings)
            .Note("The shaded rows are still incomplete. The bands are 50% and 95% intervals for what each will come to.")
            .Charts(Charts(nowcast))
            .Heading("Estimates")
            .Table(Table(nowcast))
            .ToString();

    public static string Headline(Nowcast nowcast)
    {
        if (nowcast.Trend is not { } trend)
            return $"The row of {nowcast.Rows[^1].Label} will come to about {Amount(nowcast.Rows[^1].Median)}.";
        var period = trend.Rows > 1 ? "week" : "row";
        return $"The counts are {Chances.Verdict(trend.Probability, "rising", "falling")}: the probability of a rise from the {period} before to the last one is {Chances.Percent(trend.Probability)}.";
    }

    public static string Detail(Nowcast nowcast)
    {
        var last = nowcast.Rows[^1];
        var row =
            $"The row of {last.Label} has {Amount(last.Reported)} so far, and should come to {Amount(last.Median)} ({Amount(last.Lower95)} to {Amount(last.Upper95)}).";
        return nowcast.Trend is { Rows: > 1 } trend
            ? $"The last seven days have {Amount(trend.Reported)} so far and should come to about {Amount(trend.Latest)}, against {Amount(trend.Before)} for the seven before. {row}"
            : row;
    }

    public static string Amount(double value) =>
        Math.Abs(value) >= 10 || double.IsInteger(value) ? Text.Count(value) : Text.Number(value, 2);

    public static TextTable Table(Nowcast nowcast) =>
        new(
            [nowcast.Series.IsDated ? "date" : "time", "reported", "nowcast", "50% interval", "95% interval"],
            nowcast.Rows.Select(row =>
                new[]
                {
                    row.Label,
                    Amount(row.Reported),
                    Amount(row.Median),
                    $"{Amount(row.Lower50)} to {Amount(row.Upper50)}",
                    $"{Amount(row.Lower95)} to {Amount(row.Upper95)}",
                }
            )
        );

    public static IEnumerable<Chart> Charts(Nowcast nowcast) =>
        [
            Counts(nowcast, "Reported so far, and the nowcast", Chart.Wide, 340),
            new Chart("The share reported by each delay", Chart.Half, 220)
                .Titled(nowcast.Series.IsDated ? "days" : "delay")
                .Line(nowcast.Delay.Select(point => (point.Delay, point.Share)), Chart.Colour(0))
                .Level(1)
                .FromZero(),
        ];

    public static Chart Counts(Nowcast nowcast, string title, int width, int height)
    {
        var series = nowcast.Series;
        var shown = nowcast.AllRows.TakeLast((int)(Context * nowcast.Rows.Count)).ToList();
        var open = shown.Skip(Math.Max(0, shown.FindIndex(row => row.Sd > 0) - 1)).ToList();
        var isLarge = width == Chart.Wide;
        var chart = new Chart(title, width, height, Clock.OfFile(series.IsDated))
            .Band(open.Select(row => (row.Place, row.Lower95, row.Upper95)), Chart.Colour(1), 0.18)
            .Band(open.Select(row => (row.Place, row.Lower50, row.Upper50)), Chart.Colour(1), 0.3)
            .Line(open.Select(row => (row.Place, row.Median)), Chart.Colour(1), isLarge ? "nowcast" : null)
            .Line(shown.Select(row => (row.Place, row.Reported)), Chart.Ink, isLarge ? "reported" : null, thickness: 1.3);
        if (shown.Find(row => row.Sd > 0) is { } first)
            chart.Shade(first.Place - series.Interval / 2, shown[^1].Place + series.Interval / 2);
        return chart.FromZero();
    }
}
