using System.Text.Json.Nodes;
using static Brote.Benchmarks.Bench;

namespace Brote.Benchmarks;

/// <summary>Experiments with a known truth that are too long for the tests.</summary>
internal static class AccuracyBenchmarks
{
    private const int Outbreaks = 40;

    // An outbreak that dies at once says nothing of the rates, and nobody would fit it.
    private const int MinCases = 25;

    // The published intervals are Ávila Ayala's, each from one outbreak.
    private static readonly (string Example, (string Name, double Truth, string Published)[] Parameters)[] Experiments =
    [
        ("abc-seir", [("beta", 0.03, "0.167"), ("sigma", 0.016, "0.045"), ("gamma", 0.01, "0.068")]),
        ("abc-poisson-network", [("beta", 0.03, "0.039"), ("gamma", 0.01, "0.045")]),
        ("abc-polylog-network", [("beta", 0.03, "none"), ("gamma", 0.01, "none")]),
    ];

    public static void Study(Bench bench)
    {
        foreach (var network in (string[])["", " --network erdos_renyi(20)", " --network negbinomial(20,3.33)"])
        {
            var usage = bench.Brote($"r0-study --nodes 1000000 --runs 10 --seed 1{network}");
            Row($"r0-study{network}", $"{usage.Seconds:F0} s, {usage.Megabytes:F0} MB", "a few minutes, 2 GB");
            Console.WriteLine(usage.Output);
        }
    }

    public static void AbcCoverage(Bench bench)
    {
        foreach (var (example, parameters) in Experiments)
        {
            var fits = new List<(JsonNode Summary, double Seconds)>();
            for (var seed = 1; fits.Count < Outbreaks; seed++)
            {
                bench.Brote($"simulate {example}.epi --until 840 --every 24 --seed {seed} --out daily.csv");
                if (Data.DataFile.Load(bench.Inside("daily.csv")).Values("cases").Sum(point => point.Value) < MinCases)
                    continue;
                var usage = bench.Brote($"fit {example}.epi daily.csv --method abc-smc --seed {seed} --out run --force --json");
                fits.Add((usage.Json, usage.Seconds));
            }
            Row(
                example,
                $"{Median(fits.Select(fit => fit.Seconds)):F0} s a fit, longest {fits.Max(fit => fit.Seconds):F0} s; least ESS {fits.Min(fit => FitBenchmarks.MinEss(fit.Summary)):F0}; "
                    + $"{fits.Count(fit => (bool)fit.Summary["converged"]!)} of {Outbreaks} converged",
                "ESS 400 in a minute"
            );
            foreach (var (name, truth, published) in parameters)
            {
                var intervals = fits.Select(fit => fit.Summary["variables"]![name]!)
                    .Select(variable => (Low: (double)variable["q2.5"]!, High: (double)variable["q97.5"]!))
                    .ToList();
                Row(
                    $"  {name}",
                    $"{intervals.Count(one => one.Low <= truth && truth <= one.High)} of {Outbreaks} hold the truth; median width {Median(intervals.Select(one => one.High - one.Low)):F3}",
                    $"published: {published}"
                );
            }
        }
    }
}
