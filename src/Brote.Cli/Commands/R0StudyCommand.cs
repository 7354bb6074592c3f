using System.CommandLine;
using System.Text;
using Brote.Cli.Flags;
using Brote.Data;
using Brote.Reports;
using Brote.Reproduction;
using Brote.Runs;

namespace Brote.Cli.Commands;

internal sealed class R0StudyCommand : Verb
{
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
            R0 =
                args.GetValue(values)
                    ?.Split(',', StringSplitOptions.TrimEntries)
                    .Select(value => NumberText.Read(value).WithPoint)
                    .Distinct()
                    .ToArray() ?? defaults.R0,
            Nodes = args.GetValue(nodes),
            Network = args.GetValue(network),
            Runs = args.GetValue(runs) ?? defaults.Runs,
            NaiveDays = args.GetValue(naiveDays) ?? defaults.NaiveDays,
            Seed = terminal.Seed(seed.Seed(args)),
        };
        var study = cluster.Run(
            args,
            terminal,
            seed.Threads(args),
            options.Seed!.Value,
            () => ClusterJob.ForStudy(options),
            scheduler => new R0Study(options, scheduler)
        );
        summary?.Append(Encoding.UTF8.GetBytes(Json.Write(study.ToJson())));
        summary?.Commit();
        if (WantsJson(args))
            terminal.Json(study.ToJson());
        foreach (
            var branching in WantsJson(args) ? []
            : study.SpectralRadius is null ? [false]
            : new[] { true, false }
        )
        {
            terminal.Table(Tables.Study(study, branching));
            terminal.Line(
                branching ? "" : $"\nMean estimate (mean absolute error). The naive estimators use days 1 to {options.NaiveDays}."
            );
        }
        files.Write(terminal, () => Report.Html(study), () => Report.Svg(study));
        terminal.Warn(study.Warnings);
    }

    // The user names only the folder, so files in it that are not an earlier study's must not be replaced.
    private static OutputFile OpenSummary(string folder)
    {
        var path = Path.Combine(folder, RunFiles.Summary);
        var head = RunFiles.Head(path);
        var isStudy =
            head.Contains("\"spectral_radius\"", StringComparison.Ordinal) && head.Contains("\"results\"", StringComparison.Ordinal);
        return !isStudy && new[] { path, Path.Combine(folder, RunFiles.Report) }.FirstOrDefault(File.Exists) is { } other
            ? throw new InputException($"{other} is not from an earlier study, and would be replaced. Choose another --out.")
            : new OutputFile(path);
    }
}
