using System.CommandLine;
using Brote.Cli.Flags;
using Brote.Data;
using Brote.Models;
using Brote.Networks;
using Brote.Reports;
using Brote.Reproduction;

namespace Brote.Cli.Commands;

internal sealed class GenerationsCommand : Verb
{
    private readonly Option<string?> network;
    private readonly Option<string?> model;
    private readonly Option<string?> recovery;
    private readonly Option<string[]> set;
    private readonly Option<double?> bin;
    private readonly Option<double?> population;
    private readonly DataFlags data;
    private readonly LineListFlags columns;
    private readonly GraphFlags graph;
    private readonly PictureFlags pictures;

    public GenerationsCommand()
        : base(
            "generations",
            "Generation times through an outbreak, and R0, from a line list, or from several side by side",
            "brote generations cases.csv --model sir.epi --report generations.html"
        )
    {
        network = Option<string?>("--network", "The outbreak's network, for R0_spectral", "FILE");
        population = Option<double?>("--population", "The people at risk, for the correction for depletion", "N");
        model = Option<string?>("--model", "Show this model's theoretical curves too", "FILE.epi");
        set = Option<string[]>("--set", "Fix a parameter of that model (repeatable)", "NAME=EXPR");
        bin = Option<double?>("--bin", "The width of a bin of time [default: 1]", "T");
        recovery = Option<string?>("--recovery-column", "The column with the end of each infectious period", "HEADER");
        columns = new(this);
        pictures = new(this);
        data = new(this, "LINELIST", series: false, severalFiles: true);
        graph = new(this);
    }

    public override void Run(ParseResult args, Terminal terminal)
    {
        using var files = pictures.Open(args);
        var reading = columns.Read(args, data.Read(args)) with { RecoveryColumn = args.GetValue(recovery) };
        LineList[] lists = [.. data.Paths(args).SelectMany(file => LineList.LoadEach(file, reading))];
        var options = new GenerationOptions
        {
            Bin = args.GetValue(bin) ?? 1,
            Population = args.GetValue(population),
            Network = args.GetValue(network) is { } edges ? Graph.Load(edges, graph.Read(args)) : null,
            Model = args.GetValue(model) is { } path ? Model.Load(path, new ModelOptions { Set = args.GetValue(set) ?? [] }) : null,
        };
        if (lists is not [var cases])
        {
            var comparison = new GenerationComparison(lists, options);
            terminal.Write(WantsJson(args) ? comparison.ToJson() : terminal.Report.Of(comparison));
            files.Write(terminal, () => Report.Html(comparison), () => Report.Svg(comparison));
            terminal.Warn(comparison.Warnings);
            return;
        }
        var generations = new Generations(cases, options);
        terminal.Write(WantsJson(args) ? generations.ToJson() : terminal.Report.Of(generations));
        files.Write(terminal, () => Report.Html(generations), () => Report.Svg(generations));
        terminal.Warn(generations.Warnings);
    }
}
