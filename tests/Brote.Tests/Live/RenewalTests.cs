using Brote.Data;
using Brote.Numerics;
using Brote.Reproduction;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using static Brote.Tests.Live.LateReports;

namespace Brote.Tests.Live;

public sealed class RenewalTests : IDisposable
{
    private const int Days = 112;
    private const int BurnIn = 40;

    private static readonly double[] Generation = [0, 0.1, 0.2, 0.25, 0.2, 0.15, 0.1];
    private static readonly double[] Delay = [0, 0, 0.05, 0.1, 0.2, 0.25, 0.2, 0.1, 0.06, 0.04];
    private static readonly double[] Weekdays = [1.3, 1.2, 1.1, 1.1, 1, 0.7, 0.6];

    private readonly Scratch scratch = new();

    private GenerationTime GenerationTable => GenerationTime.Load(Table("generation.csv", Generation));

    private RtOptions Options => new() { Delay = ReportingDelay.Load(Table("delay.csv", Delay)), Seed = 1 };

    public void Dispose() => scratch.Dispose();

    private static double Wave(int day) => 1 + 0.25 * Math.Cos(Math.Max(0, day) / 14.0);

    // Local and imported reports by day, from a plain renewal equation.
    private static (double[] Local, double[] Imported) Simulate(Func<int, double> reproduction, int seed, double imports = 0)
    {
        var random = new Random(seed);
        var local = Enumerable.Repeat(30.0, BurnIn + Days).ToArray();
        for (var day = Generation.Length; day < local.Length; day++)
            local[day] = reproduction(day - BurnIn) * Generation.Select((share, lag) => share * (local[day - lag] + imports)).Sum();
        double Noisy(double mean) => mean == 0 ? 0 : Poisson.Sample(random, mean * Gamma.Sample(random, 100, 100));
        double Due(int day) => Weekdays[day % 7] * Delay.Select((share, lag) => share * local[BurnIn + day - lag]).Sum();
        return ([.. Enumerable.Range(0, Days).Select(day => Noisy(Due(day)))], [.. Enumerable.Range(0, Days).Select(_ => Noisy(imports))]);
    }

    private static DataFile File(IEnumerable<(int Day, double Count)> rows) =>
        DataFile.Parse("date,cases\n" + string.Concat(rows.Select(row => $"{Date(row.Day)},{Text.Exact(row.Count)}\n")));

    private static DataFile File(double[] counts, string form) =>
        form switch
        {
            "weekly" => File(counts.Chunk(7).Select((week, index) => (7 * index + 6, week.Sum()))),
            "gaps" => File(counts.Index().Where(row => row.Index % 11 != 5 && row.Index is < 50 or > 56)),
            _ => File(counts.Index()),
        };

    private static int DayOf(RtPoint point) => (point.Date.Value - First).Days;

    private string Table(string name, double[] shares) =>
        scratch.Write(name, "day,probability\n" + string.Concat(shares.Select((share, day) => $"{day},{Text.Exact(share)}\n")));

    [Theory]
    [InlineData("daily")]
    [InlineData("weekly")]
    [InlineData("gaps")]
    public void Rt_is_found_by_date_of_infection(string form)
    {
        var runs = Enumerable
            .Range(1, 3)
            .Select(seed => new RtEstimates(File(Simulate(Wave, seed).Local, form), GenerationTable, Options))
            .ToList();
        var points = runs.SelectMany(rt => rt.Points).Where(point => point.Day.Basis == RtBasis.Data).ToList();
        Assert.All(runs, rt => Assert.True(rt.Converged));
        Assert.All(runs, rt => Assert.Equal(Enumerable.Range(0, Days), rt.Points.Select(DayOf)));
        Assert.InRange(points.Average(point => Math.Abs(point.R.Value - Wave(DayOf(point)))), 0, 0.03);
        Assert.InRange(
            points.Average(point => point.R.Lower < Wave(DayOf(point)) && Wave(DayOf(point)) < point.R.Upper ? 1.0 : 0),
            0.85,
            1
        );
    }

    [Fact]
    public void Imported_cases_are_not_taken_for_transmission()
    {
        var (local, imported) = Simulate(_ => 0.6, 1, imports: 80);
        var file = DataFile.Parse(
            "date,cases,abroad\n"
                + string.Concat(local.Select((count, day) => $"{Date(day)},{Text.Exact(count)},{Text.Exact(imported[day])}\n"))
        );
        var rt = new RtEstimates(file, GenerationTable, Options with { ImportedColumn = "abroad" });
        Close(0.6, rt.Points.Average(point => point.R.Value), 0.03);
    }

    [Fact]
    public void Steady_growth_gives_its_rate_and_goes_on_in_the_forecast()
    {
        const double Rate = 0.03;
        var reproduction = 1 / Generation.Select((share, lag) => share * Math.Exp(-Rate * lag)).Sum();
        var counts = Simulate(_ => reproduction, 1).Local;
        var rt = new RtEstimates(File(counts.Index()), GenerationTable, Options with { Ahead = 7, Threads = 2 });
        Close(Rate, rt.Points[Days / 2].Day.GrowthRate.Value, 0, 0.008);
        Assert.Equal([RtBasis.Data, RtBasis.Partial, RtBasis.Forecast], rt.Points.Select(point => point.Day.Basis).Distinct());
        Assert.Equal(5, rt.Points.Count(point => point.Day.Basis == RtBasis.Partial));
        var nextWeek = rt.Renewal.Reports.Where(report => report.IsForecast).Sum(report => report.Predicted.Median);
        Close(counts[^14..].Sum() * Math.Exp(14 * Rate) / (1 + Math.Exp(7 * Rate)), nextWeek, 0.15);
        Assert.Equal(rt.ToJson(), new RtEstimates(File(counts.Index()), GenerationTable, Options with { Ahead = 7, Threads = 1 }).ToJson());
    }

    [Theory]
    [InlineData("daily")]
    [InlineData("weekly")]
    public void The_gradient_matches_differences(string form)
    {
        var incidence = Incidence.Read(File(Simulate(Wave, 1).Local, form), [], sharesCounts: false);
        double[] imports = [.. Enumerable.Repeat(3.0, incidence.Rows)];
        var model = new RenewalModel(new RenewalSeries(incidence, imports, GenerationTime.Parse("gamma(1.5, 0.5)"), Options.Delay));
        var rng = new Rng(1);
        double[] point = [.. Enumerable.Range(0, model.Dimension).Select(day => (day < model.Series.Days ? 5 : 0) + 0.05 * rng.Normal())];
        var scales = new RenewalScales(0.1, 0.2);
        var gradient = new double[point.Length];
        model.Evaluate(point, scales, gradient);
        double Moved(int index, double step) =>
            model.Evaluate([.. point.Select((value, at) => at == index ? value + step : value)], scales, []);
        Assert.All(gradient.Index(), slope => Close((Moved(slope.Index, 1e-5) - Moved(slope.Index, -1e-5)) / 2e-5, slope.Item, 1e-5, 1e-4));
    }

    [Fact]
    public void A_skyline_solves_as_its_dense_matrix_does()
    {
        const int Size = 12;
        var rng = new Rng(1);
        var skyline = new Skyline([.. Enumerable.Range(0, Size).Select(row => row == Size - 1 ? 0 : Math.Max(0, row - 2))]);
        var dense = Matrix<double>.Build.DenseIdentity(Size);
        for (var first = 0; first < Size; first++)
        {
            double[] piece = [.. Enumerable.Range(0, Math.Min(3, Size - first)).Select(_ => rng.Normal())];
            var column = Vector<double>.Build.Dense(Size, row => piece.ElementAtOrDefault(row - first));
            dense += 2 * column.OuterProduct(column);
            skyline.AddOuter(first, piece, 2);
            skyline.AddOuter(first, [1], 1);
        }
        double[] vector = [.. Enumerable.Range(0, Size).Select(_ => rng.Normal())];
        var expected = dense.Solve(Vector<double>.Build.DenseOfEnumerable(vector));
        Assert.True(skyline.Factor());
        skyline.Solve(vector);
        skyline.SolveTransposed(vector);
        Close(Math.Log(dense.Determinant()) / 2, skyline.LogDeterminant, 1e-10);
        Assert.All(vector.Index(), entry => Close(expected[entry.Index], entry.Item, 1e-9));
    }

    [Fact]
    public void Delays_add_and_unsuitable_input_is_refused()
    {
        var sum = ReportingDelay.Parse("gamma(mean = 4, sd = 2) + lognormal(mean = 3, sd = 1)");
        Close(7, sum.BySteps(1).Select((share, lag) => share * lag).Sum(), 0.005);
        Refused(() => new RtEstimates(File([(0, 1), (1, 2), (2, 1)]), GenerationTable, Options), "at least 10 cases");
        var cases = File(Simulate(Wave, 1).Local.Index());
        Refused(() => new RtEstimates(cases, GenerationTable, Options with { Window = 7 }), "no --window");
        Refused(() => new RtEstimates(cases, GenerationTable, new() { Delay = ReportingDelay.Parse("lognormal(7, 2)") }), "--delay");
    }
}
