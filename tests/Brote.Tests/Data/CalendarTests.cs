using static Brote.Tests.Support.Published;

namespace Brote.Tests.Data;

public class CalendarTests
{
    [Fact]
    public void A_season_keeps_the_order_of_its_weeks()
    {
        var result = Shell.Call("r0", Files.Fault("season-weeks.csv"), "--generation-time", "gamma(mean = 3, sd = 1.5)", "--json").Json;
        Close(1.211, (double)result["eg"]["R"], 0, 5e-4);
    }

    [Theory]
    [InlineData("week,cases|51,1|52,2|1,3|2,4", "51=1 52=2 53=3 54=4")]
    [InlineData("week,cases|2,4|1,3|53,2|52,1", "52=1 53=2 54=3 55=4")]
    [InlineData("week,cases|51,1|1,3|52,2|2,4|3,5", "51=1 52=2 53=3 54=4 55=5")]
    [InlineData("week,cases|1,1|2,2|3,3|44,4|45,5", "1=1 2=2 3=3 44=4 45=5")]
    [InlineData("week,cases|1,1|10,4|11,5|2,2|3,3", "1=1 2=2 3=3 10=4 11=5")]
    [InlineData("sedmica,cases|50,1|51,2|52,3|1,4|2,5", "50=1 51=2 52=3 53=4 54=5")]
    [InlineData("uge,cases|Uge 51,1|Uge 52,2|Uge 1,3", "51=1 52=2 53=3")]
    [InlineData("month,cases|11,1|12,2|1,3", "11=1 12=2 13=3")]
    [InlineData("day,cases|29,1|30,2|1,3|2,4", "29=1 30=2 31=3 32=4")]
    [InlineData("place,51,52,1,2|a,1,2,3,4", "51=1 52=2 53=3 54=4")]
    public void Numbers_that_start_again_run_on(string rows, string expected) => Assert.Equal(expected, Rows(rows).Pairs());

    [Theory]
    [InlineData(
        "season,week,cases|2022/23,1,3|2022/23,51,1|2022/23,52,2|2022/23,2,4",
        "2022-12-19=1 2022-12-26=2 2023-01-02=3 2023-01-09=4"
    )]
    [InlineData("season,week,cases|2011-12,52,1|2011-12,1,2|2012-13,50,3", "2011-12-26=1 2012-01-02=2 2012-12-10=3")]
    [InlineData("year,week,cases|2022,51,1|2022,52,2|2022,1,3|2022,2,4", "2022-12-19=1 2022-12-26=2 2023-01-02=3 2023-01-09=4")]
    [InlineData("year,week,cases|2022,52,1|2022,1,2|2022,2,3", "2021-12-27=1 2022-01-03=2 2022-01-10=3")]
    [InlineData("year,month,date,cases|2023,2,28,1|2023,3,1,2", "2023-02-28=1 2023-03-01=2")]
    [InlineData("År;Uge;Antal|2022;52;1|2023;1;2", "2022-12-26=1 2023-01-02=2")]
    [InlineData("godina;sedmica;broj|2022;51;9|2022;52;1|2023;1;2|2023;2;7", "2022-12-19=9 2022-12-26=1 2023-01-02=2 2023-01-09=7")]
    [InlineData("年,月,日,病例|2023,3,6,1|2023,3,7,2", "2023-03-06=1 2023-03-07=2")]
    [InlineData("ano;mês;casos|2022;dezembro;1|2023;janeiro;2", "2022-12-01=1 2023-01-01=2")]
    [InlineData("year,Jan,Feb,Mar,Total|2023,1,2,4,7", "2023-01-01=1 2023-02-01=2 2023-03-01=4")]
    [InlineData("year,week,cases|2022,51,1|,52,2|2023,1,3|,2,4", "2022-12-19=1 2022-12-26=2 2023-01-02=3 2023-01-09=4")]
    [InlineData("week,cases|2015-EW01,3|2015-EW02,9", "2015-01-04=3 2015-01-11=9")]
    [InlineData("SE,casos|201501,3|201502,9", "2015-01-04=3 2015-01-11=9")]
    [InlineData("Woche;Fälle|KW 52/2022;1|KW 1/2023;2", "2022-12-26=1 2023-01-02=2")]
    [InlineData("Datum;Fälle|6. März 2023;1|7. März 2023;2", "2023-03-06=1 2023-03-07=2")]
    [InlineData("date;cas|1er août 2023;1|2 août 2023;2", "2023-08-01=1 2023-08-02=2")]
    [InlineData("日付,件数|2023年3月6日,1|2023年3月7日,2", "2023-03-06=1 2023-03-07=2")]
    [InlineData("month,cases|Nov-22,1|Dec-22,2|Jan-23,3", "2022-11-01=1 2022-12-01=2 2023-01-01=3")]
    [InlineData("place,X3.6.23,X3.7.23,X3.8.23|a,1,2,3", "2023-03-06=1 2023-03-07=2 2023-03-08=3")]
    [InlineData(
        "onset,recovery,cases|01/03/2020,13/03/2020,1|05/03/2020,13/03/2020,2|09/03/2020,13/03/2020,4",
        "2020-03-01=1 2020-03-05=2 2020-03-09=4"
    )]
    [InlineData("KW;Fälle|52.2022;1|01.2023;2", "2022-12-26=1 2023-01-02=2")]
    [InlineData("week,cases|52/2022,1|1/2023,2", "2022-12-26=1 2023-01-02=2")]
    [InlineData("month,cases|2022.12,1|2023.01,2", "2022-12-01=1 2023-01-01=2")]
    [InlineData("Aika;n|Vuosi 2022 Viikko 52;1|Vuosi 2023 Viikko 01;2", "2022-12-26=1 2023-01-02=2")]
    [InlineData(
        "year,month,day,cases|2021,December,30,1|,,31,2|2022,January,1,3|,,2,4",
        "2021-12-30=1 2021-12-31=2 2022-01-01=3 2022-01-02=4"
    )]
    [InlineData("date,cases|31122021,1|1012022,2", "2021-12-31=1 2022-01-01=2")]
    [InlineData("date,cases|211231,1|220101,2", "2021-12-31=1 2022-01-01=2")]
    [InlineData("date,cases|110/12/31,1|111/1/1,2", "2021-12-31=1 2022-01-01=2")]
    [InlineData("date,cases|R2.4.10,1|令和2年4月11日,2", "2020-04-10=1 2020-04-11=2")]
    [InlineData("date,cases|28/02/2563,1|29/02/2563,2", "2020-02-28=1 2020-02-29=2")]
    [InlineData(
        "date,cases|2023-03-26T00:00:00Z,1|2023-03-26T23:00:00Z,2|2023-03-27T23:00:00Z,3",
        "2023-03-26=1 2023-03-27=2 2023-03-28=3"
    )]
    [InlineData("note,year,week,cases|,2022,51,1|,2022,52,2|,2023,1,3|Total,6067,104,6", "2022-12-19=1 2022-12-26=2 2023-01-02=3")]
    public void Parts_of_dates_are_put_together(string rows, string expected) => Assert.Equal(expected, Rows(rows).Pairs());

    [Theory]
    [InlineData("date,cases|30 Dec,1|31 Dec,2|1 Jan,3", "2023-12-30=1 2023-12-31=2 2024-01-01=3")]
    [InlineData("date,cases|Jan 1,3|Dec 31,2|Dec 30,1", "2022-12-30=1 2022-12-31=2 2023-01-01=3")]
    [InlineData("Tag;Fälle|30.03.;1|31.03.;2|01.04.;3", "2023-03-30=1 2023-03-31=2 2023-04-01=3")]
    [InlineData("day,cases|3/30,1|3/31,2|4/1,3", "2023-03-30=1 2023-03-31=2 2023-04-01=3")]
    [InlineData("日期,病例|3月6日,1|3月7日,2", "2023-03-06=1 2023-03-07=2")]
    [InlineData("month,day,cases|12,31,1|1,1,2", "2023-12-31=1 2024-01-01=2")]
    [InlineData("mes,casos|noviembre,1|diciembre,2|enero,3", "2023-11-01=1 2023-12-01=2 2024-01-01=3")]
    [InlineData("place,6 Mar,7 Mar,8 Mar|a,1,2,3", "2023-03-06=1 2023-03-07=2 2023-03-08=3")]
    [InlineData("Datum,Fälle|30.03,1|31.03,2|01.04,3", "2023-03-30=1 2023-03-31=2 2023-04-01=3")]
    public void A_missing_year_is_asked_for_and_then_moves_on_with_the_rows(string rows, string expected)
    {
        Refused(() => Rows(rows).Values(), "--year");
        Assert.Equal(expected, Rows(rows, new() { Year = 2023 }).Pairs());
    }

    [Theory]
    [InlineData("date,cases|30.3,1|31.3,2|1.4,3|2.4,4", null, "out of order")]
    [InlineData("season,week,cases|2022/23,1,3|2022/23,51,1|2022/23,52,2", 2022, "Leave --year out")]
    [InlineData("day,cases|1,5|2,6|3,9||day,deaths|4,1|5,0", null, "second table")]
    public void Times_that_would_be_misread_are_refused(string rows, int? year, string cause) =>
        Refused(() => Rows(rows, new() { Year = year }).Values(), cause);

    [Fact]
    public void Each_region_of_a_file_starts_in_the_same_year()
    {
        var weeks = Enumerable.Range(1, 52).ToList();
        var rows = string.Concat(((string[])["a", "b"]).SelectMany(region => weeks.Select(week => $"|{region},{week},{week}")));
        var data = Rows("region,week,cases" + rows, new() { Sum = true, Year = 2023 });
        Assert.Equal(weeks.Select(week => 2.0 * week), data.Numbers());
        Assert.Equal("2023-01-02", data.Times()[0]);
    }

    [Theory]
    [InlineData("season-label.csv", null, "2022-12-04")]
    [InlineData("no-year.csv", 2023, "2023-03-06")]
    public void Published_calendars_are_read(string file, int? year, string first)
    {
        var data = Fault(file, new() { Year = year });
        Assert.Equal([3, 5, 4, 9, 12, 10, 15, 11], data.Numbers());
        Assert.Equal(first, data.Times()[0]);
    }

    [Fact]
    public void Weeks_in_the_header_are_times()
    {
        var data = Fault("weeks-in-header.csv", new() { Sum = true });
        Assert.Equal("1=3 2=3 3=7 4=13 5=13 6=5", data.Pairs());
        Assert.True(data.Reader.Time.CountsWeeks);
    }

    [Fact]
    public void Numbered_series_beside_a_time_stay_columns() =>
        Assert.Equal([2, 5], Rows("time,ward1,ward2,ward3|1,1,2,3|2,4,5,6").Numbers("ward2"));

    [Theory]
    [InlineData(1.0 / 12, 0, 2)]
    [InlineData(1.0 / 12, 1950 + 1.0 / 24, 2)]
    [InlineData(1.0 / 52, 2000, 3)]
    [InlineData(1.0 / 52, 0, 2)]
    [InlineData(7 / 365.25, 1950.013, 4)]
    [InlineData(0.25, 0, 1)]
    public void Rounded_times_get_their_true_spacing(double step, double origin, int decimals)
    {
        var rows = Enumerable.Range(1, 150).Where(row => row != 9).Select(row => $"|{Text.Fixed(origin + row * step, decimals)},5");
        var series = Rows("time,cases" + string.Concat(rows)).Reader.Read(1);
        Close(step, series.Interval, 1e-12);
        Close(149 * step, series.Reports[^1].Time - series.Reports[0].Time, 1e-9);
    }

    [Fact]
    public void Months_in_decimal_years_are_twelfths() => Close(1.0 / 12, Fault("decimal-years.csv").Reader.Read(1).Interval, 1e-12);

    [Fact]
    public void Uneven_times_are_left_as_they_are() =>
        Assert.Equal("0.1=1 0.2=2 0.4=3 0.5=4 0.9=5", Rows("time,cases|0.1,1|0.2,2|0.4,3|0.5,4|0.9,5").Pairs());
}
