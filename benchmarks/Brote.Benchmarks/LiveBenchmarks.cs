using System.Globalization;
using System.Text.Json.Nodes;
using static Brote.Benchmarks.Bench;

namespace Brote.Benchmarks;

/// <summary>Nowcasts and Rt against known answers, whose files are in the folder that BROTE_HUB names.</summary>
internal static class LiveBenchmarks
{
    private const int Seeds = 5;
    private const int MaxDelay = 40;

    // Before these rows the outbreak is being seeded, and after them most infections are not yet reported.
    private static readonly Range ScoredRows = 14..106;

    private static readonly (string Name, double Level)[] Quantiles =
    [
        ("q2.5", 0.025),
        ("q25", 0.25),
        ("q50", 0.5),
        ("q75", 0.75),
        ("q97.5", 0.975),
    ];

    public static void Run(Bench bench)
    {
        if (Environment.GetEnvironmentVariable("BROTE_HUB") is not { } folder)
        {
            Row("live", "skipped: BROTE_HUB does not name a folder with its files");
            return;
        }
        Nowcasts(bench, folder);
        Rt(bench, folder);
    }

    /// <summary>The time of one round. Its scores take every round, by <c>benchmarks/flusight</c>.</summary>
    public static void FluSight(Bench bench)
    {
        var yardstick = LargeFitBenchmarks.Yardstick(bench)();
        var usage = bench.Brote(
            "backtest flusight.epi flusight.csv --version-column as_of --max-delay 0 --history 455 --method map --rounds 2024-12-07 --ahead 28 --paths 1000 --seed 1"
        );
        Row("A round of FluSight", $"{usage.CpuSeconds:F1} CPU s, {usage.CpuSeconds / yardstick:F2} yardsticks", "at most 1.5, goal 0.2");
    }

    private static void Nowcasts(Bench bench, string folder)
    {
        var scores = new List<(double Ours, double Peer, bool IsHeld)>();
        foreach (var round in Rows(folder, "nowcast-tasks.csv").GroupBy(task => task["as_of"]))
        {
            var usage = bench.Brote(
                $"nowcast germany-admissions.csv --reported-column reported --as-of {round.Key} --max-delay {MaxDelay} --json"
            );
            var nowcast = ByDate(usage.Json["nowcast"]!);
            foreach (var task in round)
            {
                var row = nowcast[task["date"]];
                var final = Number(task["final"]);
                var score = 2 * Quantiles.Average(quantile => Pinball((double)row[quantile.Name]!, quantile.Level, final));
                scores.Add((score, Number(task["peer_wis"]), Holds(row, final)));
            }
        }
        var ratio = scores.Sum(score => score.Ours) / scores.Sum(score => score.Peer);
        var coverage = scores.Average(score => score.IsHeld ? 1.0 : 0);
        Row("Nowcast score over baselinenowcast's", $"{ratio:F3}; 95% bands hold {coverage:P0}", "at most 0.75, goal 0.5; 88%");
    }

    private static void Rt(Bench bench, string folder)
    {
        var file = Path.Combine(folder, "delayed-reports.csv");
        var truth = Rows(folder, "delayed-reports-truth.csv")[ScoredRows];
        var command = $"rt {file} --generation-time gamma(mean=5,sd=2.5) --delay lognormal(2,0.45) --json";
        var yardstick = LargeFitBenchmarks.Yardstick(bench)();
        var runs = Enumerable.Range(1, Seeds).Select(seed => bench.Brote($"{command} --seed {seed}")).ToList();
        var days = runs.Select(run => ByDate(run.Json["rt"]!))
            .SelectMany(estimates => truth.Select(day => (Estimate: estimates[day["date"]], Truth: Number(day["R"]))))
            .ToList();
        var error = days.Average(day => Math.Abs((double)day.Estimate["mean"]! - day.Truth));
        var coverage = days.Average(day => Holds(day.Estimate, day.Truth) ? 1.0 : 0);
        var seconds = Median(runs.Select(run => run.CpuSeconds));
        var converged = runs.Count(run => (bool)run.Json["converged"]!);
        Row("Mean error of Rt", $"{error:F3}; 95% intervals hold {coverage:P0}", "at most 0.05, goal 0.03; 85%");
        Row(
            $"Its time: {converged} of {Seeds} converged",
            $"{seconds:F2} CPU s, {seconds / yardstick:F3} yardsticks",
            "at most 0.15, goal 0.03"
        );
    }

    private static double Pinball(double quantile, double level, double observed) =>
        ((observed < quantile ? 1 : 0) - level) * (quantile - observed);

    private static bool Holds(JsonNode row, double value) => value >= (double)row["q2.5"]! && value <= (double)row["q97.5"]!;

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    private static Dictionary<string, JsonNode> ByDate(JsonNode rows) =>
        rows.AsArray().ToDictionary(row => (string)row!["date"]!, row => row!);

    private static Dictionary<string, string>[] Rows(string folder, string name)
    {
        var lines = Array.ConvertAll(File.ReadAllLines(Path.Combine(folder, name)), line => line.Split(','));
        return [.. lines.Skip(1).Select(cells => lines[0].Zip(cells).ToDictionary())];
    }
}
