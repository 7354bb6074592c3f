using System.Text;
using Brote.Data;
using Brote.Inference;
using Brote.Models;
using Brote.Simulating;
using static Brote.Benchmarks.Bench;

namespace Brote.Benchmarks;

/// <summary>How often the default fit of a true model draws a warning.</summary>
internal static class WarningBenchmarks
{
    private const int Replicates = 100;

    private const string Rates = """
        param beta = 0.4 ~ lognormal(-1, 0.5)
        param gamma = 0.2 ~ lognormal(-1.5, 0.5)
        compartment I = 10
        flow infection: S -> I at beta * S * contacts(I)
        flow recovery: I -> R at gamma * I
        compartment R = 0

        """;

    private static readonly (string Name, string Lines, double Until, double Every)[] Models =
    [
        (
            "120 daily counts, negbinomial",
            "compartment S = 1e5\nparam k = 10 ~ lognormal(2, 1)\nobserve y ~ negbinomial(new(infection), k)",
            120,
            1
        ),
        ("15 weekly counts, poisson", "compartment S = 1e4\nobserve y ~ poisson(0.2 * new(infection))", 105, 7),
        ("60 prevalences, normal", "compartment S = 1e3\nparam s = 8 ~ lognormal(2, 1)\nobserve y ~ normal(I, s)", 59, 1),
        ("40 counts of a chain binomial, by pmmh", "engine binomial\ncompartment S = 200\nobserve y ~ poisson(new(recovery) + 0.5)", 40, 1),
    ];

    public static void Run(Bench _)
    {
        foreach (var (name, lines, until, every) in Models)
        {
            var model = Model.Parse(Rates + lines);
            IReadOnlyList<string> Warnings(int seed)
            {
                using var csv = new MemoryStream();
                new Simulation(
                    model,
                    new()
                    {
                        Until = until,
                        Every = every,
                        Seed = seed,
                    }
                ).WriteCsv(csv);
                return Fit.Run(model, DataFile.Parse(Encoding.UTF8.GetString(csv.ToArray())), new() { Seed = seed }).Warnings;
            }
            var fits = Enumerable.Range(1, Replicates).Select(Warnings).ToList();
            var runs = fits.Count(warnings => warnings.Any(warning => warning.Contains("runs of misses", StringComparison.Ordinal)));
            Row(name, $"{fits.Count(warnings => warnings.Count > 0)} of {Replicates} have a warning, {runs} of runs of misses", "rarely");
            foreach (var warnings in fits.Where(warnings => warnings.Count > 0))
                Console.WriteLine($"    {warnings[0]}");
        }
    }
}
