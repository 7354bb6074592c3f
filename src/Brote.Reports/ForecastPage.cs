using Brote.Inference.Forecasting;
using Brote.Numerics;

namespace Brote.Reports;

internal static class ForecastPage
{
    public static string Write(Forecast forecast)
    {
        var problem = forecast.Fit.Problem;
        var clock = forecast.Fit.Problem.Data.Clock;
        var page = new Page(
            $"Forecast from {Path.GetFileName(problem.Model.Source.Name)}",
            $"Fitted to {clock.Label(problem.Data.End)}, run to {clock.Label(forecast.Times[^1])}"
        )
            .Warnings([.. forecast.Warnings, .. forecast.Fit.Warnings.Select(warning => $"From the fit: {warning}")])
            .Heading("Reports")
            .Note(
                "Median with 50% and 95% predictive intervals. They allow for the parameters' uncertainty and the noise, but not for the model being wrong."
            )
            .Charts(Observations(forecast));
        if (forecast.Scores.Count > 0)
            page.Heading("Score on the data held back")
                .Table(Tables.Scores(forecast.Scores))
                .Note(
                    "The weighted interval score is in the unit of the reports; lower is better, and it is comparable with the error of a point forecast."
                );
        if (forecast.Scenarios.Count > 1)
        {
            page.Heading("Scenarios")
                .Code(string.Join('\n', forecast.Options.Scenarios))
                .Table(Tables.Differences(forecast))
                .Note(
                    $"Changes apply from {clock.Label(forecast.From)}. Each difference is a total over the rows shown, taken path by path with the same random numbers; a negative one is cases averted."
                );
        }
        if (problem.Flat.HasWalks)
            page.Heading("Walks")
                .Charts(
                    problem
                        .Flat.Lets.Where(let => let.IsWalk)
                        .Take(FitCharts.MaxPanels)
                        .Select(walk => Scenarios(new Chart(walk.Name, Chart.Half, 240, clock), forecast, walk.Name))
                );
        return page.Heading("Compartments")
            .Charts(
                problem
                    .Flat.Compartments.Take(FitCharts.MaxPanels)
                    .Select(compartment => Scenarios(new Chart(compartment.Name, Chart.Third, 220, clock), forecast, compartment.Name))
            )
            .ToString();
    }

    public static IEnumerable<Chart> Observations(Forecast forecast)
    {
        var problem = forecast.Fit.Problem;
        Words.Keep(problem.Flat);
        Words.Keep(forecast.Scenarios.Skip(1));
        var first = 0;
        foreach (var series in problem.Data.Series.Take(FitCharts.MaxPanels))
        {
            var name = problem.Flat.Observations[series.Observation].Name;
            var from = first;
            var alone = problem.Data.Series.Length == 1;
            first += series.Rows.Length;
            var chart = new Chart(name, alone ? Chart.Wide : Chart.Half, alone ? 400 : 280, problem.Data.Clock);
            IEnumerable<(double, Spread)> fitted = series
                .Rows.Select((row, index) => (row.End, forecast.Fit.Predictive.Replicated[from + index]))
                .Where(point => point.End <= forecast.Times[0]);
            chart.Fan(fitted, Chart.Grey);
            var ownRows = forecast.Observed.Where(row => row.Observation.Name == name && row.Span > 1).ToList();
            if (RoundTargets.IsSlower(problem.Flat, problem.Data, series))
                chart.Fan(
                    ownRows.Select(row => (forecast.Times[row.Step - 1], row.Quantiles.Spread)),
                    Chart.Colour(0),
                    forecast.Scenarios[0]
                );
            else
                Scenarios(chart, forecast, name);
            yield return chart
                .Moment(forecast.From)
                .Points(FitCharts.Values(series.Rows), Chart.Ink, "data", 2.1)
                .Points(
                    FitCharts.Values(problem.HeldBack.Series[series.Observation].Rows.Where(row => row.End <= forecast.Times[^1])),
                    Chart.Colour(3),
                    "held back",
                    2.4
                );
        }
    }

    private static Chart Scenarios(Chart chart, Forecast forecast, string variable)
    {
        foreach (var (index, scenario) in forecast.Scenarios.Index())
            chart.Fan(forecast.Times.Zip(forecast[variable, scenario]), Chart.Colour(index), scenario);
        return chart;
    }
}
