using Brote.Data;
using Brote.Numerics;
using CsCheck;
using static Brote.Tests.Support.Published;

namespace Brote.Tests.Data;

public class TotalsTests
{
    private static readonly DataOptions Summed = new() { Sum = true };

    [Fact]
    public void A_last_row_that_is_the_sum_is_a_total_in_any_language()
    {
        Assert.Equal([3, 5, 4, 9, 12, 10, 15, 11], Fault("danish-total.csv").Numbers());
        var data = Rows("week,cases|1,3|2,5|3,4|Ukupno 2023,12");
        Assert.Equal([3, 5, 4], data.Numbers());
        Warns(data.Warnings, "line 5", "totals");
    }

    [Theory]
    [InlineData("date,cases|2023-03-06,3|2023-03-07,5|2023-03-08,4|Ukendt,2", "line 5", "no time")]
    [InlineData("date,cases|Ukupno,12|2023-03-06,3|2023-03-07,5|2023-03-08,4", "", "")]
    [InlineData("week,cases|1,3|2,5|3,4|4,0|5,0|Kvartal,12", "line 7", "totals")]
    public void Rows_without_a_time_are_left_out(string rows, string place, string reason)
    {
        var data = Rows(rows);
        Assert.Equal(12, data.Numbers().Sum());
        if (place.Length > 0)
            Warns(data.Warnings, place, reason);
    }

    [Fact]
    public void A_stray_word_among_dates_is_an_error() =>
        Refused(() => Rows("date,cases|2023-03-06,3|soon,5|2023-03-08,4|2023-03-09,1").Values(), "line 3", "--missing 'soon'");

    [Fact]
    public void Subtotals_that_are_only_near_their_parts_draw_a_warning()
    {
        var data = Fault("subtotals.csv", Summed);
        Assert.Equal(2760, data.Numbers().Sum());
        Warns(data.Warnings, "every case twice", "--where 'sexe=0'");
        Assert.DoesNotContain("--sum", Error(() => Fault("subtotals.csv").Values()));
    }

    [Theory]
    [InlineData("Total")]
    [InlineData("España")]
    [InlineData("")]
    public void A_total_is_not_added_to_its_parts(string label)
    {
        var data = Rows($"time,region,cases|1,A,10|1,B,100|1,{label},110|2,A,20|2,B,200|2,{label},220", Summed);
        Assert.Equal([110, 220], data.Numbers());
        Warns(data.Warnings, "every case twice");
    }

    [Theory]
    [InlineData("time,region,cases|1,Grand Est,10|1,Corse,3|1,All Saints,1|2,Grand Est,20|2,Corse,5|2,All Saints,2", 14, 27)]
    [InlineData("time,region,sex,cases|1,A,all,9|1,A,m,4|1,A,f,5|1,B,all,7|2,A,all,3|2,A,m,1|2,A,f,2|2,B,all,8", 16, 11)]
    [InlineData(
        "time,sex,age,cases|1,all,all,9|1,m,all,4|1,f,all,5|1,all,young,2|1,all,old,7|2,all,all,3|2,m,all,1|2,f,all,2|2,all,young,0|2,all,old,3",
        9,
        3
    )]
    [InlineData("time,code,name,cases|1,00,Danmark,90|1,01,Nord,40|1,02,Syd,50|2,00,Danmark,70|2,01,Nord,60|2,02,Syd,10", 90, 70)]
    [InlineData("time,sex,age,cases|1,m,all,4|1,f,all,5|1,all,young,2|1,all,old,7|2,m,all,1|2,f,all,2|2,all,young,0|2,all,old,3", 9, 3)]
    [InlineData("time,place,cases|1,Alle,1|1,Porrentruy,40|1,Delémont,70|2,Alle,0|2,Porrentruy,20|2,Delémont,10", 111, 30)]
    public void Every_case_is_counted_once(string rows, double first, double second) =>
        Assert.Equal([first, second], Rows(rows, Summed).Numbers());

    [Fact]
    public void Regions_listed_above_their_districts_draw_a_warning()
    {
        var rows = Enumerable
            .Range(1, 6)
            .Select(day =>
                $"|{day},North,{5 * day + 3}|{day},a,{2 * day}|{day},b,{3 * day + 3}|{day},South,{day + 9}|{day},c,{day}|{day},d,9"
            );
        var data = Rows("time,place,cases" + string.Concat(rows), Summed);
        data.Values();
        Warns(data.Warnings, "every case twice");
    }

    [Theory]
    [InlineData("a=0 b=1 c=2 d=3 North=01 South=23")]
    [InlineData("North=02 a=0 b=1 South=13 d=3 c=2 e=4")]
    [InlineData("men=01 women=23 young=02 old=13")]
    [InlineData("0-4=0 0-59=0124 5-9=1 60+=3")]
    [InlineData("A=012 of_which_H1=0 B=3")]
    public void Rows_that_overlap_draw_a_warning(string layout)
    {
        var rng = new Rng(1);
        var rows = "day,group,cases";
        for (var day = 1; day <= 20; day++)
        {
            var cells = Enumerable.Range(0, 5).Select(_ => 1 + rng.Below(300)).ToArray();
            foreach (var row in layout.Split(' ').Select(row => row.Split('=')))
                rows += $"|{day},{row[0]},{row[1].Sum(digit => cells[digit - '0'])}";
        }
        var data = Rows(rows, Summed);
        data.Values();
        Warns(data.Warnings, "may count every case twice");
        Assert.DoesNotContain("--sum", Error(() => Rows(rows).Values()));
    }

    [Fact]
    public void Margins_of_any_table_are_found_and_plain_tables_draw_no_warning() =>
        Gen.Long.ForAll(
            seed =>
            {
                var rng = new Rng(seed);
                var sizes = new[] { 2 + rng.Below(3), 2 + rng.Below(4) };
                var hasMargin = new[] { rng.Below(2) == 0, rng.Below(2) == 0 };
                var labels = new[] { rng.Pick("0", "zz", "Total"), rng.Pick("0", "99", "Alle") };
                string Label(int axis, int member) => member < 0 ? labels[axis] : Text.Exact(member + 1);
                IEnumerable<int> Members(int axis) => Enumerable.Range(0, sizes[axis]).Concat(hasMargin[axis] ? [-1] : []);
                var rows = "day,s,a,hosp";
                var expected = new List<double>();
                for (var day = 1; day <= 12; day++)
                {
                    var cells = Enumerable.Range(0, sizes[0] * sizes[1]).Select(_ => 1 + rng.Below(60)).ToArray();
                    int Sum(int s, int a) => cells.Where((_, at) => (s < 0 || at / sizes[1] == s) && (a < 0 || at % sizes[1] == a)).Sum();
                    rows += string.Concat(
                        Members(0).SelectMany(s => Members(1).Select(a => $"|{day},{Label(0, s)},{Label(1, a)},{Sum(s, a)}"))
                    );
                    expected.Add(cells.Sum());
                }
                var data = Rows(rows, Summed);
                Assert.Equal(expected, data.Numbers());
                Assert.Equal(hasMargin.Contains(true) ? 1 : 0, data.Warnings.Count);
            },
            200
        );

    [Theory]
    [InlineData(3, 2)]
    [InlineData(40, 5)]
    [InlineData(3000, 3)]
    [InlineData(3000, 200)]
    public void Independent_districts_draw_no_warning(int districts, int largest)
    {
        var rng = new Rng(1);
        var rows = Enumerable.Range(0, 30 * districts).Select(row => $"|{1 + row / districts},d{row % districts},{rng.Below(largest + 1)}");
        var data = Rows("day,district,cases" + string.Concat(rows), Summed);
        Assert.Equal(30, data.Values().Count);
        Assert.Empty(data.Warnings);
    }

    [Fact]
    public void Codes_are_labels_and_not_values()
    {
        Refused(() => Fault("area-codes.csv").Values(), "differ in 'dep'", "--where 'dep=01'");
        Assert.Equal(5, Fault("area-codes.csv", new() { Where = ["dep=2A"] }).Numbers()[0]);
        Assert.Equal(15, Fault("area-codes.csv", Summed).Numbers()[0]);
    }

    [Theory]
    [InlineData("date,cases|2023-03-06,3|2023-03-06,3|2023-03-07,5")]
    [InlineData("season,week,cases|2021-22,1,3|2021-22,2,4|2022-23,1,5|2022-23,2,6")]
    [InlineData("date,region,rate|2023-03-06,A,3.5|2023-03-06,B,1.25")]
    [InlineData("id,onset,age|1,2023-03-06,30|2,2023-03-06,41|3,2023-03-07,8")]
    public void Summing_is_not_suggested_where_it_would_be_wrong(string rows) =>
        Assert.DoesNotContain("--sum", Error(() => Rows(rows).Values()));

    [Fact]
    public void Columns_add_up_where_all_have_a_value()
    {
        const string Table = "time,PCR+,Ag,a+b,a,b|1,1,10,7,100,1000|2,2,,8,200,2000|3,3,30,9,300,3000";
        Assert.Equal([11, 33], Rows(Table).Numbers("PCR++Ag"));
        Assert.Equal([7, 8, 9], Rows(Table).Numbers("a+b"));
        Assert.Equal([11, 2, 33], Rows(Table, new() { Absent = AbsentRows.Zero }).Numbers("Ag+PCR+"));
        Refused(() => Rows(Table).Values("a+c"), "no column 'c'");
        Refused(() => Rows(Table).Values("a+a"), "twice");
        Refused(() => Rows(Table, new() { Columns = ["y=a", "y=Ag"] }).Values(), "y=a+Ag");
    }

    [SkippableFact]
    public void Three_countries_add_up()
    {
        var data = DataFile.Load(
            Files.Shared("wild/ebola-2014-who.csv"),
            new() { Columns = ["cases=Cases_Guinea+Cases_Liberia+Cases_SierraLeone"] }
        );
        Assert.Equal(new DataPoint(null, new DateTime(2015, 1, 3), 20_657), data.Values()[^1]);
    }
}
