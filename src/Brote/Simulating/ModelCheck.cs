using System.Text.Json.Serialization;
using Brote.Data;
using Brote.Engines.Network;
using Brote.Models;

namespace Brote.Simulating;

/// <summary>Makes sure that a model can run on its engine, and finds what is legal but seldom meant.</summary>
public sealed class ModelCheck
{
    private readonly List<string> warnings = [];
    private readonly Model model;
    private readonly FlatModel prepared;

    /// <summary>Checks the model, with any network that it names.</summary>
    /// <param name="model">The model.</param>
    /// <param name="seed">Draws the network, if that is a random graph.</param>
    /// <exception cref="InputException">Its engine cannot run it.</exception>
    public ModelCheck(Model model, long seed = 0)
    {
        this.model = model;
        prepared = model.Prepare(seed, warnings);
        if (model.EngineChoice is NetworkChoice network)
            _ = new NetworkPlan(prepared, network);
    }

    /// <summary>The likely mistakes, each with its line and its remedy.</summary>
    public IReadOnlyList<string> Warnings => warnings;

    /// <summary>What <c>brote check --json</c> prints.</summary>
    public string ToJson() => Json.Write(new ModelCheckJson(model, prepared, warnings), ModelCheckJsonContext.Default);
}

internal sealed class ModelCheckJson(Model model, FlatModel prepared, IReadOnlyList<string> warnings)
{
    public string Engine => model.Engine;

    public IReadOnlyList<string> Equations => model.EquationLines(all: true);

    public IReadOnlyList<string> Parameters => model.Parameters;

    public IReadOnlyList<string> Compartments => model.Compartments;

    public IReadOnlyList<string> Population => model.PopulationNames();

    public IEnumerable<string> Flows => prepared.Flows.Select(flow => flow.Name);

    public IEnumerable<string> Observations => prepared.Observations.Select(observation => observation.Name);

    public IReadOnlyList<string> Warnings => warnings;
}

[JsonSerializable(typeof(ModelCheckJson))]
internal sealed partial class ModelCheckJsonContext : JsonSerializerContext;
