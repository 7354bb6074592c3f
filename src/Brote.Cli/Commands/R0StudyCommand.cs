using System.CommandLine;
using Brote.Cli.Flags;
using Brote.Data;
using Brote.Reports;
using Brote.Reproduction;

namespace Brote.Cli.Commands;

internal sealed class R0StudyCommand : Verb
{
    private const int HeadLines = 10;

    private readonly Option<string?> values;
    private readonly Option<string?> network;
    private readonly Option<string?> output;
    private readonly Option<int?> nodes;
    private readonly Option<int?> runs;
    private readonly Option<int?> naiveDays;
    private readonly PictureFlags pictures;
    private readonly SeedFlags seed;
    private readonly ClusterFlags cluster;

    public R0StudyCommand()
        : base(
            "r0-study",
            "Simulate outbreaks of known R0 and score every estimator",
            "brote r0-study --r0 1.5,3 --nodes 100000 --network \"erdos_renyi(20)\" --report study.html"
        )
    {
        values = Option<string?>("--r0", "The true values [default: 1.25,1.75,2.5,3,4]", "A,B");
        nodes = Option<int?>("--nodes", "The number of people [default: 1000000]", "N");
        network = Option<string?>("--network", "A network file or a random graph [default: well mixed]", "GRAPH");
        runs = Option<int?>("--runs", "Outbreaks at each value [default: 10]", "N");
        naiveDays = Option<int?>("--naive-days", "The naive estimators use the days from 1 to this [default: 30]", "N");
        output = Option<string?>("--out", "Write report.html and summary.json to this folder", "DIR");
        pictures = new(this);
        seed = new(this);
        cluster = new(this);
    }

    public override void Run(ParseResult args, Terminal terminal)
    {
        var defaults = new R0StudyOptions();
        var folder = args.GetValue(output);
        using var summary = folder is null ? null : OpenSummary(folder);
        using var files = pictures.Open(args, folder is null ? null : Path.Combine(folder, "report.html"));
        var options = new R0StudyOptions
        {
            R0 = args.GetValue(values)?.Split(',', StringSplitOptions.TrimEntries).Select(Number).Distinct().ToArray() ?? defaults.R0,
            Nodes = args.GetValue(nodes),
            Network = args.GetValue(network),
            Runs = args.GetValue(runs) ?? defaults.Runs,
            NaiveDays = args.GetValue(naiveDays) ?? defaults.NaiveDays,
            Seed = terminal.Seed(seed.Seed(args)),
            Threads = seed.Threads(args),
        };
        var slurm = cluster.ReadResumable(args, terminal, options.Seed.Value);
        var study = terminal.WithProgress(progress =>
        {
            var watched = options with { Progress = progress };
            return slurm?.Study(watched, terminal.Cancellation) ?? new R0Study(watched, terminal.Cancellation);
        });
        summary?.Append(study.ToJson());
        summary?.Commit();
        terminal.Write(WantsJson(args) ? study.ToJson() : terminal.Report.Of(study));
        files.Write(terminal, () => Report.Html(study), () => Report.Svg(study));
        terminal.Warn(study.Warnings);
    }

    // The user names only the folder, so files in it that are not an earlier study's must not be replaced.
    private static OutputFile OpenSummary(string folder)
    {
        var path = Path.Combine(folder, "summary.json");
        var head = File.Exists(path) ? string.Concat(File.ReadLines(path).Take(HeadLines)) : "";
        var isStudy =
            head.Contains("\"spectral_radius\"", StringComparison.Ordinal) && head.Contains("\"results\"", StringComparison.Ordinal);
        return !isStudy && new[] { path, Path.Combine(folder, "report.html") }.FirstOrDefault(File.Exists) is { } other
            ? throw new InputException($"{other} is not from an earlier study, and would be replaced. Choose another --out.")
            : new OutputFile(path);
    }
}
