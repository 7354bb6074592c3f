using System.CommandLine;
using Brote.Cli.Flags;
using Brote.Inference;
using Brote.Reports;
using Brote.Runs;

namespace Brote.Cli.Commands;

internal sealed class FitCommand : Verb
{
    private readonly ModelFlags models;
    private readonly DataFlags data;
    private readonly FitFlags fitting;
    private readonly ClusterFlags cluster;
    private readonly Option<string?> output;
    private readonly Option<string?> until;
    private readonly Option<bool> force;
    private readonly Option<bool> priorOnly;
    private readonly Option<string[]> start;
    private readonly Option<bool> keepWarmup;
    private readonly Option<string[]> truth;
    private readonly LanguageFlag language;

    public FitCommand()
        : base("fit", "Fit a model to data, and write a run folder with a report", "brote fit flu.epi flu.csv --out flu-fit")
    {
        output = Option<string?>("--out", "The run folder [default: a new one named after the model]", "DIR");
        force = Option<bool>("--force", "Replace a run that is already in the folder");
        until = Option<string?>("--until", "Hold back the data after this time or date, for 'forecast' to be scored on", "WHEN");
        priorOnly = Option<bool>("--prior-only", "Draw from the priors, to see what they predict");
        start = Option<string[]>(
            "--start",
            "Begin the chains at draws of the priors, or at these values in all or in each (repeatable) [default: near the mode]",
            "prior|NAME=A[,B,…]"
        );
        keepWarmup = Option<bool>("--keep-warmup", "Write the chains' starts and warm-up, and show them in the traces");
        truth = Option<string[]>("--truth", "Mark a known value in the report (repeatable)", "NAME=VALUE");
        language = new(this);
        fitting = new(this);
        models = new(this);
        data = new(this, severalFiles: true);
        cluster = new(this);
    }

    /// <summary>Runs a fit in its folder and shows the result.</summary>
    public static void Show(
        string path,
        string language,
        SlurmCluster? cluster,
        Action? onStarted,
        bool json,
        Terminal terminal,
        Func<RunFolder, Fit> run
    )
    {
        Fit fit;
        var started = false;
        try
        {
            fit = terminal.WithProgress(progress =>
                run(
                    new RunFolder(path)
                    {
                        Report = finished => Report.In(language, () => Report.Html(finished)),
                        Cluster = cluster,
                        Progress = progress,
                        OnStarted = () =>
                        {
                            started = true;
                            onStarted?.Invoke();
                        },
                        OnNotice = terminal.Notice,
                    }
                )
            );
        }
        catch (Exception error)
            when (started && new RunFolder(path).IsInterrupted && error is OperationCanceledException or BroteException { IsFinal: false })
        {
            var flag = language == Report.Languages[0] ? "" : $" --language {language}";
            terminal.Notice($"Finish it with: brote resume {Terminal.Typed(path)}{flag}");
            throw;
        }
        if (json)
        {
            terminal.Write(File.ReadAllText(Path.Combine(path, "summary.json")));
        }
        else
        {
            terminal.Write(terminal.Report.Of(fit));
            terminal.Line($"\nReport: {Path.Combine(path, "report.html")}");
        }
        terminal.Warn(fit.Warnings);
    }

    public override void Run(ParseResult args, Terminal terminal)
    {
        var model = models.Load(args);
        var given = fitting.Read(args);
        var file = data.Load(args);
        var options = given with
        {
            Seed = given.Seed ?? Terminal.NewSeed(),
            Until = args.GetValue(until),
            PriorOnly = args.GetValue(priorOnly),
            Start = args.GetValue(start) ?? [],
            KeepWarmup = args.GetValue(keepWarmup),
            Truth = args.GetValue(truth) ?? [],
        };
        var stem = $"{Path.GetFileNameWithoutExtension(models.Path(args)).TrimStart('-')}-fit";
        var path =
            args.GetValue(output)
            ?? Enumerable
                .Range(1, int.MaxValue - 1)
                .Select(number => number == 1 ? stem : $"{stem}-{number}")
                .First(free => args.GetValue(force) || !Path.Exists(free));
        Show(
            path,
            language.Read(args),
            cluster.Read(args, terminal),
            () => terminal.ShowSeed(given.Seed, options.Seed!.Value),
            WantsJson(args),
            terminal,
            folder => folder.Run(model, file, options, args.GetValue(force), terminal.Cancellation)
        );
    }
}
