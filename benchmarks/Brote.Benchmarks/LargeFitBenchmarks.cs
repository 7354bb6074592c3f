using Brote.Data;
using Brote.Inference;
using Brote.Models;
using Brote.Work;
using static Brote.Benchmarks.Bench;

namespace Brote.Benchmarks;

/// <summary>Gradients and whole fits of models with many parameters.</summary>
internal static class LargeFitBenchmarks
{
    private const string Germany = "germany-waves";
    private const int Seeds = 3;

    // In yardsticks: the time of a million gradients in adjoint.c.
    private static readonly (string Name, double Budget, double Goal)[] Cases =
    [
        (Germany, 1.5, 0.2),
        ("switzerland", 0.6, 0.15),
        ("flu-by-age", 1.5, 0.3),
        ("vaccination", 0.3, 0.05),
        ("europe", 12, 2),
        ("ebola-one-population", 3, 0.5),
    ];

    public static void Adjoint(Bench bench)
    {
        var germany = Timers(bench.Example(Germany), DataFile.Load(bench.Inside(Germany + ".csv")));
        var best = Best(7, germany.Gradient, Yardstick(bench));
        Row(
            "One germany-waves gradient",
            $"{best[0]:F1} µs; C {best[1]:F1} µs: {best[0] / best[1]:F2} times its time",
            "at most 3, goal 1"
        );

        foreach (var (regions, weeks) in new[] { (1, 8), (1, 98), (1, 998), (20, 49) })
        {
            var timers = Regions(regions, weeks);
            var times = Best(7, timers.Gradient, timers.Value);
            Row(
                $"{timers.Parameters} parameters, {regions} × {weeks} weeks: gradient, value",
                $"{times[0]:F1} µs, {times[1]:F1} µs: {times[0] / times[1]:F2}×",
                "at most 5, goal 3"
            );
        }
        foreach (var (work, small, large) in new[] { ("weeks", (1, 52), (1, 520)), ("regions", (8, 52), (80, 52)) })
        {
            var times = Best(7, Regions(small.Item1, small.Item2).Gradient, Regions(large.Item1, large.Item2).Gradient);
            Row(
                $"A gradient at ten times the {work}",
                $"{times[0]:F0} µs, {times[1]:F0} µs: {times[1] / times[0]:F1}×",
                "at most 12, goal 10"
            );
        }
    }

    /// <summary>Cases whose data may not be in this repository are read from the folder that BROTE_CASEBOOK names.</summary>
    public static void Casebook(Bench bench)
    {
        foreach (var (name, budget, goal) in Cases)
            Case(bench, name, "", $"at most {budget}, goal {goal}");
    }

    public static void Consett(Bench bench)
    {
        Case(bench, "consett-measles", " --method pmmh", "at most 6, goal 1");
        Case(bench, "consett-measles", " --method mle", "at most 1, goal 0.2; −104.6 or more");
    }

    private static void Case(Bench bench, string name, string flags, string target)
    {
        var path = File.Exists(bench.Inside(name + ".csv"))
            ? name
            : Path.Combine(Environment.GetEnvironmentVariable("BROTE_CASEBOOK") ?? "", name);
        if (!File.Exists(bench.Inside(path + ".csv")))
        {
            Row(name, "skipped: BROTE_CASEBOOK does not name a folder with its files");
            return;
        }
        var yardstick = Yardstick(bench);
        var before = yardstick();
        var fits = FitBenchmarks.Fits(bench, $"{path}.epi {path}.csv{flags}", Seeds);
        var seconds = Median(fits.Select(fit => fit.CpuSeconds));
        var converged = fits.Count(fit => (bool)fit.Json["converged"]!);
        var result = fits[0].Json["log_likelihood"] is null
            ? $"{Median(fits.Select(fit => FitBenchmarks.MinEss(fit.Json) / fit.CpuSeconds)):F0} draws a second"
            : $"log-likelihood {fits.Min(fit => (double)fit.Json["log_likelihood"]!):F2} at worst";
        Row(
            $"{name}{flags}: {converged} of {Seeds} converged, {fits.Max(fit => fit.Megabytes):F0} MB",
            $"{seconds:F1} CPU s, {2 * seconds / (before + yardstick()):F2} yardsticks; {result}",
            target
        );
    }

    // Microseconds for one gradient, and so seconds for a million.
    public static Func<double> Yardstick(Bench bench) => bench.Peer("adjoint", "microseconds", Germany + ".csv");

    // An endemic infection, so that a longer series is more of the same.
    private static Timings Regions(int regions, int weeks)
    {
        var model = Model.Parse(
            $"""
            group region = 1..{regions}
            param drift = 0.1 ~ normal(0, 0.2) in (0, inf)
            param k = 30 ~ lognormal(3, 1)
            param R0[region] = 2 ~ lognormal(0.7, 0.2)
            param w[region] ~ walk(sd = drift, every = 7, memory = 0.8)
            compartment S[region] = 500000
            compartment E[region] = 14000
            compartment I[region] = 14000
            flow infection[r in region]: S[r] -> E[r] at R0[r] * exp(w[r]) / 3 * S[r] * I[r] / 1e6
            flow onset[r in region]: E[r] -> I[r] at E[r] / 3
            flow recovery[r in region]: I[r] -> at I[r] / 3
            flow waning[r in region]: -> S[r] at 4700
            observe cases[r in region] ~ negbinomial(0.1 * new(onset[r]), k)
            """
        );
        var rng = new Numerics.Rng(1);
        var rows = Enumerable
            .Range(1, weeks)
            .SelectMany(week =>
                Enumerable.Range(1, regions).Select(region => $"{7 * week},{region},{Math.Round(3290 * Math.Exp(0.25 * rng.Normal()))}\n")
            );
        return Timers(model, DataFile.Parse("t,region,cases\n" + string.Concat(rows)));
    }

    // The whole log-posterior as a fit evaluates it, at its mode and with the accuracy that it chooses.
    private static Timings Timers(Model model, DataFile data)
    {
        var problem = Fit.Prepare(model, data, new FitOptions { Seed = 1 });
        var (density, point) = new DeterministicFit(problem, new Scheduler(1)).AtMode();
        double Microseconds(double[] gradient)
        {
            const double Long = 0.2;
            var repeats = 0;
            var seconds = 0.0;
            for (; seconds < Long; repeats++)
                seconds += Seconds(() => density.Evaluate(point, gradient));
            return 1e6 * seconds / repeats;
        }

        return new(point.Length, () => Microseconds(new double[point.Length]), () => Microseconds([]));
    }

    private sealed record Timings(int Parameters, Func<double> Gradient, Func<double> Value);
}
