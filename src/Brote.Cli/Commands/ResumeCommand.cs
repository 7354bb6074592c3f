using System.CommandLine;
using Brote.Cli.Flags;

namespace Brote.Cli.Commands;

internal sealed class ResumeCommand : Verb
{
    private readonly Argument<string> folder;
    private readonly Option<int?> threads;
    private readonly ClusterFlags cluster;

    public ResumeCommand()
        : base("resume", "Finish an interrupted fit, with the very numbers that an unbroken one gives", "brote resume flu-fit")
    {
        folder = Argument<string>("DIR", "The run folder");
        threads = Option<int?>("--threads", "[default: one for each core]", "N");
        cluster = new(this);
    }

    public override void Run(ParseResult args, Terminal terminal) =>
        FitCommand.Show(
            args.GetRequiredValue(folder),
            cluster.Read(args, terminal),
            null,
            WantsJson(args),
            terminal,
            run => run.Resume(args.GetValue(threads), terminal.Cancellation)
        );
}
