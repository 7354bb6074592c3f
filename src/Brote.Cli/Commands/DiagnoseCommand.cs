using System.CommandLine;
using Brote.Diagnostics;

namespace Brote.Cli.Commands;

internal sealed class DiagnoseCommand : Verb
{
    private readonly Argument<string[]> files;

    public DiagnoseCommand()
        : base("diagnose", "Every convergence check, for Brote's draws or CmdStan's", "brote diagnose flu-fit/draws.csv") =>
        files = Argument<string[]>("DRAWS", "A run folder, a draws.csv, or CmdStan's CSV files", ArgumentArity.OneOrMore);

    public override void Run(ParseResult args, Terminal terminal)
    {
        var convergence = new Convergence(Draws.Load(args.GetRequiredValue(files)));
        terminal.Write(WantsJson(args) ? convergence.ToJson() : terminal.Report.Of(convergence));
        terminal.Warn(convergence.Warnings);
    }
}
