using Brote.Data;
using Brote.Diagnostics;
using Brote.Inference;
using Brote.Inference.Observing;
using Brote.Models;
using Brote.Numerics;
using Brote.Symbolic;
using OxyPlot;

namespace Brote.Reports;

internal sealed class FitCharts(Fit fit)
{
    public const int MaxPanels = 18;

    private readonly Clock clock = fit.Problem.Data.Clock;
    private readonly Parameter[] parameters = [.. Shown(fit).Take(MaxPanels)];
    private readonly Draws draws = fit.Draws;

    /// <summary>The steps of a walk are shown as its curve, and raw shares as the shares, unless there is nothing else.</summary>
    public static Parameter[] Shown(Fit fit) =>
        Array.FindAll(fit.Problem.Flat.Parameters, parameter => !parameter.IsPart) is { Length: > 0 } whole
            ? whole
            : fit.Problem.Flat.Parameters;

    public static string BaseName(string name) => name.Split('[')[0];

    public static IEnumerable<(double, double)> Values(IEnumerable<Reading> rows) => rows.Select(row => (row.End, row.Value));

    public IEnumerable<Chart> Data()
    {
        var all = fit.Problem.Data.Series;
        var first = 0;
        foreach (var series in all.Take(MaxPanels))
        {
            var rows = series.Rows;
            var from = first;
            var name = fit.Problem.Flat.Observations[series.Observation].Name;
            first += rows.Length;
            if (rows.Length == 0)
                continue;
            var chart = new Chart(
                Labels.Same(name, series.Header) ? name : $"{name}: {series.Header}",
                all.Length == 1 ? Chart.Wide : Chart.Half,
                all.Length == 1 ? 380 : 260,
                clock
            ).Fan(rows.Select((row, index) => (row.End, fit.Predictive.Replicated[from + index])), Chart.Colour(0), explained: true);
            foreach (var curve in fit.Predictive.Curves.Take(fit.Problem.HasAcceptedRuns ? 25 : 0))
                chart.Line(rows.Select((row, index) => (row.End, curve[from + index])), Chart.Faint(Chart.Ink, 0.18), thickness: 0.8);
            if (Array.Find(rows, row => row.Share is not null) is { Share: not null } incomplete)
                chart.Shade(incomplete.Start, rows[^1].End);
            yield return chart.Points(
                Values(rows),
                Chart.Ink,
                "data",
                rows.Length > 200 ? 1.4
                    : rows.Length > 50 ? 2.1
                    : 3
            );
        }
    }

    /// <summary>A panel for each name; the members of a group share one.</summary>
    public IEnumerable<Chart> Trajectories() =>
        fit
            .Predictive.Names.Zip(fit.Predictive.Trajectories)
            .Where(pair => pair.Second.Any(spread => double.IsFinite(spread.Median)))
            .GroupBy(pair => BaseName(pair.First))
            .Take(MaxPanels)
            .Select(same =>
            {
                var members = same.Take(60).ToList();
                var times = fit.Predictive.Times;
                var chart = new Chart(
                    members.Count > 6 ? $"{same.Key}: median of each group" : same.Key,
                    members.Count == 1 ? Chart.Third : Chart.Half,
                    members.Count == 1 ? 200 : 250,
                    clock
                );
                foreach (var (index, (name, bands)) in members.Index())
                {
                    if (members.Count > 6)
                        chart.Line(
                            times.Zip(bands.Select(band => band.Median)),
                            OxyColor.Interpolate(Chart.Colour(0), Chart.Colour(1), index / (members.Count - 1.0)),
                            thickness: 1.2
                        );
                    else
                        chart.Fan(times.Zip(bands), Chart.Colour(index), members.Count > 1 ? name : null);
                }
                return chart;
            });

    public Chart Reproduction()
    {
        var chart = new Chart("", Chart.Wide, 240, clock)
            .Titled(y: "R")
            .Fan(fit.Predictive.Times.Zip(fit.EffectiveReproduction!), Chart.Colour(2))
            .Level(1)
            .FromZero();
        chart.Y.MinimumRange = 1.1;
        return chart;
    }

    public IEnumerable<Chart> Marginals()
    {
        const int Bins = 36;
        var values = new Evaluator([.. fit.Problem.Flat.Parameters.Select(parameter => fit[parameter.Name].Spread.Median)]);
        foreach (var parameter in parameters)
        {
            var spread = fit[parameter.Name].Spread;
            var prior = parameter.Prior.At(values);
            var low = values[parameter.Low];
            var high = values[parameter.High];
            var reach = spread.Upper95 - spread.Lower95;
            if (!(reach > 0 && double.IsFinite(reach)))
                continue;
            var start = Math.Max(low, spread.Lower95 - 0.4 * reach);
            var width = (Math.Min(high, spread.Upper95 + 0.4 * reach) - start) / Bins;
            var heights = new double[Bins];
            foreach (var draw in draws.Column(parameter.Name))
            {
                if ((draw - start) / width is >= 0 and < Bins and var bin)
                    heights[(int)bin] += 1 / (width * draws.Count);
            }
            // The view takes in the middle of the prior, but not at the price of making the posterior a spike.
            double from = Math.Min(start, Math.Max(prior.Quantile(0.05, low, high), start - 2 * reach));
            double to = Math.Max(start + Bins * width, Math.Min(prior.Quantile(0.95, low, high), spread.Upper95 + 2.4 * reach));
            var curve = Enumerable
                .Range(0, 60)
                .Select(step => from + (to - from) * (step + 0.5) / 60)
                .Select(x => (x, Math.Exp(prior.LogDensity(x)) / prior.Mass(low, high)))
                .ToList();
            var chart = new Chart(parameter.Name, Chart.Third, 190)
                .Bars(heights, start, width, Chart.Colour(0), fit.Problem.Options.PriorOnly ? "draws" : "posterior")
                .Line(curve, Chart.Colour(1), "prior");
            chart.Y.IsAxisVisible = false;
            chart.Y.Maximum = 1.05 * Math.Max(heights.Max(), Math.Min(curve.Max(point => point.Item2), 2 * heights.Max()));
            yield return chart;
        }
    }

    public IEnumerable<Chart> Pairs()
    {
        var picks = Statistics.Spread(draws.Count, 300);
        var divergent = draws.Has("divergent__")
            ? Enumerable.Range(0, draws.Count).Where(draw => draws.Column("divergent__")[draw] > 0).Take(100).ToArray()
            : [];
        var columns = Shown(fit)
            .Take(60)
            .Select(parameter =>
                (
                    parameter.Name,
                    All: draws.Column(parameter.Name),
                    Some: picks.Select(pick => draws.Column(parameter.Name)[pick]).ToArray()
                )
            )
            .ToList();
        var pairs = columns.SelectMany(
            (a, index) =>
                columns
                    .Skip(index + 1)
                    .Select(b => (a, b, r: Statistics.Covariance(a.Some, b.Some) / Statistics.Sd(a.Some) / Statistics.Sd(b.Some)))
        );
        return pairs
            .OrderByDescending(pair => Math.Abs(pair.r))
            .Take(9)
            .Select(pair =>
                new Chart($"correlation {TextTable.Fixed(pair.r, 2)}", Chart.Third, 240)
                    .Titled(pair.a.Name, pair.b.Name)
                    .Points(pair.a.Some.Zip(pair.b.Some), Chart.Faint(Chart.Colour(0), 0.4), size: 1.8)
                    .Points(divergent.Select(draw => (pair.a.All[draw], pair.b.All[draw])), Chart.Colour(1), "divergent", 2)
            );
    }

    public IEnumerable<Chart> Traces() =>
        parameters
            .Select(parameter => parameter.Name)
            .Append("lp__")
            .Select(name =>
            {
                var chart = new Chart(name == "lp__" ? "log density" : name, Chart.Third, 170);
                var column = draws.Column(name);
                var picks = Statistics.Spread(draws.PerChain, 120);
                for (var chain = 0; chain < Math.Min(draws.Chains, 8); chain++)
                    chart.Line(
                        picks.Select(draw => (draw + 1.0, column[chain * draws.PerChain + draw])),
                        Chart.Faint(Chart.Colour(chain), 0.7),
                        thickness: 0.8
                    );
                return chart;
            });

    /// <summary>Autocorrelation, and Gelman and Rubin's factor as the chains grow, for the parameters that mix worst.</summary>
    public IEnumerable<Chart> Mixing()
    {
        var worst = fit
            .Problem.Flat.Parameters.Select(parameter => parameter.Name)
            .OrderBy(name => fit[name].EssBulk)
            .Take(Chart.Colours.Length)
            .ToList();
        var lags = (int)Math.Min(Math.Clamp(5 * draws.Count / double.MaxNumber(fit[worst[0]].EssBulk, 1), 20, 1000), draws.PerChain - 1);
        var correlation = new Chart("Autocorrelation", Chart.Half, 270).Titled("lag").Level(0);
        var shrink = new Chart("Gelman-Rubin factor, with its upper limit", Chart.Half, 270).Titled("draws of each chain").Level(1);
        foreach (var (index, name) in worst.Index())
        {
            var chains = Enumerable.Range(0, draws.Chains).Select(chain => new Autocovariance(draws.Chain(name, chain))).ToList();
            var variance = chains.Sum(chain => chain[0]);
            correlation.Line(
                Statistics.Spread(lags + 1, 25).Select(lag => ((double)lag, chains.Sum(chain => chain[lag]) / variance)),
                Chart.Colour(index),
                name
            );
            // As in coda's plot, each point uses the second half of the draws so far.
            var factors = Enumerable
                .Range(1, 15)
                .Select(part => (int)((long)draws.PerChain * part / 15))
                .Select(end => (End: (double)end, Factor: GelmanRubin.Of(draws.Column(name), draws.Chains, (end / 2)..end)))
                .ToList();
            shrink
                .Line(factors.Select(point => (point.End, point.Factor.Estimate)), Chart.Colour(index), name)
                .Line(
                    factors.Select(point => (point.End, point.Factor.Upper)),
                    Chart.Faint(Chart.Colour(index), 0.6),
                    thickness: 1,
                    dashed: true
                );
        }
        return draws.Chains > 1 ? [correlation, shrink] : [correlation];
    }
}
