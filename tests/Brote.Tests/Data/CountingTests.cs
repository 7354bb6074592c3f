using Brote.Data;
using Brote.Inference;
using Brote.Models;
using Brote.Reproduction;
using static Brote.Tests.Support.Published;

namespace Brote.Tests.Data;

public class CountingTests
{
    private const string Steady = "compartment X = 0\nflow f: -> X at 10\nobserve cases ~ poisson(new(f))";

    private static readonly DataOptions Counted = new() { Count = true };
    private static readonly GenerationTime Generation = GenerationTime.Parse("gamma(mean = 3, sd = 1.5)");

    [Theory]
    [InlineData("id,onset,district|1,2023-03-06,A|2,2023-03-06,B|3,2023-03-07,A")]
    [InlineData("nr;dato;alder|1;2023-03-06;30|2;2023-03-06;41|3;2023-03-07;8|4;2023-03-09;77")]
    [InlineData("kod;datum;vekt|P17;2023-03-06;30|P08;2023-03-06;41|P33;2023-03-07;8|P21;2023-03-09;77")]
    [InlineData("broj,datum|90417,2023-03-06|10388,2023-03-06|55120,2023-03-07|73391,2023-03-09")]
    [InlineData("onset,sex|2023-03-06,m|2023-03-06,f|2023-03-07,m")]
    [InlineData("id,onset|1,2023-03-06|2,2023-03-07|3,2023-03-08")]
    [InlineData("datum,težina|2023-03-06,70|2023-03-06,55|2023-03-06,81|2023-03-07,64|2023-03-08,90|2023-03-08,12")]
    public void A_list_of_cases_is_never_summed(string rows)
    {
        foreach (var sum in (bool[])[false, true])
        {
            var error = Error(() => Rows(rows, new() { Sum = sum }).Values());
            Mentions(error, "--count");
            Assert.DoesNotContain("--sum", error);
        }
        Assert.Equal(rows.Count('|'), Rows(rows, Counted).Numbers().Sum());
    }

    [Fact]
    public void Cases_are_counted_by_day_or_by_week()
    {
        Refused(() => Fault("one-row-a-case.csv", new() { Sum = true, Columns = ["id"] }).Values(), "--count");
        Assert.Equal(Enumerable.Repeat(3.0, 28), Fault("one-row-a-case.csv", Counted).Numbers());
        Assert.Equal(
            "2023-03-12=21 2023-03-19=21 2023-03-26=21 2023-04-02=21",
            Fault("one-row-a-case.csv", Counted with { Interval = 7 }).Pairs()
        );
        var mmwr = Fault("one-row-a-case.csv", Counted with { Interval = 7, Weeks = WeekSystem.Mmwr });
        Assert.Equal("2023-03-11=18 2023-03-18=21 2023-03-25=21 2023-04-01=21 2023-04-08=3", mmwr.Pairs());
        Warns(mmwr.Warnings, "last case is on 2023-04-02", "too low");
    }

    [Theory]
    [InlineData("onset|2023-03-09 23:10|2023-03-06 08:00|2023-03-06 09:30", "2023-03-06=2 2023-03-07=0 2023-03-08=0 2023-03-09=1")]
    [InlineData("id,week|a,2023-W01|b,2023-W03|c,2023-W03", "2023-01-02=1 2023-01-09=0 2023-01-16=2")]
    [InlineData("id,month|a,2023-01|b,2023-03|c,2023-03", "2023-01-01=1 2023-02-01=0 2023-03-01=2")]
    [InlineData("id,time|a,0.2|b,1|c,2.5", "1=2 2=0 3=1")]
    [InlineData("id,onset|a,44991|b,44993", "2023-03-06=1 2023-03-07=0 2023-03-08=1")]
    [InlineData("id,onset,sex|1,2023-03-06,m|2,2023-03-07,f||Last updated,2023-04-15,", "2023-03-06=1 2023-03-07=1")]
    public void Times_without_cases_are_zero(string rows, string expected) => Assert.Equal(expected, Rows(rows, Counted).Pairs());

    [Fact]
    public void Doubtful_cases_are_named()
    {
        var data = Rows(
            "id,onset|a,2023-03-06|b,|c,2023-03-07|d,2022-03-07|e,2023-03-08|f,2023-03-08|g,2023-03-09|Source: the ministry",
            Counted
        );
        Assert.Equal(6, data.Numbers().Sum());
        Warns(data.Warnings, "line 3", "a case that has no time");
        Warns(data.Warnings, "line 5", "far from the others");
        var grouped = Rows("Meldedatum,AnzahlFall|2023-03-06,3|2023-03-06,1|2023-03-07,1", Counted);
        grouped.Values();
        Warns(grouped.Warnings, "does not use 'AnzahlFall'");
        Refused(() => Rows("id,onset,report|a,2023-03-06,2023-03-08|b,2023-03-07,2023-03-09", Counted), "--time-column");
    }

    [Fact]
    public void Groups_are_counted_over_the_same_times()
    {
        var model = Model.Parse(
            "group age = young, old, infant\ncompartment X[age] = 0\nflow f[a in age]: -> X[a] at 1\nobserve cases[a in age] ~ poisson(new(f[a]))"
        );
        var result = new Likelihood(model, Rows("onset,age|2023-03-06,young|2023-03-08,old|2023-03-08,old", Counted));
        Assert.Equal([1, 0, 0, 0, 0, 2, 0, 0, 0], result.Data.Readings.Select(reading => reading.Row.Value));
    }

    [Fact]
    public void Absent_days_can_be_zero()
    {
        var warnings = Model.Parse(Steady).Score(File.ReadAllText(Files.Fault("days-with-cases.csv"))).Warnings;
        Warns(warnings, "--absent zero");
        Assert.DoesNotContain(warnings, warning => warning.Contains("carried"));
        var values = Fault("days-with-cases.csv", new() { Absent = AbsentRows.Zero }).Numbers();
        Assert.Equal((28, 19), (values.Length, values.Sum()));
    }

    [Theory]
    [InlineData("day,cases|1,2|3,-|4,|5,NA|6,<5|9,1", "1=2 2=0 3=0 4=0 7=0 8=0 9=1")]
    [InlineData("date,cases|2023-03-06,1|2023-03-20,2|2023-03-27,3", "2023-03-06=1 2023-03-13=0 2023-03-20=2 2023-03-27=3")]
    [InlineData("date,cases|2023-03-06,1|2023-03-08,2|2023-03-10,3", "2023-03-06=1 2023-03-07=0 2023-03-08=2 2023-03-09=0 2023-03-10=3")]
    public void Only_absent_and_blank_cells_are_zero(string rows, string expected) =>
        Assert.Equal(expected, Rows(rows, new() { Absent = AbsentRows.Zero, Missing = ["<5"] }).Pairs());

    [Fact]
    public void Monday_can_hold_the_weekend()
    {
        var error = Error(() => new RtEstimates(Fault("monday-holds-weekend.csv"), Generation));
        Mentions(error, "--absent carried");
        Assert.DoesNotContain("--absent zero", error);
        var carried = Fault("monday-holds-weekend.csv", new() { Absent = AbsentRows.Carried });
        Close(1, new RtEstimates(carried, Generation).Points[^1].R.Value, 0.005);
        var result = new Likelihood(Model.Parse(Steady.Replace("at 10", "at 100")), carried);
        Assert.Equal(carried.Numbers(), result.Predictions.Select(expected => Math.Round(expected, 5)));
        Assert.NotEmpty(new RtEstimates(Fault("monday-holds-weekend.csv", new() { Absent = AbsentRows.Unobserved }), Generation).Points);
    }

    [Fact]
    public void Weekends_that_are_merely_unobserved_draw_no_advice()
    {
        var weekdays = Enumerable.Range(0, 28).Where(day => day % 7 < 5).Select(day => $"|{day + 1},{100 + 3 * day}");
        Assert.DoesNotContain(
            new RtEstimates(Rows("day,cases" + string.Concat(weekdays)), Generation).Warnings,
            warning => warning.Contains("--absent")
        );
    }

    [Fact]
    public void Withheld_cells_are_unobserved_when_named()
    {
        Refused(() => Fault("suppressed.csv").Values(), "line 2", "--missing '<5'");
        Assert.Equal([5, 9, 12, 10, 15, 11], Fault("suppressed.csv", new() { Missing = ["<5"] }).Numbers());
        Refused(() => Rows("day,cases|1,*|2,*|3,*|4,7").Values(), "--missing '*'");
        Assert.Equal([7], Rows("day,cases|1,*|2,-999.0|3,*|4,7", new() { Missing = ["*", "-999"] }).Numbers());
    }

    [Theory]
    [InlineData("day,cdf\n1,0.2\n2,0.7\n3,1", "cumulative")]
    [InlineData("pair,serial_interval\n1,3\n2,4\n3,2", "observed intervals")]
    public void Other_tables_are_not_taken_for_daily_probabilities(string text, string cause) =>
        Refused(() => DelayTable.Read(new Grid(InputFile.FromText("delay", text))), cause);

    [Fact]
    public void An_empty_column_is_an_error()
    {
        var outcome = Shell.Call("inspect", Files.Fault("empty-column.csv"));
        Assert.Equal(2, outcome.Code);
        Mentions(outcome.Errors, "has no values");
        Refused(() => new RtEstimates(Rows("day,hosp|1,|2,NA"), Generation), "has no values");
    }

    [Theory]
    [InlineData("\"\",\"x\"\n\"1\",0\n\"2\",0.2\n\"3\",0.5\n\"4\",0.3")]
    [InlineData("\"x\"\n\"1\" 0\n\"2\" 0.2\n\"3\" 0.5\n\"4\" 0.3")]
    [InlineData(",0\n0,0\n1,0.2\n2,0.5\n3,0.3")]
    [InlineData("x\n0\n0.2\n0.5\n0.3")]
    [InlineData("day,p\n1,0.2\n2,0.5\n3,0.3")]
    public void Row_names_are_not_days(string text)
    {
        using var scratch = new Scratch();
        var generation = GenerationTime.Load(scratch.Write("delay.csv", text));
        Close(2.1, generation.Mean, 1e-12);
        Close(1.282, new RtEstimates(Fault("growing.csv"), generation).Points[^1].R.Value, 0, 0.002);
    }
}
