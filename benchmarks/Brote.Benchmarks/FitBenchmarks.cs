using System.Text.Json.Nodes;
using static Brote.Benchmarks.Bench;

namespace Brote.Benchmarks;

/// <summary>Whole fits through the command, from the model's text to the report. Each figure is a median over seeds.</summary>
internal static class FitBenchmarks
{
    private const string School = "boarding-school.epi boarding-school-1978.csv";
    private const string Castilla = "castilla-y-leon.epi castilla-y-leon-2020.csv";

    public static double MinEss(JsonNode summary) =>
        summary["variables"]!.AsObject().Min(variable => (double?)variable.Value!["ess_bulk"] ?? double.PositiveInfinity);

    public static void AgainstStan(Bench bench)
    {
        var castilla = Fits(bench, Castilla, 11);
        PerSecond("castilla-y-leon", castilla, Stan(bench, "castilla-y-leon.stan castilla-y-leon-2020.csv cases"), "100×, goal 500×");
        Row(
            "castilla-y-leon: text to report",
            $"{Median(castilla.Select(fit => fit.Seconds)):F2} s, {castilla.Max(fit => fit.Megabytes):F0} MB",
            "under 250 MB"
        );
        PerSecond(
            "boarding-school, 10,000 draws",
            Fits(bench, School + " --draws 10000", 11),
            Stan(bench, "boarding-school.stan boarding-school-1978.csv in_bed 1 10000"),
            "30×, goal 100×"
        );
        var seconds = Median(Fits(bench, School, 11).Select(fit => fit.Seconds));
        var peer = Stan(bench, "boarding-school.stan boarding-school-1978.csv in_bed");
        var wait = (double?)peer?["compile_seconds"] + (double?)peer?["wall_seconds"] ?? double.NaN;
        Row("boarding-school: text to report", $"{seconds:F2} s; Stan {wait:F1} s: {wait / seconds:F0}×", "30×, goal 100×");
    }

    public static void Samplers(Bench bench)
    {
        string[] exact = ["nuts", "hmc", "metropolis", "gibbs", "twalk"];
        string[] simulated = ["pmmh", "abc-smc", "abc-mcmc"];
        foreach (
            var (files, methods) in new[]
            {
                (School, exact),
                (Castilla, exact),
                ("small-outbreak.epi small-outbreak-simulated.csv", simulated),
            }
        )
        {
            foreach (var method in methods)
            {
                var fits = Fits(bench, $"{files} --method {method}", 5);
                Row(
                    $"{files.Split('.')[0]}, {method}",
                    $"{Median(fits.Select(fit => MinEss(fit.Json) / fit.Seconds)):N0} effective draws a second, in {Median(fits.Select(fit => fit.Seconds)):F1} s"
                );
            }
        }
    }

    public static void WavesAgainstStan(Bench bench) =>
        PerSecond(
            "germany-waves",
            Fits(bench, "germany-waves.epi germany-waves.csv", 5),
            Stan(bench, "germany-waves.stan germany-waves.csv cases"),
            "15×, goal 100×"
        );

    public static List<Usage> Fits(Bench bench, string arguments, int seeds) =>
        [.. Enumerable.Range(1, seeds).Select(seed => bench.Brote($"fit {arguments} --seed {seed} --out run --force --json"))];

    private static JsonNode? Stan(Bench bench, string arguments)
    {
        try
        {
            return bench.Measure(["Rscript", "stan.R", .. arguments.Split(' ')]).Json;
        }
        catch (InvalidOperationException)
        {
            Row("Stan did not run", "benchmarks/peers/stan.R names the packages it needs");
            return null;
        }
    }

    private static void PerSecond(string work, List<Usage> fits, JsonNode? stan, string target)
    {
        double own = Median(fits.Select(fit => MinEss(fit.Json) / fit.CpuSeconds));
        double theirs = (double?)stan?["min_ess"] / (double?)stan?["chain_seconds"] ?? double.NaN;
        Row($"{work}: effective draws per CPU-second", $"{own:N0}; Stan {theirs:N1}: {own / theirs:F0}×", target);
    }
}
