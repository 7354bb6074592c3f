using Brote.Inference;
using Brote.Inference.Forecasting;
using Brote.Models;
using Brote.Reproduction;
using Brote.Runs;

namespace Brote.Tests.Live;

public sealed class IncompleteFitTests : IDisposable
{
    private const int Today = 59;
    private const double Growth = 0.04;

    private static readonly LateReports Reports = new(Enumerable.Range(0, Today + 1).Select(Mean), _ => 3, 1);

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    private static double Mean(int day) => 100 * Math.Exp(Growth * (day + 1));

    private static Model Growing(string noise) =>
        Model.Parse(
            $"param r ~ normal(0, 0.1)\nparam I0 ~ lognormal(4, 2)\nparam s ~ lognormal(0, 3)\ncompartment I = I0\nflow f: -> I at 0.2 * I\nflow g: I -> at (0.2 - r) * I\nobserve cases ~ {noise}"
        );

    [Theory]
    [InlineData("poisson(I)")]
    [InlineData("negbinomial(I, s)")]
    [InlineData("normal(I, s * sqrt(I))")]
    [InlineData("lognormal(log(I), s / sqrt(I))")]
    public void A_fit_sees_through_incomplete_rows_and_forecasts_whole_ones(string noise)
    {
        var folder = new RunFolder(scratch["fit"]);
        var fit = folder.Run(Growing(noise), Reports.AsOf(Today), new() { Seed = 1 });
        Warns(fit.Warnings, "incomplete", "allowed for");
        Close(Growth, fit["r"].Spread.Mean, 0, 0.0015);
        var forecast = new Forecast(fit, new() { Ahead = 1 });
        Close(Mean(Today + 1), forecast["cases"][0].Median, 0.04);
        Assert.Equal(forecast.ToJson(), new Forecast(folder.Open(), new() { Ahead = 1 }).ToJson());
    }

    [Fact]
    public void Noise_that_cannot_be_thinned_leaves_the_rows_out()
    {
        var fit = Fit.Run(Growing("student_t(5, I, s * sqrt(I))"), Reports.AsOf(Today), new() { Seed = 1 });
        Warns(fit.Warnings, "left out the incomplete rows");
        Close(Growth, fit["r"].Spread.Mean, 0, 0.002);
    }

    // Euler-Lotka for a gamma generation time of shape 4 and rate 0.8.
    [Theory]
    [InlineData(RtMethod.Cori)]
    [InlineData(RtMethod.Renewal)]
    public void Rt_does_not_fall_where_reports_are_still_to_come(RtMethod method)
    {
        var rt = new RtEstimates(Reports.AsOf(Today), GenerationTime.Parse("gamma(4, 0.8)"), new() { Method = method, Seed = 1 });
        Close(Math.Pow(1 + Growth / 0.8, 4), rt.Points[^1].R.Value, 0.05);
        Assert.False(rt.IsDatedByInfection);
        Mentions(rt.ToJson(), "--delay");
    }
}
