using System.CommandLine;
using Brote.Inference;
using Brote.Runs;

namespace Brote.Cli.Commands;

internal sealed class CompareCommand : Verb
{
    private readonly Argument<string[]> folders;

    public CompareCommand()
        : base("compare", "Rank fits to the same data by PSIS-LOO and WAIC", "brote compare constant-fit sudden-fit gradual-fit") =>
        folders = Argument<string[]>("DIR", "Run folders", ArgumentArity.OneOrMore);

    public override void Run(ParseResult args, Terminal terminal)
    {
        var comparison = new Comparison([.. args.GetRequiredValue(folders).Select(path => (path, new RunFolder(path).Open()))]);
        terminal.Write(WantsJson(args) ? comparison.ToJson() : terminal.Report.Of(comparison));
        terminal.Warn(comparison.Warnings);
    }
}
