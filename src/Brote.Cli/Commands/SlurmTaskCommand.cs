using System.CommandLine;
using Brote.Runs;

namespace Brote.Cli.Commands;

/// <summary>What each task of a job array runs. Users never type it.</summary>
internal sealed class SlurmTaskCommand : Verb
{
    private readonly Argument<string> folder;
    private readonly Argument<string> stage;
    private readonly Argument<int> shares;
    private readonly Argument<int> share;

    public SlurmTaskCommand()
        : base("slurm-task", "Do one task's share of a stage", "brote slurm-task flu-fit/checkpoints chains0-0 4 0", hasJson: false)
    {
        Hidden = true;
        folder = Argument<string>("DIR", "The job's folder");
        stage = Argument<string>("STAGE", "The stage");
        shares = Argument<int>("TASKS", "How many tasks share it");
        share = Argument<int>("TASK", "This one, from 0");
    }

    public override void Run(ParseResult args, Terminal terminal) =>
        SlurmCluster.RunTask(
            args.GetRequiredValue(folder),
            args.GetRequiredValue(stage),
            args.GetValue(shares),
            args.GetValue(share),
            terminal.Cancellation
        );
}
