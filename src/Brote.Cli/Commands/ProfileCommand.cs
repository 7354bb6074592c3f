using System.CommandLine;
using Brote.Cli.Flags;
using Brote.Inference;
using Brote.Reports;
using Brote.Runs;

namespace Brote.Cli.Commands;

internal sealed class ProfileCommand : Verb
{
    private readonly Option<double?> from;
    private readonly Option<double?> to;
    private readonly Option<int?> points;
    private readonly Option<int?> particles;
    private readonly Option<string?> until;
    private readonly PictureFlags pictures;
    private readonly ModelFlags models;
    private readonly DataFlags data;

    private readonly SeedFlags seeding;
    private readonly ClusterFlags cluster;

    public ProfileCommand()
        : base(
            "profile",
            "The profile likelihood of a parameter or a let, and its 95% confidence interval",
            "brote profile flu.epi flu.csv beta --plot beta.svg"
        )
    {
        from = Option<double?>("--from", "The lowest value [default: enough to cover the interval]", "X");
        to = Option<double?>("--to", "The highest value", "X");
        points = Option<int?>("--points", "The number of values, at least 12 for a stochastic model [default: about 25]", "N");
        particles = Option<int?>("--particles", "For a stochastic model [default: tuned]", "N");
        until = Option<string?>("--until", "Leave out the data after this time or date", "WHEN");
        pictures = new(this);
        models = new(this);
        data = new(this, severalFiles: true, nameFollows: true);
        seeding = new(this);
        cluster = new(this);
    }

    public override void Run(ParseResult args, Terminal terminal)
    {
        var model = models.Load(args);
        var name = data.Name(args);
        var file = data.Load(args);
        using var files = pictures.Open(args);
        var seed = terminal.Seed(seeding.Seed(args), matters: !model.IsDeterministic);
        var options = new ProfileOptions
        {
            From = args.GetValue(from),
            To = args.GetValue(to),
            Points = args.GetValue(points),
            Particles = args.GetValue(particles),
            Until = args.GetValue(until),
            Seed = seed,
            Threads = seeding.Threads(args),
        };
        var slurm = cluster.ReadResumable(args, terminal, seed);
        // The command is stored first, so that even a killed process can be resumed.
        var scratch = new ScratchFolder
        {
            OnStarted = StoredCommand.Of(args, seed).Save,
            OnKept = folder => terminal.Notice(StoredCommand.Advice(folder)),
        };
        var profile = terminal.WithProgress(progress =>
        {
            var watched = options with { Progress = progress };
            return slurm?.Profile(model, file, name, watched, terminal.Cancellation)
                ?? scratch.Profile(model, file, name, watched, terminal.Cancellation);
        });
        terminal.Write(WantsJson(args) ? profile.ToJson() : terminal.Report.Of(profile));
        files.Write(terminal, () => Report.Html(profile), () => Report.Svg(profile));
        terminal.Warn(profile.Warnings);
    }
}
