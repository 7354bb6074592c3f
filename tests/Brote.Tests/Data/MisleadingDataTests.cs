using Brote.Data;
using Brote.Inference;
using Brote.Models;

namespace Brote.Tests.Data;

public class MisleadingDataTests
{
    private const string Steady = "time day from 2020-01-01\ncompartment X = 0\nflow f: -> X at 10\nobserve cases ~ poisson(new(f))";
    private const string ByAge =
        "group age = young, old\ncompartment X[age] = 0\nflow f[a in age]: -> X[a] at 10\nobserve cases[a in age] ~ poisson(new(f[a]))";

    [Fact]
    public void A_zero_in_a_running_total_is_a_blank()
    {
        var warnings = new List<string>();
        var counts = DataFile.Parse("time,cases\n1,100\n2,200\n3,0\n4,400\n5,500").Reader.Read(1).Differenced(warnings);
        Assert.Equal([(1, 2, 100), (2, 4, 200), (4, 5, 100)], counts.Reports.Select(row => ((int)row.Start, (int)row.End, (int)row.Value)));
        Warns(warnings, "is 0 at 3");
    }

    [Fact]
    public void Dates_that_begin_their_weeks_are_noticed_and_can_be_said_to()
    {
        const string Weeks = "week_start,cases\n2020-01-06,70\n2020-01-13,70\n2020-01-20,70";
        Warns(Model.Parse(Steady).Score(Weeks).Warnings, "--time-is-start");
        Close(
            3 * MathNet.Numerics.Distributions.Poisson.PMFLn(70, 70),
            new Likelihood(Model.Parse(Steady), DataFile.Parse(Weeks, new() { TimesAreStarts = true })).Value,
            1e-9
        );
    }

    [Fact]
    public void A_long_file_says_which_groups_are_sparse_or_unused()
    {
        var warnings = Model
            .Parse(ByAge)
            .Score("time,age,cases\n1,young,9\n2,young,9\n3,young,9\n4,young,9\n2,old,9\n4,old,9\n4,unknown,30")
            .Warnings;
        Warns(warnings, "spaced differently", "2 in 'cases (old)'");
        Warns(warnings, "left out", "'unknown'");
    }

    [Fact]
    public void A_matrix_with_other_labels_says_how_it_was_read()
    {
        using var scratch = new Scratch();
        scratch.Write("mixing.csv", ",65+,0-64\n65+,1,2\n0-64,3,4\n");
        Warns(
            Model.Parse(ByAge + "\nparam C[age, age] = table(\"mixing.csv\")", scratch.Folder).Score("time,young,old\n1,9,9").Warnings,
            "'65+' as young"
        );
    }

    [Fact]
    public void A_weekly_column_in_a_daily_file_can_have_its_own_interval()
    {
        var data = DataFile.Parse(
            "time,cases,deaths\n" + string.Concat(Enumerable.Range(1, 21).Select(day => $"{day},10,{(day % 7 == 0 ? "70" : "")}\n")),
            new() { Intervals = new Dictionary<string, double> { ["deaths"] = 7 } }
        );
        Assert.Equal(
            [10, 70],
            new Likelihood(Model.Parse(Steady + "\nobserve deaths ~ poisson(new(f))"), data)
                .Predictions.Select(value => Math.Round(value))
                .Distinct()
        );
    }

    [Fact]
    public void Calendar_years_cover_themselves() =>
        Assert.Equal(
            [3660, 3650],
            Model.Parse(Steady).Score("year,cases\n2020,3600\n2021,3600").Predictions.Select(value => Math.Round(value))
        );

    [Fact]
    public void A_month_is_kept_until_its_last_day() =>
        Assert.Equal(
            3,
            Fit.Prepare(
                Model.Parse(Steady.Replace("at 10", "at rate") + "\nparam rate ~ gamma(2, 1)"),
                DataFile.Parse("month,cases\n2020-01,310\n2020-02,290\n2020-03,310\n2020-04,300"),
                new() { Until = "2020-03-31" }
            ).Data.Count
        );

    [Fact]
    public void Weights_are_read_from_attributes() =>
        Close(
            Math.Sqrt(4.25),
            Brote
                .Networks.GraphFile.Read(
                    InputFile.FromText("edges", "a b {'weight': 2}\nb c {'kind': 'home', 'weight': 0.5}\n"),
                    new() { Weighted = true }
                )
                .SpectralRadius,
            1e-6
        );

    [Fact]
    public void Monthly_forecasts_keep_to_the_calendar()
    {
        var model = Model.Parse(Steady.Replace("at 10", "at rate") + "\nparam rate ~ normal(10, 1e-4)");
        var fit = Fit.Run(model, DataFile.Parse("month,cases\n2020-01,310\n2020-02,290\n2020-03,310\n2020-04,300"), new() { Seed = 1 });
        Assert.Equal(
            [310, 300, 310],
            new Brote.Inference.Forecasting.Forecast(fit, new() { Ahead = 92 })["f"].Select(band => Math.Round(band.Median))
        );
    }
}
