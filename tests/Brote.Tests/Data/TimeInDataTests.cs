using Brote.Data;
using Brote.Inference;
using Brote.Models;

namespace Brote.Tests.Data;

public class TimeInDataTests
{
    private const string Steady = "compartment X = 0\nflow infection: -> X at 10\n";

    private static readonly Model Counted = Model.Parse(Steady + "observe cases ~ poisson(new(infection))");

    [Fact]
    public void Cases_do_not_pile_up_over_the_run_in_or_an_absent_row()
    {
        var result = Counted.Score("time,cases\n364,70\n371,70\n378,70\n392,70");
        Assert.All(result.Predictions, expected => Close(70, expected, 1e-9));
        Warns(result.Warnings, "absent at 385");
    }

    [Fact]
    public void Rates_are_refused_by_a_count_likelihood_and_kept_by_a_continuous_one()
    {
        Refused(() => Counted.Score("time,cases\n1,12\n2,3.75"), "line 3", "3.75", "continuous distribution");
        Assert.Equal(
            [3.75, -2],
            Model
                .Parse(Steady + "observe cases ~ normal(new(infection), 1)")
                .Score("time,cases\n1,3.75\n2,-2")
                .Data.Readings.Select(reading => reading.Row.Value)
        );
    }

    [Fact]
    public void A_running_total_spans_gaps_and_its_falls_are_corrections()
    {
        var result = new Likelihood(
            Counted,
            DataFile.Parse(
                "date,cases\n2020-03-01,50\n2020-03-02,60\n2020-03-03,\n2020-03-04,85\n2020-03-05,80\n2020-03-06,91",
                new() { Cumulative = true }
            )
        );
        Assert.Equal([10, 25, 11], result.Data.Readings.Select(reading => reading.Row.Value));
        Assert.Equal([10, 20, 10], result.Predictions.Select(expected => Math.Round(expected, 6)));
        Warns(result.Warnings, "left out 2020-03-05", "corrects");
    }

    [Fact]
    public void Counts_that_only_rise_are_queried() =>
        Warns(Counted.Score(Quick.Series("cases", [1, 3, 6, 9, 15, 22, 30, 31])).Warnings, "--cumulative");

    [Theory]
    [InlineData("time day from 2020-02-10", "week,cases\n2020-W07,1\n2020-W08,1", 7, 70)]
    [InlineData("time week", "date,cases\n2020-02-10,1\n2020-02-17,1", 1, 10)]
    [InlineData("time hour", "date,cases\n2020-02-10 06:00,1\n2020-02-10 12:00,1\n2020-02-10 18:00,1", 6, 60)]
    [InlineData("time day from 2020-02-01", "month,cases\n2020-02,1\n2020-03,1", 29, 290)]
    [InlineData("time day from 2020-02-10", "date,cases\n2020-02-10,1\n2020-02-11,1", 1, 10)]
    public void A_row_ends_its_interval_unless_it_is_a_numbered_period(string time, string data, double firstEnd, double firstCount)
    {
        var result = Model.Parse($"{time}\n{Counted.Text}").Score(data);
        Close(firstEnd, result.Data.Series[0].Rows[0].End, 1e-12);
        Close(firstCount, result.Predictions[0], 1e-9);
    }

    [Theory]
    [InlineData("time,cases[a],cases[b]\n1,3,4")]
    [InlineData("time,Cases_B,cases_a\n1,4,3")]
    [InlineData("time,a,b\n1,3,4")]
    [InlineData("time,g,cases\n1,b,4\n1,a,3\n1,other,9")]
    [InlineData("time,who,n\n1,b,4\n1,a,3")]
    public void Indexed_observations_find_their_columns_or_rows(string data) =>
        Assert.Equal(
            [3, 4],
            Model
                .Parse("group g = a, b\ncompartment I[g] = 1\nobserve cases[i in g] ~ poisson(I[i])")
                .Score(data)
                .Data.Readings.Select(reading => reading.Row.Value)
        );

    [Fact]
    public void A_column_of_another_name_is_not_taken_unasked()
    {
        Refused(() => Counted.Score("time,deaths\n1,3"), "no column for the observation 'cases'", "--column 'cases=deaths'");
        Assert.Equal(1, new Likelihood(Counted, DataFile.Parse("time,deaths\n1,3", new() { Columns = ["deaths"] })).Data.Count);
    }

    [Theory]
    [InlineData("time day from 2020-02-10", 1.5)]
    [InlineData("time year from 2020-02-10", 0.1)]
    [InlineData("time hour", 24)]
    public void One_simulated_run_is_valid_data(string time, double every)
    {
        var model = Model.Parse($"{time}\n{Counted.Text}");
        var result = model.Score(
            model.Csv(
                new()
                {
                    Until = 5 * every,
                    Every = every,
                    Seed = 1,
                }
            )
        );
        Assert.Equal(5, result.Data.Count);
        Assert.All(result.Predictions, expected => Close(10 * every, expected, 1e-5));
        Assert.Empty(result.Warnings);
    }
}
