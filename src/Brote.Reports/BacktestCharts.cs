using Brote.Inference.Forecasting;
using Brote.Numerics;

namespace Brote.Reports;

internal static class BacktestCharts
{
    private const int MaxPanels = 12;
    private const int FewestRowsBefore = 8;

    // A band is cut off at this many times the highest value or median, so that one wild forecast does not flatten the rest.
    private const double Headroom = 1.6;

    public static string Caption(Backtest backtest)
    {
        var forecasts = backtest.Entries[0].Forecasts;
        var variables = forecasts.DistinctBy(one => one.Row.Observation.Name).Count();
        var isThinned = ApartRounds(forecasts).Count < forecasts.DistinctBy(one => one.Round).Count();
        return "Each fan is one round's median with its 50% and 95% bands, and the points are the data as they stand now."
            + (isThinned ? " Rounds that would overlap are scored but not drawn." : "")
            + (variables > MaxPanels ? $" These are the {MaxPanels} largest of {Text.Count(variables)} series." : "")
            + (
                backtest.Plan.KnowsVersions
                    ? ""
                    : " The file does not say when its values became known, so each round saw them as they are now."
            );
    }

    public static IEnumerable<Chart> Forecasts(Backtest backtest)
    {
        var forecasts = backtest.Entries[0].Forecasts;
        Array.ForEach(backtest.Plan.Models, Words.Keep);
        var rounds = ApartRounds(forecasts);
        var series = forecasts.GroupBy(one => one.Row.Observation.Name).ToList();
        var largest = series.OrderByDescending(same => same.Sum(one => one.Row.Quantiles.Median)).Take(MaxPanels).ToHashSet();
        return series.Where(largest.Contains).Select(same => Panel(backtest, same, rounds, series.Count == 1));
    }

    public static IEnumerable<Chart> Scores(Backtest backtest)
    {
        Chart ByHorizon(string title, Func<BacktestScore, double> figure, double level, bool isLabelled)
        {
            var chart = new Chart(title, Chart.Half, 250).Titled($"{backtest.Data.Clock.Unit}s ahead");
            foreach (var (index, entry) in backtest.Entries.Index())
            {
                var points = entry.Horizons.Select(horizon => (horizon.Time, figure(horizon.Score))).ToList();
                chart
                    .Line(points, Chart.Colour(index), isLabelled && backtest.Entries.Count > 1 ? entry.Name : null)
                    .Points(points, Chart.Colour(index));
            }
            chart.Y.Maximum =
                1.05
                * backtest
                    .Entries.SelectMany(entry => entry.Horizons, (_, horizon) => figure(horizon.Score))
                    .Where(double.IsFinite)
                    .Append(level)
                    .Max();
            return chart.Level(level).FromZero();
        }
        return
        [
            ByHorizon("Score over the flat forecast's", score => score.RelativeScore, 1, isLabelled: true),
            ByHorizon("Outcomes in the 95% band, in per cent", score => 100 * score.Coverage95, 95, isLabelled: false),
        ];
    }

    private static HashSet<int> ApartRounds(PastForecast[] forecasts)
    {
        var shown = new HashSet<int>();
        var end = double.NegativeInfinity;
        foreach (var round in forecasts.GroupBy(one => one.Round, one => one.Row.Place).Where(round => round.Min() > end))
        {
            shown.Add(round.Key);
            end = round.Max();
        }
        return shown;
    }

    private static Chart Panel(Backtest backtest, IGrouping<string, PastForecast> forecasts, HashSet<int> rounds, bool isAlone)
    {
        var plan = backtest.Plan;
        var model = Array.FindIndex(plan.Models, own => own.Observations.Any(observation => observation.Name == forecasts.Key));
        var data = plan.Outcomes[model];
        var series = data.Series.First(own => plan.Models[model].Observations[own.Observation].Name == forecasts.Key);
        var all = series.Rows.Select(row => (Place: PredictedRow.PlaceOf(data, row.End), row.Value)).ToList();
        var first = forecasts.Min(one => one.Row.Place);
        var last = forecasts.Max(one => one.Row.Place);
        var before = Math.Max(FewestRowsBefore, forecasts.Max(one => one.Row.Step));
        List<(double Place, double Value)> points =
        [
            .. all.Where(row => row.Place < first).TakeLast(before),
            .. all.Where(row => row.Place >= first && row.Place <= last),
        ];

        var chart = new Chart(forecasts.Key, isAlone ? Chart.Wide : Chart.Half, isAlone ? 400 : 260, PredictedRow.ClockOf(data));
        var shown = forecasts.Where(one => rounds.Contains(one.Round) && one.Row.Quantiles.IsKnown).ToList();
        foreach (var (index, round) in shown.GroupBy(one => one.Round, one => (one.Row.Place, one.Row.Quantiles.Spread)).Index())
            chart.Fan(Visible([.. round], data.Interval), Chart.Colour(index % 2));
        var highest = shown.Select(one => one.Row.Quantiles.Median).Concat(points.Select(point => point.Value)).DefaultIfEmpty().Max();
        if (highest > 0 && shown.Exists(one => one.Row.Quantiles[0.975] > Headroom * highest))
            chart.Y.Maximum = Headroom * highest;
        return chart.Points(points, Chart.Ink, size: points.Count > 150 ? 1.5 : 2.2);
    }

    // A fan of one row would have no width.
    private static List<(double, Spread)> Visible(List<(double Place, Spread Spread)> fan, double interval) =>
        fan is [var only] ? [(only.Place - interval / 4, only.Spread), (only.Place + interval / 4, only.Spread)] : fan;
}
