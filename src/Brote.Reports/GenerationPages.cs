using Brote.Models;
using Brote.Reproduction;
using static Brote.Reports.TextTable;

namespace Brote.Reports;

internal static class GenerationPages
{
    private const int MaxTrees = 6;

    public static string Write(Generations generations) =>
        new Page("Generation times", $"{Text.Count(generations.Offspring.Pairs.Length, "pair")} of infector and infectee")
            .Warnings(generations.Warnings)
            .Table(Tables.R0(generations))
            .Table(Tables.Fits(generations))
            .Heading("Through the outbreak")
            .Note(
                "Looking forward from the infector, the mean dips around the peak, when susceptible people run out. Looking back from the infectee, it grows throughout."
            )
            .Charts(Charts(generations))
            .ToString();

    public static string Write(GenerationComparison comparison)
    {
        Words.Keep(comparison.Labels);
        return new Page("Generation times", Text.Count(comparison.All.Count, "line list"))
            .Warnings(comparison.Warnings)
            .Table(Table(comparison))
            .Heading("Through the outbreak")
            .Note(
                "Points are measured, and any lines are the model's theory. Truncated points are left out."
                    + (comparison.All.Count > MaxTrees ? $" Trees are drawn for the first {MaxTrees} lists." : "")
            )
            .Charts(Charts(comparison))
            .ToString();
    }

    public static TextTable Table(GenerationComparison comparison)
    {
        string[] Row(string label, Generations generations) =>
            [
                Text.Printable(label),
                Count(generations.Offspring.Pairs.Length),
                Cell(generations.Fits.ElementAtOrDefault(0)?.Mean, 3),
                Cell(generations.Fits.ElementAtOrDefault(0)?.Sd, 3),
                generations.HistogramR0?.Show() ?? Absent,
                generations.EarlyR0.Show(),
                generations.SpectralR0?.Show() ?? Absent,
            ];
        return new(
            ["line list", "pairs", "mean", "sd", "R0_histogram", "R0_early", "R0_spectral"],
            comparison.Labels.Zip(comparison.All, Row)
        );
    }

    public static IEnumerable<Chart> Charts(Generations generations) =>
        Intervals(generations).Append(TransmissionTree.Of(generations.Cases, "Who infected whom", Chart.Wide));

    public static IEnumerable<Chart> Charts(GenerationComparison comparison)
    {
        Words.Keep(comparison.Labels);
        var lists = comparison.Labels.Zip(comparison.All, (label, generations) => (Label: label, Generations: generations)).ToList();
        Chart Together(string title, Func<Generations, IReadOnlyList<GenerationBin>> binsOf)
        {
            var chart = new Chart(title, Chart.Half, 320).Titled(
                comparison.All.Any(one => one.IsDated) ? "days since the first case" : "time",
                "mean generation time"
            );
            foreach (var (index, (label, generations)) in lists.Index())
            {
                var bins = binsOf(generations);
                var shown = bins.Where(bin => !bin.Truncated && bin.Pairs >= bins.Max(other => other.Pairs) / 100).ToList();
                chart.Points(
                    shown.Select(bin => (bin.Time, bin.Mean)),
                    Chart.Colour(index, lists.Count),
                    Chart.IsInKey(index, lists.Count) ? label : null,
                    2.2
                );
                chart.Line(shown.Select(bin => (bin.Time, bin.Theory ?? double.NaN)), Chart.Colour(index, lists.Count), thickness: 1.2);
            }
            return chart;
        }
        return
        [
            Together("Forward: by the infector's infection", one => one.Forward),
            Together("Backward: by the infectee's infection", one => one.Backward),
            .. lists.Take(MaxTrees).Select(list => TransmissionTree.Of(list.Generations.Cases, list.Label, Chart.Half)),
        ];
    }

    private static IEnumerable<Chart> Intervals(Generations generations)
    {
        var clock = generations.IsDated ? new Clock("day", generations.Origin) : new Clock("time", null);
        foreach (
            var (title, bins) in new[]
            {
                ("Forward: by the infector's infection", generations.Forward),
                ("Backward: by the infectee's infection", generations.Backward),
            }
        )
        {
            // In a large list, the few stragglers at the ends would set the scale.
            var shown = bins.Where(bin => bin.Pairs >= bins.Max(other => other.Pairs) / 1000).ToList();
            var chart = new Chart(title, Chart.Half, 300, clock)
                .Titled(y: "mean generation time")
                .Points(shown.Where(bin => !bin.Truncated).Select(bin => (bin.Time, bin.Mean)), Chart.Colour(0), "measured")
                .Points(shown.Where(bin => bin.Truncated).Select(bin => (bin.Time, bin.Mean)), Chart.Grey, "truncated");
            yield return shown.Any(bin => bin.Theory is not null)
                ? chart.Line(shown.Select(bin => (bin.Time, bin.Theory ?? double.NaN)), Chart.Colour(1), "theory")
                : chart;
        }
        if (generations.Fits is not [var best, ..])
            yield break;
        var top = best.Law.Quantile(0.998);
        var width = generations.IsDated ? Math.Ceiling(top / 40) : top / 40;
        var start = generations.IsDated ? -0.5 : 0;
        var total = generations.Intrinsic.Sum(point => point.Weight);
        var heights = new double[(int)(top / width) + 2];
        foreach (var (time, weight) in generations.Intrinsic.Where(point => point.Time < top))
            heights[(int)((time - start) / width)] += weight / total / width;
        var fits = new Chart("Generation times, with the fitted distributions", Chart.Wide, 280).Bars(heights, start, width, Chart.Grey);
        foreach (var (index, fit) in generations.Fits.Index())
            fits.Line(
                Enumerable.Range(1, 120).Select(step => top * step / 120).Select(time => (time, Math.Exp(fit.Law.LogDensity(time)))),
                Chart.Colour(index),
                fit.Law.Family.Name
            );
        fits.Y.Maximum = 1.3 * heights.Max();
        yield return fits;
    }
}
