using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Serialization;
using Brote.Data;
using Brote.Inference;
using Brote.Inference.Forecasting;
using Brote.Models;
using Brote.Reproduction;
using Brote.Simulating;
using Brote.Work;

namespace Brote.Runs;

/// <summary>A computation written down whole, so that a node can go through it again and do its own share.</summary>
[JsonPolymorphic(TypeDiscriminatorPropertyName = "kind")]
[JsonDerivedType(typeof(FitJob), "fit")]
[JsonDerivedType(typeof(CalibrationJob), "sbc")]
[JsonDerivedType(typeof(ProfileJob), "profile")]
[JsonDerivedType(typeof(BacktestJob), "backtest")]
[JsonDerivedType(typeof(StudyJob), "r0-study")]
[JsonDerivedType(typeof(SimulationJob), "simulate")]
internal abstract record ClusterJob
{
    public static ClusterJob ForFit(FitProblem problem) => new FitJob(RunRecord.Of(problem));

    public static ClusterJob ForCalibration(FitProblem problem, int replicates) => new CalibrationJob(RunRecord.Of(problem), replicates);

    public static ClusterJob ForProfile(FitProblem problem, ProfileRequest request) => new ProfileJob(RunRecord.Of(problem), request);

    public static ClusterJob ForBacktest(BacktestPlan plan)
    {
        var work = plan.Work;
        RoundJson Round(RoundTask task) =>
            new(
                task.Model,
                RunRecord.Of(task.Known, plan.Models[task.Model].Observations),
                RunRecord.Of(task.Targets, plan.Models[task.Model].Observations)
            );
        return new BacktestJob(
            work.Settings[0].Seed!.Value,
            Array.ConvertAll(work.Models, RunRecord.Of),
            Array.ConvertAll(work.Settings, RunRecord.Of),
            work.Paths,
            Array.ConvertAll(work.Tasks, Round)
        );
    }

    // The threads change no result, so they must not change the digest.
    public static ClusterJob ForStudy(R0StudyOptions options) => new StudyJob(options with { Threads = null });

    public static ClusterJob ForSimulation(Simulation simulation, SimulationOutputs outputs)
    {
        var model = simulation.Model;
        var network = (model.EngineChoice as NetworkChoice)?.File;
        var isSweep = simulation.Options.Sweep.Count > 0;
        // Preparing the model reads its network, which then travels with it.
        if (network is not null && !isSweep)
            model.Prepare(simulation.Seed, []);
        // In a sweep each node reads the network itself, and results from before the file changed must not be taken up.
        var changed = network is not null && isSweep ? File.GetLastWriteTimeUtc(network).Ticks : 0;
        return new SimulationJob(RunRecord.Of(model), changed, model.Settings.Folder, simulation.Options with { Threads = null }, outputs);
    }

    public static ClusterJob Parse(string text)
    {
        var version = Json.Read<JobVersionJson>(text, JobJsonContext.Default).Version;
        return version == RunRecord.Version
            ? Json.Read<JobJson>(text, JobJsonContext.Default).Job
            : throw new InputException($"The job came from Brote {version}, but this node runs {RunRecord.Version}.");
    }

    public string ToJson() => Json.Write(new JobJson(RunRecord.Version, this), JobJsonContext.Default);

    /// <summary>The same for the same computation, and for no other.</summary>
    public string Digest() => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(ToJson())).AsSpan(0, 8));

    public abstract void Execute(Scheduler scheduler);
}

internal sealed record FitJob(RunJson Run) : ClusterJob
{
    public override void Execute(Scheduler scheduler) => RunRecord.ToProblem(Run).Sample(scheduler);
}

internal sealed record CalibrationJob(RunJson Run, int Replicates) : ClusterJob
{
    public override void Execute(Scheduler scheduler) => _ = new Calibration(RunRecord.ToProblem(Run), Replicates, scheduler);
}

internal sealed record ProfileJob(RunJson Run, ProfileRequest Request) : ClusterJob
{
    public override void Execute(Scheduler scheduler) => _ = new Profile(RunRecord.ToProblem(Run), Request, scheduler);
}

internal sealed record RoundJson(int Model, DataJson Known, DataJson Targets);

internal sealed record BacktestJob(long Seed, ModelJson[] Models, SettingsJson[] Settings, int Paths, RoundJson[] Rounds) : ClusterJob
{
    public override void Execute(Scheduler scheduler)
    {
        var models = Array.ConvertAll(Models, RunRecord.ToModel);
        RoundTask Task(RoundJson round) =>
            new(
                round.Model,
                RunRecord.ToData(round.Known, models[round.Model].Clock),
                RunRecord.ToData(round.Targets, models[round.Model].Clock)
            );
        var settings = Array.ConvertAll(Settings, own => RunRecord.ToOptions(own, Seed));
        new BacktestWork(models, settings, Paths, Array.ConvertAll(Rounds, Task)).Run(scheduler);
    }
}

internal sealed record StudyJob(R0StudyOptions Options) : ClusterJob
{
    public override void Execute(Scheduler scheduler) => _ = new R0Study(Options, scheduler);
}

internal sealed record SimulationJob(
    ModelJson Model,
    long NetworkChanged,
    string Folder,
    SimulationOptions Options,
    SimulationOutputs Outputs
) : ClusterJob
{
    public override void Execute(Scheduler scheduler)
    {
        var model = RunRecord.ToModel(Model);
        var simulation = new Simulation(model.Changed(model.Settings with { Folder = Folder }), Options);
        simulation.WriteParts(Outputs, Stream.Null, Stream.Null, scheduler);
    }
}

internal sealed record JobVersionJson(string Version);

internal sealed record JobJson(string Version, ClusterJob Job);

[JsonSerializable(typeof(JobVersionJson))]
[JsonSerializable(typeof(JobJson))]
internal sealed partial class JobJsonContext : JsonSerializerContext;
