using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Brote.Data;
using Brote.Inference;
using Brote.Models;
using Brote.Reproduction;
using Brote.Simulating;
using Brote.Work;

namespace Brote.Runs;

/// <summary>A computation written down whole, so that a node can go through it again and do its own share.</summary>
internal sealed record ClusterJob(JsonObject Json)
{
    /// <summary>The same for the same computation, and for no other.</summary>
    public string Digest => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(Json.ToJsonString())).AsSpan(0, 8));

    public static ClusterJob ForFit(FitProblem problem) => Of("fit", new JsonObject().Put("run", RunRecord.Write(problem)));

    public static ClusterJob ForCalibration(FitProblem problem, int replicates) =>
        Of("sbc", new JsonObject().Put("run", RunRecord.Write(problem)).Put("replicates", (double)replicates));

    public static ClusterJob ForStudy(R0StudyOptions options) =>
        Of("r0-study", new JsonObject().Put("options", JsonSerializer.SerializeToNode(options)));

    public static ClusterJob ForSimulation(Simulation simulation, SimulationOutputs outputs)
    {
        // Preparing the model reads its network, which then travels with it.
        if (simulation.Model.EngineChoice is NetworkChoice { File: not null } && simulation.Options.Sweep.Count == 0)
            simulation.Model.Prepare(simulation.Seed, []);
        // In a sweep each node reads the network itself, and results from before the file changed must not be taken up.
        var changed =
            simulation.Model.EngineChoice is NetworkChoice { File: { } network } && simulation.Options.Sweep.Count > 0
                ? File.GetLastWriteTimeUtc(network).Ticks
                : 0;
        return Of(
            "simulate",
            new JsonObject()
                .Put("model", RunRecord.Write(simulation.Model))
                .Put("network_changed", (JsonNode)changed)
                .Put("folder", simulation.Model.Settings.Folder)
                .Put("options", JsonSerializer.SerializeToNode(simulation.Options))
                .Put("outputs", JsonSerializer.SerializeToNode(outputs))
        );
    }

    public void Execute(Scheduler scheduler)
    {
        if ((string?)Json["version"] != RunRecord.Version)
            throw new InputException($"The job came from Brote {Json["version"]}, but this node runs {RunRecord.Version}.");
        switch ((string?)Json["kind"])
        {
            case "fit":
                RunRecord.ReadProblem(Json["run"]!).Sample(scheduler);
                break;
            case "sbc":
                _ = new Calibration(RunRecord.ReadProblem(Json["run"]!), (int)Json["replicates"]!, scheduler);
                break;
            case "r0-study":
                _ = new R0Study(Json["options"].Deserialize<R0StudyOptions>()!, scheduler);
                break;
            default:
                var model = RunRecord.ReadModel(Json["model"]!);
                var simulation = new Simulation(
                    model.Changed(model.Settings with { Folder = (string)Json["folder"]! }),
                    Json["options"].Deserialize<SimulationOptions>()!
                );
                simulation.Write(Json["outputs"].Deserialize<SimulationOutputs>()!, Stream.Null, Stream.Null, scheduler);
                break;
        }
    }

    private static ClusterJob Of(string kind, JsonObject json) => new(json.Put("kind", kind).Put("version", RunRecord.Version));
}
