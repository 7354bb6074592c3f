using Brote.Data;
using Brote.Nowcasting;
using static Brote.Tests.Live.LateReports;

namespace Brote.Tests.Live;

public sealed class NowcastTests : IDisposable
{
    private const int Today = 89;

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    private static LateReports Steady(double level = 100, int seed = 1) => new(Enumerable.Repeat(level, 100), _ => 3, seed);

    private static int DayOf(NowcastRow row) => (row.Date.Value - First).Days;

    // Each day has 80 cases at once, 40 the next day, and 20 taken back the day after.
    private static string Exact(int days) =>
        "date,reported,cases\n"
        + string.Concat(
            from day in Enumerable.Range(0, days)
            from change in new[] { 80, 40, -20 }.Index()
            where day + change.Index < days
            select $"{Date(day)},{Date(day + change.Index)},{change.Item}\n"
        );

    private static Nowcast Of(string csv, DataOptions options = null) =>
        new(DataFile.Parse(csv, options ?? new() { ReportedColumn = "reported" }));

    [Fact]
    public void Regular_reports_and_withdrawals_give_the_final_values()
    {
        var nowcast = Of(Exact(60));
        Assert.Equal([100, 120, 80], nowcast.Rows.TakeLast(3).Select(row => row.Reported));
        Assert.All(nowcast.Rows, row => Close(100, row.Mean, 0.01));
        Assert.All(nowcast.Delay.Zip([0.8, 1.2, 1]), pair => Close(pair.Second, pair.First.Share, 0.01));
    }

    [Fact]
    public void A_line_list_its_counts_and_its_versions_give_one_nowcast()
    {
        var reports = Steady(30);
        var counted = new Nowcast(reports.AsOf(Today));
        var listed = Of(
            reports.LineList,
            new()
            {
                ReportedColumn = "reported",
                Count = true,
                AsOf = Date(Today),
            }
        );
        var versioned = Of(reports.Versions, new() { VersionColumn = "version", AsOf = Date(Today) });
        Assert.All(counted.Rows, row => Assert.Equal(reports.Known(DayOf(row), Today), row.Reported));
        Assert.Equal(counted.Rows.Select(row => row.Mean), listed.Rows.Select(row => row.Mean));
        Assert.All(counted.Rows.Reverse().Zip(versioned.Rows.Reverse()), pair => Close(pair.First.Mean, pair.Second.Mean, 0.01));
    }

    [Fact]
    public void Later_reports_change_nothing()
    {
        var reports = Steady();
        var known = reports
            .Counts.Split('\n')
            .Where((line, at) => at == 0 || (line != "" && string.CompareOrdinal(line[11..21], Date(Today)) <= 0));
        Assert.Equal(Of(string.Join('\n', known)).ToJson(), new Nowcast(reports.AsOf(Today)).ToJson());
    }

    [Fact]
    public void The_delays_are_those_of_the_simulation() =>
        Assert.All(new Nowcast(Steady(300).AsOf(Today)).Delay, delay => Close(1 - Math.Pow(0.75, delay.Delay + 1), delay.Share, 0, 0.015));

    // Small counts need more series before chance is well below the bias that is allowed.
    [Theory]
    [InlineData(4, 0, false, 56)]
    [InlineData(200, 0, true, 14)]
    [InlineData(10, 0.04, false, 14)]
    public void Intervals_hold_the_final_values(double level, double growth, bool closedAtWeekends, int series)
    {
        var rows = Enumerable
            .Range(1, series)
            .SelectMany(seed =>
            {
                var means = Enumerable.Range(0, 100).Select(day => level * Math.Exp(growth * day));
                var reports = new LateReports(means, _ => 2, seed, closedAtWeekends);
                return new Nowcast(reports.AsOf(81 + (seed - 1) % 14))
                    .Rows.TakeLast(7)
                    .Select(row => (row, Final: reports.Finals[DayOf(row)]));
            })
            .ToList();
        Assert.InRange(rows.Average(one => one.row.Lower95 <= one.Final && one.Final <= one.row.Upper95 ? 1.0 : 0), 0.88, 1);
        Close(rows.Sum(one => one.Final), rows.Sum(one => one.row.Mean), 0.06);
    }

    [Fact]
    public void Drifting_delays_leave_under_half_the_bias_of_a_plain_chain_ladder()
    {
        const int Day = 90;
        var reports = new LateReports(Enumerable.Repeat(1000.0, 100), day => 2 + 0.03 * day, 1);
        double Factor(int delay)
        {
            var days = Enumerable.Range(0, Day - delay).ToList();
            return days.Sum(day => reports.Known(day, day + delay + 1)) / days.Sum(day => reports.Known(day, day + delay));
        }
        double[] factors = [.. Enumerable.Range(0, 30).Select(Factor)];
        var week = Enumerable.Range(Day - 6, 7).ToList();
        var plain = week.Sum(day => factors[(Day - day)..].Aggregate(reports.Known(day, Day), (value, factor) => value * factor));
        var final = week.Sum(day => reports.Finals[day]);
        var ours = new Nowcast(reports.AsOf(Day)).Rows.TakeLast(7).Sum(row => row.Mean);
        Close(final, ours, 0, Math.Abs(plain - final) / 2);
    }

    [Fact]
    public void Growth_is_carried_into_rows_with_nothing_reported()
    {
        var cases = Enumerable.Range(0, 80).Select(day => Math.Round(100 * Math.Exp(0.07 * day))).ToArray();
        var rows = Enumerable.Range(0, 80).Select(day => $"{Date(day)},{Date(day + 3)},{cases[day]}\n");
        var nowcast = Of("date,reported,cases\n" + string.Concat(rows), new() { ReportedColumn = "reported", AsOf = Date(79) });
        Close(cases[^1], nowcast.Rows[^1].Mean, 0.03);
    }

    [Fact]
    public void Bad_histories_are_refused()
    {
        Refused(() => Of(Exact(30) + "2024-01-20,2024-01-18,1\n"), "line 89", "before its event on 2024-01-20");
        Refused(() => Of(Exact(30) + "2024-01-20,soon,1\n"), "line 89", "'soon'");
        Refused(() => Of(Exact(2)), "too little history");
        Refused(() => new Nowcast(new LateReports(Enumerable.Repeat(200.0, 12), _ => 15, 1).AsOf(11)), "too little history", "--max-delay");
        Refused(() => new Nowcast(Steady().AsOf(-5)), "nothing was known then");
        Refused(() => Of(Quick.Series("cases", [1, 2, 3]), new()), "--reported-column", "--version-column");
        Refused(() => Of(Exact(30) + "2024-01-20,2024-01-20,1\n", new() { VersionColumn = "reported" }), "already has another value");
    }

    [Fact]
    public void Each_region_has_its_own_nowcast_and_the_rising_come_first()
    {
        var rising = new LateReports(Enumerable.Range(0, 100).Select(day => 5 * Math.Exp(0.04 * day)), _ => 3, 2);
        string Rows(LateReports reports, string label) =>
            string.Concat(reports.Counts.Split('\n', StringSplitOptions.RemoveEmptyEntries).Skip(1).Select(line => $"{label},{line}\n"));
        var path = scratch.Write(
            "cases.csv",
            "region,date,reported,cases\n" + Rows(Steady(), "<b>flat") + Rows(rising, "up") + $"tiny,{Date(Today)},{Date(Today)},1\n"
        );
        string[] command = ["nowcast", path, "--reported-column", "reported", "--as-of", Date(Today), "--each", "region", "--json"];
        var both = Shell.Call([.. command, "--threads", "2", "--report", scratch["page.html"]]);
        Assert.Equal(Shell.Call([.. command, "--threads", "1"]).Output, both.Output);
        Assert.Equal(["up", "<b>flat", "tiny"], both.Json["groups"].AsArray().Select(group => (string)group["region"]));
        Mentions((string)both.Json["groups"][2]["error"], "too little history");
        var last = both.Json["nowcast"].AsArray().Last(row => (string)row["region"] == "up");
        Close(last["mean"], new Nowcast(rising.AsOf(Today)).Rows[^1].Mean, 1e-9);
        Assert.DoesNotContain("<b>flat", File.ReadAllText(scratch["page.html"]), StringComparison.Ordinal);
    }
}
