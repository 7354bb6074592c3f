using Brote.Data;
using Brote.Inference;
using Brote.Inference.Forecasting;
using Brote.Inspecting;
using Brote.Nowcasting;
using Brote.Reproduction;
using Brote.Simulating;

namespace Brote.Reports;

/// <summary>Self-contained HTML pages and SVG pictures. They hold no script and load nothing.</summary>
public static class Report
{
    /// <summary>The codes of the languages that reports can be in.</summary>
    public static IReadOnlyList<string> Languages => Phrasebook.Languages;

    /// <summary>Makes a page or a picture in another language, as in <c>Report.In("es", () => Report.Html(fit))</c>.</summary>
    /// <exception cref="InputException">It is not one of <see cref="Languages"/>.</exception>
    public static string In(string language, Func<string> make) => Words.In(language, make);

    /// <summary>The page that a run folder holds as <c>report.html</c>.</summary>
    public static string Html(Fit fit) => FitPage.Write(fit);

    /// <summary>A page with the scenarios, their differences and any scores.</summary>
    public static string Html(Forecast forecast) => ForecastPage.Write(forecast);

    /// <summary>A page with the pooled or widened forecast, and each fit's own median.</summary>
    public static string Html(PooledForecast forecast) => PoolPage.Write(forecast);

    /// <summary>A page with the past forecasts over the data, and their scores.</summary>
    public static string Html(Backtest backtest) => BacktestPage.Write(backtest);

    /// <summary>A page with the profile, and how the other parameters move along it.</summary>
    public static string Html(Profile profile) => ProfilePage.Write(profile);

    /// <summary>A page with the rank histograms.</summary>
    public static string Html(Calibration calibration) => CalibrationPage.Write(calibration);

    /// <summary>A page with the estimates, their window and their sensitivity to it.</summary>
    public static string Html(R0Estimates estimates) => ReproductionPages.Write(estimates);

    /// <summary>A page with Rt over time.</summary>
    public static string Html(RtEstimates estimates) => RtPage.Write(estimates);

    /// <summary>A page with what the recent rows will come to.</summary>
    public static string Html(Nowcast nowcast) => NowcastPage.Write(nowcast);

    /// <summary>A page that ranks the groups by their Rt.</summary>
    public static string Html(Groups<RtEstimates> groups) => GroupPages.Of(groups).Html();

    /// <summary>A page that ranks the groups by their nowcast.</summary>
    public static string Html(Groups<Nowcast> groups) => GroupPages.Of(groups).Html();

    /// <summary>A page that ranks the groups by their R0.</summary>
    public static string Html(Groups<R0Estimates> groups) => GroupPages.Of(groups).Html();

    /// <summary>A page with generation times through the outbreak.</summary>
    public static string Html(Generations generations) => GenerationPages.Write(generations);

    /// <summary>A page with the generation times of several outbreaks, side by side.</summary>
    public static string Html(GenerationComparison comparison) => GenerationPages.Write(comparison);

    /// <summary>A page with every estimator's score.</summary>
    public static string Html(R0Study study) => ReproductionPages.Write(study);

    /// <summary>The data with their predictive bands.</summary>
    public static string Svg(Fit fit) => Chart.Document(new FitCharts(fit).Data());

    /// <summary>The forecast of each observation.</summary>
    public static string Svg(Forecast forecast) => Chart.Document(ForecastPage.Observations(forecast));

    /// <summary>The pooled or widened forecast of each observation.</summary>
    public static string Svg(PooledForecast forecast) => Chart.Document(PoolPage.Charts(forecast));

    /// <summary>The best entry's past forecasts over the data.</summary>
    public static string Svg(Backtest backtest) => Chart.Document(BacktestCharts.Forecasts(backtest));

    /// <summary>The profile with its cutoff and interval.</summary>
    public static string Svg(Profile profile) => Chart.Document([ProfilePage.Curve(profile)]);

    /// <summary>The rank histograms.</summary>
    public static string Svg(Calibration calibration) => Chart.Document(CalibrationPage.Charts(calibration));

    /// <summary>The window, and the estimate as it moves.</summary>
    public static string Svg(R0Estimates estimates) => Chart.Document(ReproductionPages.Charts(estimates));

    /// <summary>Rt above the cases.</summary>
    public static string Svg(RtEstimates estimates) => Chart.Document(RtPage.Charts(estimates));

    /// <summary>The reported counts with their nowcast, and the delays.</summary>
    public static string Svg(Nowcast nowcast) => Chart.Document(NowcastPage.Charts(nowcast));

    /// <summary>A small picture of each group's Rt.</summary>
    public static string Svg(Groups<RtEstimates> groups) => Chart.Document(GroupPages.Of(groups).Charts);

    /// <summary>A small picture of each group's nowcast.</summary>
    public static string Svg(Groups<Nowcast> groups) => Chart.Document(GroupPages.Of(groups).Charts);

    /// <summary>A small picture of each group's R0.</summary>
    public static string Svg(Groups<R0Estimates> groups) => Chart.Document(GroupPages.Of(groups).Charts);

    /// <summary>Forward and backward generation times, and the fitted distributions.</summary>
    public static string Svg(Generations generations) => Chart.Document(GenerationPages.Charts(generations));

    /// <summary>The generation times of several outbreaks on the same axes, and their trees.</summary>
    public static string Svg(GenerationComparison comparison) => Chart.Document(GenerationPages.Charts(comparison));

    /// <summary>The series, a heat map of the matrix, the network and its degrees, or the line list's cases and tree.</summary>
    public static string Svg(Inspection inspection) => Chart.Document(InspectionCharts.Of(inspection));

    /// <summary>The estimates against the truth, and the forward generation times.</summary>
    public static string Svg(R0Study study) => Chart.Document(ReproductionPages.Charts(study));

    /// <summary>Makes the runs and draws each variable's median and 95% band.</summary>
    public static string Svg(Simulation simulation)
    {
        var plot = new SimulationPlot();
        simulation.Write(new SimulationOutput { Summarise = true, OnSummary = plot.Add });
        return plot.ToSvg();
    }
}
