using System.CommandLine;
using Brote.Inference;
using Brote.Runs;

namespace Brote.Cli.Commands;

internal sealed class CompareCommand : Verb
{
    private readonly Argument<string[]> folders;
    private readonly Option<int?> threads;

    public CompareCommand()
        : base("compare", "Rank fits to the same data by PSIS-LOO and WAIC", "brote compare constant-fit sudden-fit gradual-fit")
    {
        folders = Argument<string[]>("DIR", "Run folders", ArgumentArity.OneOrMore);
        threads = Option<int?>("--threads", "[default: one for each core]", "N");
    }

    public override void Run(ParseResult args, Terminal terminal)
    {
        (string, Fit)[] fits = [.. args.GetRequiredValue(folders).Select(path => (path, new RunFolder(path).Open(args.GetValue(threads))))];
        var comparison = terminal.WithProgress(progress => new Comparison(fits, progress, terminal.Cancellation));
        terminal.Write(WantsJson(args) ? comparison.ToJson() : terminal.Report.Of(comparison));
        terminal.Warn(comparison.Warnings);
    }
}
