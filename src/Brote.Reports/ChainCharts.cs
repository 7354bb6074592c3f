using Brote.Diagnostics;
using Brote.Inference;
using Brote.Numerics;

namespace Brote.Reports;

/// <summary>How a fit's Markov chains moved.</summary>
internal sealed class ChainCharts(Fit fit)
{
    private const int MaxTraces = 8;
    private const int PointsInTrace = 140;
    private const int TraceHeight = 170;

    private readonly Draws draws = fit.Draws;

    /// <summary>All the parameters if they are few, and otherwise those that mix worst.</summary>
    public string[] Traced => field ??= Worst(MaxTraces);

    private int Width => draws.Warmup is null ? Chart.Half : Chart.Third;

    public string[] Worst(int count)
    {
        var names = fit.Problem.Flat.Parameters.Select(parameter => parameter.Name).ToArray();
        return names.Length <= count
            ? names
            : [.. names.OrderBy(name => fit[name].Rhat < Verdict.RhatLimit).ThenBy(name => fit[name].EssBulk).Take(count)];
    }

    /// <summary>For each parameter: its warm-up if that was kept, its trace, and the density of each chain.</summary>
    public IEnumerable<Chart> Traces() =>
        Traced
            .Append("lp__")
            .SelectMany(name =>
                (Chart[])[.. draws.Warmup is { } warmup ? [BurnIn(name, warmup)] : Array.Empty<Chart>(), Trace(name), Density(name)]
            );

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

    private static string TitleOf(string name) => name == "lp__" ? "log density" : name;

    private Chart Trace(string name) => Lines(TitleOf(name), name, draws, draws.PerChain, first: 1);

    // It goes on for some time after the last chain has reached the bulk of the posterior.
    private Chart BurnIn(string name, Draws warmup)
    {
        const int Fewest = 30;
        const int Beyond = 3;
        var bulk = fit["lp__"].Spread.Lower95;
        int Arrival(int chain) =>
            Array.FindIndex(warmup.Chain("lp__", chain), value => value >= bulk) is >= 0 and var step ? step : warmup.PerChain;
        var shown = Math.Min(warmup.PerChain, Math.Max(Fewest, Beyond * Enumerable.Range(0, warmup.Chains).Max(Arrival)));
        return Lines($"{TitleOf(name)}: warm-up", name, warmup, shown, first: 0);
    }

    private Chart Lines(string title, string name, Draws source, int steps, int first)
    {
        var chart = new Chart(title, Width, TraceHeight);
        var picks = Statistics.Spread(steps, PointsInTrace).Prepend(0).Distinct().ToList();
        for (var chain = 0; chain < Math.Min(source.Chains, Chart.Colours.Length); chain++)
        {
            var values = source.Chain(name, chain);
            chart.Line(picks.Select(step => ((double)step + first, values[step])), Chart.Faint(Chart.Colour(chain), 0.7), thickness: 0.9);
        }
        chart.X.IsWhole = true;
        return chart.Truth(y: fit.Problem.TruthOf(name));
    }

    private Chart Density(string name)
    {
        var chart = new Chart(TitleOf(name), Width, TraceHeight).FromZero();
        for (var chain = 0; chain < Math.Min(draws.Chains, Chart.Colours.Length); chain++)
            chart.Line(Densities.Curve(draws.Chain(name, chain)), Chart.Colour(chain), thickness: 1.2);
        chart.Y.IsAxisVisible = false;
        return chart.Truth(x: fit.Problem.TruthOf(name));
    }
}
