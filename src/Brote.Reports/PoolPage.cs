using Brote.Inference.Forecasting;

namespace Brote.Reports;

internal static class PoolPage
{
    // The picture shows this many times as many rows of data as of forecast, and at least so many.
    private const int Context = 4;
    private const int FewestRows = 30;

    public static string Write(PooledForecast pool)
    {
        var clock = pool.Data.Clock;
        var mixture = pool.Members.Count > 1 ? " The fits are mixed with equal weights, and the thin lines are their own medians." : "";
        var widening = pool.IsWidened
            ? " The bands are widened so that they would have held those shares of the outcomes in a backtest."
            : " The bands do not allow for the models being wrong.";
        var page = new Page(
            $"Forecast from {Text.List(pool.Members.Select(PooledForecast.NameOf))}",
            $"Fitted to {clock.Label(pool.Data.End)}, run to {clock.Label(pool.Times[^1])}"
        )
            .Warnings(pool.Warnings)
            .Note($"Median with 50% and 95% predictive intervals.{mixture}{widening}")
            .Charts(Charts(pool));
        if (pool.Scores.Count > 0)
            page.Heading("Score on the data held back").Table(Tables.Scores(pool.Scores));
        return page.ToString();
    }

    public static IEnumerable<Chart> Charts(PooledForecast pool)
    {
        var problem = pool.Members[0].Fit.Problem;
        Words.Keep(problem.Flat);
        var times = pool.Times;
        var isAlone = pool.Variables.Count == 1;
        foreach (var name in pool.Variables.Take(FitCharts.MaxPanels))
        {
            var series = Array.FindIndex(problem.Flat.Observations, observation => observation.Name == name);
            var chart = new Chart(name, isAlone ? Chart.Wide : Chart.Half, isAlone ? 400 : 280, problem.Data.Clock).Fan(
                pool.Bands.Where(row => row.Variable == name).Select(row => (row.Time, row.Band)),
                Chart.Colour(0),
                pool.Members.Count > 1 ? Backtest.PoolName : "forecast"
            );
            foreach (var (index, member) in pool.Members.Index().Where(_ => pool.Members.Count > 1))
                chart.Line(
                    member.Observed.Where(row => row.Observation.Name == name).Select(row => (times[row.Step - 1], row.Quantiles.Median)),
                    Chart.Colour(index + 1),
                    PooledForecast.NameOf(member),
                    thickness: 1
                );
            yield return chart
                .Moment(problem.Data.End)
                .Points(
                    FitCharts.Values(problem.Data.Series[series].Rows.TakeLast(Math.Max(FewestRows, Context * times.Count))),
                    Chart.Ink,
                    "data",
                    2.1
                )
                .Points(
                    FitCharts.Values(problem.HeldBack.Series[series].Rows.Where(row => row.End <= times[^1])),
                    Chart.Grey,
                    "held back",
                    2.4
                );
        }
    }
}
