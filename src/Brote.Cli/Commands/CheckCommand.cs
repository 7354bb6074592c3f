using System.CommandLine;
using System.Text.Json.Nodes;
using Brote.Cli.Flags;
using Brote.Data;
using Brote.Engines.Network;
using Brote.Models;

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
        var warnings = new List<string>();
        var prepared = model.Prepare(seed.Seed(args) ?? 0, warnings);
        if (model.EngineChoice is NetworkChoice network)
            _ = new NetworkPlan(prepared, network);
        if (WantsJson(args))
        {
            terminal.Json(
                new JsonObject()
                    .Put("engine", model.Engine)
                    .Put("equations", Json.List(model.EquationLines(all: true)))
                    .Put("parameters", Json.List(model.Parameters))
                    .Put("compartments", Json.List(model.Compartments))
                    .Put("population", Json.List(model.PopulationNames()))
                    .Put("flows", Json.List(prepared.Flows.Select(flow => flow.Name)))
                    .Put("observations", Json.List(prepared.Observations.Select(observation => observation.Name)))
                    .Put("warnings", Json.List(warnings))
            );
        }
        else
        {
            terminal.Write(model.Describe());
        }
        terminal.Warn(warnings);
    }
}
