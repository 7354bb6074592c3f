using System.Globalization;
using System.Text;
using Brote.Data;
using Brote.Inference;
using Brote.Inference.Forecasting;
using Brote.Models;
using Brote.Reports;
using Brote.Runs;
using Brote.Sampling;
using MathNet.Numerics.Distributions;
using static Brote.Tests.Live.LateReports;

namespace Brote.Tests.Inference;

public sealed class BacktestTests : IDisposable
{
    // With a gamma prior on a steady rate, the forecast is a known negative binomial.
    private const string Steady = """
        param rate ~ gamma(2, 0.1)
        compartment X = 0
        flow arrival: -> X at rate
        observe cases ~ poisson(new(arrival))
        """;

    private static readonly int[] Cases = [18, 25, 17, 22, 30, 19, 21, 16, 24, 35, 20, 12];
    private static readonly FitOptions Quick = new() { Method = Method.Map, Seed = 1 };

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    private static string Daily(IEnumerable<int> cases) =>
        "date,cases\n" + string.Concat(cases.Select((count, day) => $"{Date(day)},{count}\n"));

    private static Backtest Run(string model, DataFile data, double ahead, params int[] days) =>
        new(
            [Model.Parse(model)],
            data,
            new()
            {
                Ahead = ahead,
                Rounds = [.. days.Select(Date)],
                Fit = Quick,
                Paths = 400,
            }
        );

    private static List<Dictionary<string, string>> Rows(Action<Stream> write)
    {
        using var stream = new MemoryStream();
        write(stream);
        var lines = Encoding.UTF8.GetString(stream.ToArray()).Split('\n')[..^1].Select(line => line.Split(',')).ToList();
        return [.. lines.Skip(1).Select(cells => lines[0].Zip(cells).ToDictionary())];
    }

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    private static Forecast ForecastOf(string model, IEnumerable<int> cases) =>
        new(Fit.Run(Model.Parse(model), DataFile.Parse(Daily(cases)), Quick), new() { Ahead = 2, Paths = 4000 });

    [Fact]
    public void Scores_are_those_of_the_exact_predictive_distribution()
    {
        var options = new BacktestOptions
        {
            Ahead = 2,
            From = Date(3),
            Every = 3,
            Paths = 20_000,
            Fit = new() { Seed = 1 },
        };
        var backtest = new Backtest([Model.Parse(Steady)], DataFile.Parse(Daily(Cases)), options);
        double Exact(int round, int ahead)
        {
            var rate = 0.1 + round + 1;
            var law = new NegativeBinomial(2 + Cases[..(round + 1)].Sum(), rate / (rate + 1));
            int Quantile(double level) => Enumerable.Range(0, 200).First(count => law.CumulativeDistribution(count) >= level);
            var observed = Cases[round + ahead];
            double Interval(double alpha) =>
                alpha / 2 * (Quantile(1 - alpha / 2) - Quantile(alpha / 2))
                + Math.Max(0, Quantile(alpha / 2) - observed)
                + Math.Max(0, observed - Quantile(1 - alpha / 2));
            double[] alphas = [0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9];
            return (Math.Abs(observed - Quantile(0.5)) / 2.0 + alphas.Sum(Interval)) / 11.5;
        }
        int[] rounds = [3, 6, 9];
        Assert.Equal(rounds.Select(Date), backtest.Rounds);
        Assert.All(
            backtest.Entries[0].ByHorizon,
            horizon => Close(rounds.Average(round => Exact(round, (int)horizon.Key)), horizon.Value.WeightedIntervalScore, 0.03)
        );
    }

    [Fact]
    public void The_flat_forecast_takes_each_past_change_with_either_sign()
    {
        // Its quantiles are 90 below the median and 110 above, and 130 comes.
        var row = Rows(Run(Steady, DataFile.Parse(Daily([100, 110, 100, 110, 100, 130])), 1, 4).WriteCsv).Single();
        var below = Quantiles.HubLevels.Where(level => level < 0.5).Sum();
        Close(2 * (40 * below + 30 * 0.5 + 20 * (11 - below)) / 23, Number(row["flat_wis"]), 1e-9);
    }

    [Theory]
    [InlineData("version")]
    [InlineData("reported")]
    [InlineData("list")]
    [InlineData("plain")]
    public void Rows_published_after_a_round_cannot_change_its_forecast(string layout)
    {
        const int Round = 40;
        var reports = new Live.LateReports(Enumerable.Repeat(20.0, 50), _ => 2, 1);
        var (file, options, column) = layout switch
        {
            "version" => (reports.Versions, new DataOptions { VersionColumn = "version" }, 1),
            "reported" => (reports.Counts, new DataOptions { ReportedColumn = "reported" }, 1),
            "list" => (reports.LineList, new DataOptions { ReportedColumn = "reported", Count = true }, 1),
            _ => (Daily(reports.Finals.Select(count => (int)count)), new DataOptions(), 0),
        };
        var lines = file.Split('\n')[..^1];
        var known = lines.Where((line, at) => at == 0 || string.CompareOrdinal(line.Split(',')[column], Date(Round)) <= 0).ToList();
        var inflated = lines.Except(known).Select(line => layout == "list" ? $"{line}\n{line}" : line + "0");
        IEnumerable<string> Forecasts(IEnumerable<string> rows) =>
            Rows(Run(Steady, DataFile.Parse(string.Join('\n', rows), options), 5, Round).WriteCsv)
                .Select(row => $"{row["date"]} {row["mean"]} {row["q2.5"]} {row["q97.5"]}");
        Assert.Equal(5, Forecasts(known).Count());
        Assert.Equal(Forecasts(known), Forecasts(lines));
        Assert.Equal(Forecasts(known), Forecasts(known.Concat(inflated)));
    }

    [Fact]
    public void A_hub_file_counts_its_horizons_from_the_row_after_the_round()
    {
        var model = Model.Parse(
            """
            group location = 01, 06
            param rate[location] ~ gamma(2, 0.1)
            compartment X[location] = 0
            flow arrival[s in location]: -> X[s] at rate[s]
            observe cases[s in location] ~ poisson(new(arrival[s]))
            """
        );
        var weeks = Enumerable.Range(0, 8).Select(week => $"{Date(7 * week + 5)},01,70\n{Date(7 * week + 5)},06,700\n");
        var options = new BacktestOptions
        {
            Ahead = 14,
            Rounds = ["2024-02-07"],
            Fit = Quick,
            Hub = new() { Targets = ["wk inc"] },
        };
        var rows = Rows(new Backtest([model], DataFile.Parse("date,location,cases\n" + string.Concat(weeks)), options).WriteCsv);
        Assert.Equal(2 * 2 * 23, rows.Count);
        Assert.Equal(
            ["2024-02-10 0 2024-02-10", "2024-02-10 1 2024-02-17"],
            rows.Select(row => $"{row["reference_date"]} {row["horizon"]} {row["target_end_date"]}").Distinct()
        );
        Assert.All(
            rows.Where(row => row["output_type_id"] == "0.5"),
            row => Close(row["location"] == "01" ? 70 : 700, Number(row["value"]), 0.04)
        );
    }

    [Fact]
    public void A_hub_dates_a_numbered_week_by_its_last_day()
    {
        var weeks = "year,week,cases\n" + string.Concat(Cases.Select((count, week) => $"2024,{week + 1},{count}\n"));
        var options = new BacktestOptions
        {
            Ahead = 14,
            Rounds = ["2024-02-17"],
            Fit = Quick,
            Hub = new() { Targets = ["x"] },
        };
        var rows = Rows(new Backtest([Model.Parse(Steady)], DataFile.Parse(weeks, new() { Weeks = WeekSystem.Mmwr }), options).WriteCsv);
        Assert.Equal(
            ["2024-02-17 1 2024-02-24", "2024-02-17 2 2024-03-02"],
            rows.Select(row => $"{row["reference_date"]} {row["horizon"]} {row["target_end_date"]}").Distinct()
        );
    }

    [Fact]
    public void A_weekly_series_beside_a_daily_one_is_forecast_by_weeks()
    {
        var model = Model.Parse(Steady + "\nobserve deaths ~ poisson(new(arrival))");
        var deaths = scratch.Write("deaths.csv", $"date,deaths\n{Date(-4)},140\n{Date(3)},140\n{Date(10)},140\n");
        var data = DataFile.LoadAll([scratch.Write("cases.csv", Daily(Enumerable.Repeat(20, 14))), deaths]);
        var hub = new HubLayout { Targets = ["deaths=d"] };
        var forecast = new PooledForecast([new Forecast(Fit.Run(model, data, Quick), new() { Ahead = 14 })]);
        var backtest = new Backtest(
            [model],
            data,
            new()
            {
                Ahead = 14,
                Rounds = [Date(13)],
                Fit = Quick,
                Hub = hub,
            }
        );
        foreach (var rows in new[] { Rows(output => forecast.WriteHub(output, hub)), Rows(backtest.WriteCsv) })
        {
            var medians = rows.FindAll(row => row["output_type_id"] == "0.5");
            Assert.Equal([$"0 {Date(17)}", $"1 {Date(24)}"], medians.Select(row => $"{row["horizon"]} {row["target_end_date"]}"));
            Assert.All(medians, row => Close(140, Number(row["value"]), 0.03));
        }
    }

    [Fact]
    public void The_flat_forecast_is_not_held_to_an_incomplete_row()
    {
        var reports = new Live.LateReports(Enumerable.Repeat(200.0, 70), _ => 1.5, 1);
        var row = Rows(Run(Steady, DataFile.Parse(reports.Counts, new() { ReportedColumn = "reported" }), 1, 50).WriteCsv).Single();
        // Four tenths of the last row are in, so a forecast that stayed there would be 120 out.
        Assert.InRange(Number(row["flat_wis"]), 0, 40);
    }

    [Fact]
    public void Later_rows_do_not_decide_the_spacing_and_a_part_of_a_week_is_not_scored()
    {
        var weekly = "date,cases\n" + string.Concat(Enumerable.Range(0, 4).Select(week => $"{Date(7 * week)},140\n"));
        var daily = string.Concat(Enumerable.Range(22, 30).Select(day => $"{Date(day)},20\n"));
        Close(140, Number(Rows(Run(Steady, DataFile.Parse(weekly + daily), 7, 14).WriteCsv).Single()["q50"]), 0.05);
        var list = "date\n" + string.Concat(Enumerable.Range(0, 30 * 5).Select(one => Date(one / 5) + "\n"));
        Assert.Equal(1, Run(Steady, DataFile.Parse(list, new() { Count = true, Interval = 7 }), 14, 20).Entries[0].Overall.Forecasts);
    }

    [Fact]
    public void History_forgets_old_rows_and_the_calendar_stays_true()
    {
        var model = Steady.Replace("at rate", "at rate * day_of_year(t)");
        var cases = Enumerable.Range(0, 40).Select(day => day < 20 ? 1 : 100 * day + 50);
        var fit = Fit.Run(Model.Parse(model), DataFile.Parse(Daily(cases), new() { TimesAreStarts = true }), Quick with { History = 10 });
        Assert.Equal(10, fit.Predictions.Count);
        Close(100, fit["rate"].Spread.Median, 0.03);
        Refused(() => Fit.Run(Model.Parse(model), DataFile.Parse("t,cases\n1,2\n2,3\n"), Quick), "day_of_year needs dates");
    }

    [Fact]
    public void Models_are_ranked_with_their_pool_on_the_same_forecasts()
    {
        Model[] models = [Model.Parse(Steady.Replace("gamma(2, 0.1)", "gamma(5000, 100)")), Model.Parse(Steady)];
        var options = new BacktestOptions
        {
            Ahead = 2,
            Rounds = ["2023-06-01", Date(5), Date(8)],
            Fit = Quick,
        };
        var backtest = new Backtest(models, DataFile.Parse(Daily(Cases)), options);
        Assert.Equal("pool", backtest.Entries[1].Name);
        Assert.EndsWith("(2)", backtest.Entries[0].Name);
        Assert.All(backtest.Entries, entry => Assert.Equal(4, entry.Overall.Forecasts));
        Warns(backtest.Warnings, "no forecast at 2023-06-01");
        Mentions(Report.Html(backtest), "Ranking", "By horizon");
    }

    [Fact]
    public void A_pool_is_the_mixture_of_its_members()
    {
        static Forecast Near(int mean) => ForecastOf(Steady.Replace("gamma(2, 0.1)", $"gamma({mean}e6, 1e6)"), Cases);
        var pool = new PooledForecast([Near(20), Near(30), Near(60)])["cases"][0];
        double Quantile(double level) =>
            Enumerable.Range(0, 200).First(count => new[] { 20, 30, 60 }.Average(mean => Poisson.CDF(mean, count)) >= level);
        Assert.All(
            new[] { (0.025, pool.Lower95), (0.25, pool.Lower50), (0.5, pool.Median), (0.75, pool.Upper50), (0.975, pool.Upper95) },
            pair => Close(Quantile(pair.Item1), pair.Item2, 0, 1)
        );
        Close(110 / 3.0, pool.Mean, 0.01);
        Refused(() => new PooledForecast([Near(20), ForecastOf(Steady, Cases[1..])]), "different rows");
    }

    [Fact]
    public void Widening_gives_a_poisson_model_the_bands_of_its_overdispersed_data()
    {
        var law = new Gamma(25, 25.0 / 1000, new Random(1));
        int[] cases = [.. Enumerable.Range(0, 400).Select(_ => (int)law.Sample())];
        var record = Run(Steady, DataFile.Parse(Daily(cases)), 50, 99, 149, 199, 249, 299, 349).ToJson();
        var forecast = ForecastOf(Steady, cases);
        var widened = new PooledForecast([forecast], record);
        Assert.InRange(forecast["cases"][0].Upper95, 1000, 1100);
        // Forty outcomes set each factor, and the 95% band is then the widest of their misses but one.
        Close(law.InverseCumulativeDistribution(0.975), widened["cases"][0].Upper95, 0.15);
        Close(law.InverseCumulativeDistribution(0.25), widened["cases"][0].Lower50, 0.06);
        Mentions(Report.Html(widened), "widened");
        Refused(() => new PooledForecast([forecast], forecast.ToJson()), "this is not that");
    }

    [Fact]
    public void A_stochastic_model_goes_on_from_its_filtered_state()
    {
        const string Deaths = """
            engine binomial
            param hazard ~ gamma(1000, 10000)
            compartment X = 2000
            flow death: X -> at hazard * X
            observe cases ~ poisson(X)
            """;
        int[] alive = [1810, 1637, 1482, 1341, 1213, 1098];
        var options = new BacktestOptions
        {
            Ahead = 2,
            Rounds = [Date(3)],
            Paths = 400,
            Fit = new()
            {
                Seed = 1,
                Draws = 100,
                Warmup = 100,
            },
        };
        var rows = Rows(new Backtest([Model.Parse(Deaths)], DataFile.Parse(Daily(alive)), options).WriteCsv);
        Assert.Equal(2, rows.Count);
        Assert.All(rows, row => Close(Number(row["observed"]), Number(row["mean"]), 0.015));
    }

    [Fact]
    public void An_interrupted_backtest_keeps_its_rounds_and_ends_as_an_unbroken_one()
    {
        var options = new BacktestOptions
        {
            Ahead = 2,
            From = Date(3),
            Every = 1,
            Fit = Quick with { Threads = 1 },
        };
        var folder = new ScratchFolder { Parent = scratch.Folder };
        Backtest Attempt(BacktestOptions own, CancellationToken token) =>
            folder.Backtest([Model.Parse(Steady)], DataFile.Parse(Daily(Cases)), own, token);
        using var stop = new CancellationTokenSource();
        void Interrupt(string activity, double share)
        {
            // Work that is over in a moment is not saved.
            Thread.Sleep(share == 0 ? 600 : 0);
            if (share > 0.3)
                stop.Cancel();
        }
        Assert.ThrowsAny<OperationCanceledException>(() =>
            Attempt(options with { Fit = options.Fit with { Progress = Interrupt } }, stop.Token)
        );
        Assert.NotEmpty(Directory.GetFiles(Directory.GetDirectories(scratch.Folder).Single(), "rounds.*"));
        var unbroken = new Backtest([Model.Parse(Steady)], DataFile.Parse(Daily(Cases)), options with { Fit = Quick with { Threads = 3 } });
        Assert.Equal(unbroken.ToJson(), Attempt(options, CancellationToken.None).ToJson());
        Assert.Empty(Directory.GetDirectories(scratch.Folder));
    }

    [Theory]
    [InlineData("--ahead 2", "either --rounds")]
    [InlineData("--ahead 2 --rounds 5", "takes dates")]
    [InlineData("--ahead 2 --from 2024-05-01", "leaves nothing to score")]
    [InlineData("--ahead 2 --rounds 2025-01-05", "too long before")]
    [InlineData("--ahead 2 --rounds 2024-01-05 --hub deaths=x", "no observation 'deaths'")]
    public void Bad_requests_are_refused(string flags, string message)
    {
        var outcome = Shell.Call(["backtest", scratch.Write("m.epi", Steady), scratch.Write("d.csv", Daily(Cases)), .. flags.Split(' ')]);
        Mentions(outcome.Errors, message);
    }

    [Fact]
    public void A_table_gives_one_column_of_a_list_of_places()
    {
        scratch.Write("places.csv", "code,name,people\n06,California,39\n02,Alaska,0.7\n01,Alabama,5\n");
        Model Of(string labels) =>
            Model.Parse(
                $"group s = {labels}\nparam N[s] = table(\"places.csv\", column = \"people\")\ncompartment X[i in s] = N[i]\nflow f[i in s]: X[i] -> at X[i]",
                scratch.Folder
            );
        var run = new Simulating.Simulation(Of("01, 06"), new() { Until = 1 }).Run();
        Assert.Equal([5, 39], new[] { run["X[01]"][0], run["X[06]"][0] });
        Assert.ThrowsAny<InputException>(() => Of("01, 07"));
    }
}
