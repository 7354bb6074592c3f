using Brote.Data;
using Brote.Nowcasting;
using Brote.Reproduction;
using static Brote.Reports.TextTable;

namespace Brote.Reports;

/// <summary>What a page or the terminal shows of a result for each group.</summary>
/// <param name="Title">Of the page.</param>
/// <param name="Headline">The answer in a sentence.</param>
/// <param name="Note">How to read the table.</param>
/// <param name="Ranking">A row for each group.</param>
/// <param name="Charts">One for each of the first groups.</param>
/// <param name="Warnings">Those of all groups.</param>
internal sealed record GroupView(
    string Title,
    string Headline,
    string Note,
    TextTable Ranking,
    IEnumerable<Chart> Charts,
    IReadOnlyList<string> Warnings
)
{
    public string Html() =>
        new Page(Title, $"{Text.Count(Ranking.Rows.Count(), "group")}, ranked")
            .Verdict(Warnings.Count > 0 ? Tone.Caution : Tone.Good, Headline, Note, [])
            .Table(Ranking)
            .Charts(Charts)
            .Warnings(Warnings)
            .ToString();
}

/// <summary>The pages of <c>--each</c>.</summary>
internal static class GroupPages
{
    private const int MaxCharts = 60;
    private const int ChartHeight = 200;
    private const int LatestPoints = 100;

    // A group counts as growing in a headline above this probability.
    private const double Likely = 0.9;

    public static GroupView Of(Groups<RtEstimates> groups)
    {
        var any = groups.All.First(group => group.Result is not null).Result!;
        var isRenewal = any.Renewal is not null;
        static bool IsGrowing(RtEstimates rt) =>
            rt.Converged && rt.Latest is { } point && (point.Day is { } day ? day.ProbabilityAboveOne > Likely : point.R.Lower > 1);
        string[] Cells(RtEstimates rt) =>
            rt.Latest is not { } point ? []
            : !rt.Converged ? [point.Labels.Last, Flagged("did not converge", true)]
            : point.Day is not { } day ? [point.Labels.Last, RtPage.Interval(point)]
            :
            [
                point.Labels.Last,
                RtPage.Interval(point),
                Chances.Percent(day.ProbabilityAboveOne),
                RtPage.Doubling(day),
                Cell(day.Infections.Median, 3),
            ];
        return new(
            "Where is the outbreak growing?",
            Headline(
                groups,
                IsGrowing,
                isRenewal ? $"The probability of growth is above {Chances.Percent(Likely)}" : "The latest 95% interval of Rt is above 1"
            ),
            $"Those most likely to be growing come first. {any.DatingNote ?? "The latest days, which the pictures shade, rest on partial data."}",
            Ranking(groups, isRenewal ? ["on", "Rt", "above 1", "doubling time", "infections"] : ["on", "Rt"], Cells),
            Charts(groups, (rt, label) => RtPage.Reproduction(rt, label, Chart.Third, ChartHeight, LatestPoints)),
            groups.Warnings
        );
    }

    public static GroupView Of(Groups<Nowcast> groups)
    {
        static string[] Cells(Nowcast nowcast) =>
            nowcast.Trend is not { } trend
                ? [nowcast.Rows[^1].Label, NowcastPage.Amount(nowcast.Rows[^1].Reported), NowcastPage.Amount(nowcast.Rows[^1].Mean)]
                :
                [
                    nowcast.Rows[^1].Label,
                    NowcastPage.Amount(trend.Reported),
                    NowcastPage.Amount(trend.Latest),
                    NowcastPage.Amount(trend.Before),
                    Chances.Percent(trend.Probability),
                ];
        return new(
            "Where are the counts rising?",
            Headline(
                groups,
                nowcast => nowcast.Trend?.Probability > Likely,
                $"The probability of a rise is above {Chances.Percent(Likely)}"
            ),
            "Those most likely to be rising come first. The totals are of the last seven daily rows, or of the last longer row.",
            Ranking(groups, ["up to", "reported", "nowcast", "period before", "probability of a rise"], Cells),
            Charts(groups, (nowcast, label) => NowcastPage.Counts(nowcast, label, Chart.Third, ChartHeight)),
            groups.Warnings
        );
    }

    public static GroupView Of(Groups<R0Estimates> groups)
    {
        static string[] Cells(R0Estimates r0) =>
            [$"{r0.Window.From} to {r0.Window.To}", r0.ExponentialGrowth.Show(), r0.MaximumLikelihood.Show(), r0.GrowthRate.Show()];
        var first = groups.All[0];
        return new(
            "R0 from early growth",
            $"R0 is highest in {first.Label}, at {first.Result!.ExponentialGrowth.Show()}.",
            "The ranking is by exponential growth. Each group has its own window unless one was given.",
            Ranking(groups, ["window", "R0 (eg)", "R0 (ml)", "growth rate"], Cells),
            Charts(groups, (r0, label) => ReproductionPages.Window(r0, label, Chart.Third, ChartHeight, log: true)),
            groups.Warnings
        );
    }

    private static string Headline<T>(Groups<T> groups, Func<T, bool> isRising, string finding)
        where T : class
    {
        var current = groups.All.Where(group => group is { Result: not null, EndsEarly: false }).ToList();
        var rising = current.Where(group => isRising(group.Result!)).Select(group => group.Label).ToList();
        var all = Text.Count(current.Count, "group");
        var others = groups.All.Except(current).Select(group => group.Label).ToList();
        var unknown = others.Count == 0 ? "" : $" There is no current estimate for {Text.List(others)}.";
        return rising.Count == 0
            ? $"{finding} in none of the {all}.{unknown}"
            : $"{finding} in {Text.Count(rising.Count)} of the {all}: {Text.List(rising)}.{unknown}";
    }

    private static TextTable Ranking<T>(Groups<T> groups, string[] headers, Func<T, string[]> cells)
        where T : class
    {
        string[] Row(Group<T> group)
        {
            string[] own = group.Result is { } result ? cells(result) : [Flagged("no result", true)];
            if (group.EndsEarly && own is [var last, ..])
                own = [last, Flagged("ends early", true)];
            return [Text.Printable(group.Label), .. own, .. Enumerable.Repeat(Absent, headers.Length - own.Length)];
        }
        Words.Keep(groups.All.Select(group => group.Label).Append(groups.Header));
        return new([Text.Printable(groups.Header), .. headers], groups.All.Select(Row));
    }

    private static IEnumerable<Chart> Charts<T>(Groups<T> groups, Func<T, string, Chart> draw)
        where T : class =>
        groups.All.Where(group => group.Result is not null).Take(MaxCharts).Select(group => draw(group.Result!, group.Label));
}
