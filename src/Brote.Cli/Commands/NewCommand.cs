using System.CommandLine;
using System.Text.Json.Nodes;
using Brote.Data;

namespace Brote.Cli.Commands;

internal sealed class NewCommand : Verb
{
    private readonly Argument<string?> name;
    private readonly Option<string?> folder;
    private readonly Option<bool> force;

    public NewCommand()
        : base("new", "List the built-in examples, or write one out with its data", "brote new boarding-school --out flu")
    {
        name = Argument<string?>("EXAMPLE", "Its name", ArgumentArity.ZeroOrOne);
        name.CompletionSources.Add(_ => Models.Example.All.Select(example => example.Name));
        folder = Option<string?>("--out", "The folder [default: the current one]", "DIR");
        force = Option<bool>("--force", "Replace files that have been changed");
    }

    public override void Run(ParseResult args, Terminal terminal)
    {
        if (args.GetValue(name) is not { } chosen)
        {
            var all = Models.Example.All;
            if (WantsJson(args))
                terminal.Json(
                    new JsonObject().Put(
                        "examples",
                        Json.List(all, one => new JsonObject().Put("name", one.Name).Put("description", one.Description))
                    )
                );
            else
                terminal.Facts(all.Select(one => (one.Name, (string?)one.Description)));
            return;
        }
        var example = Models.Example.Named(chosen);
        var into = args.GetValue(folder);
        var files = example.Write(into ?? "", args.GetValue(force));
        string[] steps = [.. into is null ? [] : new[] { $"cd {Terminal.Typed(into)}" }, .. example.Commands];
        if (WantsJson(args))
            terminal.Json(new JsonObject().Put("files", Json.List(files)).Put("commands", Json.List(example.Commands)));
        else
            terminal.Line($"Wrote {Text.List(files)}. Now try:\n  {string.Join("\n  ", steps)}");
    }
}
