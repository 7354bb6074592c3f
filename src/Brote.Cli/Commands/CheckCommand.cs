using System.CommandLine;
using Brote.Cli.Flags;
using Brote.Simulating;

namespace Brote.Cli.Commands;

internal sealed class CheckCommand : Verb
{
    private readonly ModelFlags models;
    private readonly SeedFlags seed;

    public CheckCommand()
        : base("check", "Show the equations that a model means, or its errors", "brote check sir.epi")
    {
        models = new(this);
        seed = new(this);
    }

    public override void Run(ParseResult args, Terminal terminal)
    {
        var model = models.Load(args);
        var check = new ModelCheck(model, seed.Seed(args) ?? 0);
        terminal.Write(WantsJson(args) ? check.ToJson() : model.Describe());
        terminal.Warn(check.Warnings);
    }
}
