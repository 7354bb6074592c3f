using Brote.Inference;
using Brote.Models;
using Brote.Numerics;
using Brote.Symbolic;

namespace Brote.Reports;

/// <summary>The posterior of a fit's parameters, of its constant lets and of what they imply.</summary>
internal sealed class ParameterCharts(Fit fit)
{
    // A group is shown as one picture from this size on.
    private const int ForestSize = 4;

    private const int MaxTrees = 60;
    private const int MaxForests = 12;
    private const int Bins = 36;

    /// <summary>The parameters and lets with several elements, by their name.</summary>
    public List<IGrouping<string, string>> Groups =>
        field ??= [.. Tables.Shown(fit).GroupBy(FitCharts.BaseName).Where(same => same.Count() >= ForestSize)];

    public Parameter[] Singles => field ??= Array.FindAll(FitCharts.Shown(fit), parameter => !IsInGroup(parameter.Name));

    public IEnumerable<Chart> Marginals()
    {
        var values = new Evaluator([.. fit.Problem.Flat.Parameters.Select(parameter => fit[parameter.Name].Spread.Median)]);
        foreach (var parameter in Singles.Take(FitCharts.MaxPanels))
        {
            var spread = fit[parameter.Name].Spread;
            var low = values[parameter.Low];
            var high = values[parameter.High];
            if (Histogram.Of(fit.Draws.Column(parameter.Name), spread, low, high) is not { } histogram)
                continue;
            // The view takes in the middle of the prior, but not at the price of making the posterior a spike.
            var prior = parameter.Prior.At(values);
            var reach = spread.Upper95 - spread.Lower95;
            var from = Math.Min(histogram.Start, Math.Max(prior.Quantile(0.05, low, high), histogram.Start - 2 * reach));
            var to = Math.Max(
                histogram.Start + Bins * histogram.Width,
                Math.Min(prior.Quantile(0.95, low, high), spread.Upper95 + 2.4 * reach)
            );
            if (fit.Problem.TruthOf(parameter.Name) is { } truth)
            {
                from = Math.Min(from, double.MaxNumber(low, truth));
                to = Math.Max(to, double.MinNumber(high, truth));
            }
            var curve = Enumerable
                .Range(0, 60)
                .Select(step => from + (to - from) * (step + 0.5) / 60)
                .Select(x => (X: x, Density: Math.Exp(prior.LogDensity(x)) / prior.Mass(low, high)))
                .ToList();
            var chart = Bars(parameter.Name, parameter.Name, histogram, fit.Problem.Options.PriorOnly ? "draws" : "posterior")
                .Line(curve, Chart.Colour(1), "prior");
            var top = histogram.Heights.Max();
            chart.Y.Maximum = 1.05 * Math.Max(top, Math.Min(curve.Max(point => point.Density), 2 * top));
            yield return chart;
        }
    }

    /// <summary>The constant lets, and the figures of the analysis that are not times.</summary>
    public IEnumerable<Chart> Derived()
    {
        var lets = Tables
            .Shown(fit)
            .Except(fit.Problem.Flat.Parameters.Select(parameter => parameter.Name))
            .Where(name => !IsInGroup(name))
            .ToList();
        var figures = fit.AnalysisDraws.Where(figure => !Tables.IsTime(figure.Key) && !lets.Contains(figure.Key));
        var all = lets.Select(name => (Name: name, Title: name, Draws: fit.Draws.Column(name), fit[name].Spread))
            .Concat(figures.Select(figure => (figure.Key, Tables.FigureName(fit, figure.Key), figure.Value, fit.Analysis[figure.Key])));
        foreach (var (name, title, draws, spread) in all.Take(FitCharts.MaxPanels))
        {
            if (Histogram.Of(draws, spread, draws.Min(), draws.Max()) is { } histogram)
                yield return Bars(name, title, histogram, null);
        }
    }

    public IEnumerable<Chart> Forests() => Groups.Take(MaxForests).Select(Forest);

    public IEnumerable<Chart> Pairs()
    {
        const int MaxPairs = 9;
        const int MaxCandidates = 60;
        const int PointsDrawn = 200;
        const int MaxDivergent = 100;
        const int DrawsInContours = 2000;
        var draws = fit.Draws;
        var divergent = draws.Has("divergent__")
            ? Enumerable.Range(0, draws.Count).Where(draw => draws.Column("divergent__")[draw] > 0).Take(MaxDivergent).ToArray()
            : [];
        var picks = Statistics.Spread(draws.Count, DrawsInContours);
        var columns = Singles
            .Union(FitCharts.Shown(fit))
            .Take(MaxCandidates)
            .Select(parameter => parameter.Name)
            .Select(name => (Name: name, All: draws.Column(name), Some: Array.ConvertAll(picks, pick => draws.Column(name)[pick])))
            .ToList();
        var pairs =
            from a in columns.Index()
            from b in columns.Skip(a.Index + 1)
            select (A: a.Item, B: b, R: Statistics.Covariance(a.Item.Some, b.Some) / Statistics.Sd(a.Item.Some) / Statistics.Sd(b.Some));
        foreach (var (a, b, r) in pairs.OrderByDescending(pair => Math.Abs(pair.R)).Take(MaxPairs))
        {
            yield return new Chart($"correlation {TextTable.Fixed(r, 2)}", Chart.Third, 250)
                .Titled(a.Name, b.Name)
                .Points(
                    Statistics.Spread(draws.Count, PointsDrawn).Select(draw => (a.All[draw], b.All[draw])),
                    Chart.Faint(Chart.Colour(0), 0.25),
                    size: 1.6
                )
                .Line(Densities.Contours(a.Some, b.Some, 0.5, 0.95), Chart.Colour(0), thickness: 1.4)
                .Points(divergent.Select(draw => (a.All[draw], b.All[draw])), Chart.Colour(1), "divergent", 2)
                .Truth(fit.Problem.TruthOf(a.Name), fit.Problem.TruthOf(b.Name));
        }
    }

    private bool IsInGroup(string name) => Groups.Exists(group => group.Key == FitCharts.BaseName(name));

    private Chart Bars(string name, string title, Histogram histogram, string? label)
    {
        var chart = new Chart(title, Chart.Third, 190)
            .Bars(histogram.Heights, histogram.Start, histogram.Width, Chart.Colour(0), label)
            .Truth(x: fit.Problem.TruthOf(name));
        chart.Y.IsAxisVisible = false;
        return chart;
    }

    private Chart Forest(IGrouping<string, string> group)
    {
        const int RowHeight = 15;
        const int Frame = 85;
        const int KeyHeight = 30;
        var all = group.ToList();
        var shown = Array.ConvertAll(Statistics.Spread(all.Count, MaxTrees), member => all[member]);
        var rows = shown.Select((name, index) => (Name: name, Y: shown.Length - 1.0 - index, fit[name].Spread)).ToList();
        IEnumerable<(double, double)> Segments(Func<Spread, double> low, Func<Spread, double> high) =>
            rows.SelectMany(row => new[] { (low(row.Spread), row.Y), (high(row.Spread), row.Y), (double.NaN, double.NaN) });
        var title =
            shown.Length < all.Count ? $"{group.Key}: {Text.Count(shown.Length)} of its {Text.Count(all.Count)} elements" : group.Key;
        var chart = new Chart(
            title,
            Chart.Half,
            Frame + (shown.Any(fit.Problem.Truths.ContainsKey) ? KeyHeight : 0) + RowHeight * shown.Length
        )
            .Line(Segments(spread => spread.Lower95, spread => spread.Upper95), Chart.Colour(0), thickness: 1)
            .Line(Segments(spread => spread.Lower50, spread => spread.Upper50), Chart.Colour(0), thickness: 3.5)
            .Points(rows.Select(row => (row.Spread.Median, row.Y)), Chart.Ink, size: 2.6)
            .Points(rows.Select(row => (fit.Problem.TruthOf(row.Name) ?? double.NaN, row.Y)), Chart.Colour(1), "truth", 3);
        chart.Y.Names = [.. shown.Select(name => name[group.Key.Length..].Trim('[', ']')).Reverse()];
        chart.Y.Minimum = -0.7;
        chart.Y.Maximum = shown.Length - 0.3;
        return chart;
    }

    private sealed record Histogram(double Start, double Width, double[] Heights)
    {
        /// <summary>Of the bulk of the draws, within some bounds. Null if they do not vary.</summary>
        public static Histogram? Of(double[] draws, Spread spread, double low, double high)
        {
            const double Beyond = 0.4;
            const double Rounding = 1e-9;
            var reach = spread.Upper95 - spread.Lower95;
            if (!(reach > Rounding * Math.Abs(spread.Median) && double.IsFinite(reach)))
                return null;
            var start = double.MaxNumber(low, spread.Lower95 - Beyond * reach);
            var width = (double.MinNumber(high, spread.Upper95 + Beyond * reach) - start) / Bins;
            var heights = new double[Bins];
            foreach (var draw in draws)
            {
                if ((draw - start) / width is >= 0 and < Bins and var bin)
                    heights[(int)bin] += 1 / (width * draws.Length);
            }
            return new(start, width, heights);
        }
    }
}
