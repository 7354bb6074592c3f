using Brote.Data;
using Brote.Nowcasting;
using Brote.Reproduction;
using static Brote.Tests.Live.LateReports;

namespace Brote.Tests.Live;

public class FaultyHistoryTests
{
    private const int Today = 79;

    private static readonly LateReports Level = new(Enumerable.Repeat(200.0, Today + 1), _ => 3, 1);
    private static readonly DataOptions Reported = new() { ReportedColumn = "reported" };

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    [InlineData(365)]
    public void A_mistyped_report_date_does_not_move_the_present(int late)
    {
        var nowcast = Of(Known() + $"{Date(70)},{Date(Today + late)},1\n");
        Assert.Equal(Of(Known()).Rows.Select(row => row.Mean), nowcast.Rows.Select(row => row.Mean));
        Assert.Contains(nowcast.Warnings, warning => warning.Contains(Date(Today + late)) && warning.Contains("line"));
    }

    [Fact]
    public void A_region_that_stops_reporting_is_not_ranked_and_is_not_taken_as_complete()
    {
        const int Heard = 70;
        static string Rows(string region, string file) => string.Concat(file.Split('\n')[1..^1].Select(line => $"{region},{line}\n"));
        var file = "region,date,reported,cases\n" + Rows("a", Known(last: Heard)) + Rows("b", Known());
        var groups = Nowcast.Each(DataFile.Parse(file, Reported), "region").All;
        Assert.Equal([("b", false), ("a", true)], groups.Select(group => (group.Label, group.EndsEarly)));
        Close(Level.Finals[Heard], groups[1].Result!.Rows[^1].Mean, 0.2);
    }

    [Fact]
    public void A_short_longest_delay_cuts_old_rows_as_it_does_new_ones()
    {
        var nowcast = Of(Known(), Reported with { MaxDelay = 3 });
        Assert.All(nowcast.AllRows[..^4].Index(), row => Assert.Equal(Level.Known(row.Index, row.Index + 3), row.Item.Mean));
    }

    [Fact]
    public void Rows_from_before_the_first_report_are_left_out()
    {
        var nowcast = Of(Known(first: 30));
        Assert.Equal(First.AddDays(29), nowcast.AllRows[0].Date);
        Assert.Contains(nowcast.Warnings, warning => warning.Contains("seem to lack"));
    }

    [Fact]
    public void The_wrong_flag_is_refused()
    {
        Refused(() => Of(Known(), new() { VersionColumn = "reported" }), "seem to add up");
        Refused(() => Of(Level.Versions, new() { ReportedColumn = "version" }), "seems to replace");
    }

    [Fact]
    public void A_list_of_cases_is_told_of_its_unused_report_dates()
    {
        var cases = DataFile.Parse(
            Level.LineList,
            new()
            {
                Count = true,
                TimeColumn = "date",
                AsOf = Date(Today + 20),
            }
        );
        var warnings = new RtEstimates(cases, GenerationTime.Parse("gamma(mean = 5, sd = 2)")).Warnings;
        Assert.Contains(warnings, warning => warning.Contains("--reported-column 'reported'"));
        Assert.Contains(warnings, warning => warning.Contains("well before --as-of"));
    }

    private static Nowcast Of(string file, DataOptions? options = null) => new(DataFile.Parse(file, options ?? Reported));

    private static string Known(int first = 0, int last = Today)
    {
        bool IsKnown(string date) => string.CompareOrdinal(date, Date(first)) >= 0 && string.CompareOrdinal(date, Date(last)) <= 0;
        var lines = Level.Counts.Split('\n')[1..^1].Where(line => IsKnown(line.Split(',')[1]));
        return "date,reported,cases\n" + string.Concat(lines.Select(line => line + "\n"));
    }
}
