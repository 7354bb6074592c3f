namespace Brote.Reports;

internal sealed record HistogramSeries(string? Label, double[] Values);

/// <summary>Histograms with the same bins, as shares of their values. Each bin of whole numbers holds equally many of them.</summary>
internal static class Histograms
{
    private const double FewestBins = 12;
    private const double MostBins = 60;

    public static void Draw(Chart chart, List<HistogramSeries> all)
    {
        var values = all.SelectMany(series => series.Values).DefaultIfEmpty().ToList();
        var least = values.Min();
        var range = values.Max() - least;
        var bins = Math.Clamp(2 * Math.Sqrt(all.Max(series => series.Values.Length)), FewestBins, MostBins);
        var isWhole = range == 0 || values.TrueForAll(double.IsInteger);
        var width = isWhole ? Math.Ceiling((range + 1) / bins) : range / (bins - 1);
        var start = least - (isWhole ? 0.5 : width / 2);
        chart.X.IsWhole = isWhole;
        chart.X.MinimumRange = FewestBins * width;
        foreach (var (index, series) in all.Index())
        {
            var shares = new double[(int)((least + range - start) / width) + 1];
            foreach (var value in series.Values)
                shares[(int)((value - start) / width)] += 1.0 / series.Values.Length;
            chart.Bars(shares, start, width, Chart.Colour(index, all.Count), Chart.IsInKey(index, all.Count) ? series.Label : null);
        }
        chart.Titled(y: "share of runs");
    }
}
