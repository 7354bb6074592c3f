using Brote.Inference;

namespace Brote.Reports;

internal static class CalibrationPage
{
    public static string Write(Calibration calibration)
    {
        Words.Keep(calibration.Problem.Flat);
        return new Page(
            $"Calibration of {Path.GetFileName(calibration.Problem.Model.Source.Name)}",
            $"{Text.Count(calibration.Replicates, "simulated data set")} fitted by {calibration.Problem.MethodName}"
        )
            .Verdict(calibration.Passed ? Tone.Good : Tone.Bad, Headline(calibration), "", calibration.Warnings)
            .Table(Tables.Calibration(calibration))
            .Heading("Ranks")
            .Note("Where each true value fell among its posterior draws. About 19 bars in 20 should end inside the grey band.")
            .Charts(Charts(calibration))
            .ToString();
    }

    public static string Headline(Calibration calibration) =>
        calibration.Passed ? "The ranks are consistent with a calibrated method." : "The method is not calibrated for this model.";

    public static IEnumerable<Chart> Charts(Calibration calibration) =>
        calibration
            .Variables.Take(FitCharts.MaxPanels)
            .Select(variable =>
            {
                Words.Keep(variable.Name);
                var bins = variable.Histogram.Count;
                var even = variable.Histogram.Average();
                var margin = 1.96 * Math.Sqrt(even * (1 - 1.0 / bins));
                return new Chart(variable.Name, Chart.Third, 200)
                    .Band([(0, even - margin, even + margin), (100, even - margin, even + margin)], Chart.Grey, 0.25)
                    .Bars(variable.Histogram.Select(count => (double)count), 0, 100.0 / bins, Chart.Colour(0))
                    .Titled("rank");
            });
}
