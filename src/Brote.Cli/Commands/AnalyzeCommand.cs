using System.CommandLine;
using Brote.Cli.Flags;
using Brote.Reproduction;

namespace Brote.Cli.Commands;

internal sealed class AnalyzeCommand : Verb
{
    private readonly ModelFlags models;
    private readonly SeedFlags seed;

    public AnalyzeCommand()
        : base(
            "analyze",
            "R0, growth rate, herd immunity, final size, peak and the chance of an outbreak",
            "brote analyze sir.epi --set beta=0.4"
        )
    {
        models = new(this);
        seed = new(this);
    }

    public override void Run(ParseResult args, Terminal terminal)
    {
        var model = models.Load(args);
        var analysis = new Analysis(model, terminal.Seed(seed.Seed(args), model.DrawsNetwork), terminal.Cancellation);
        terminal.Write(WantsJson(args) ? analysis.ToJson() : terminal.Report.Of(analysis));
        terminal.Warn(analysis.Warnings);
    }
}
